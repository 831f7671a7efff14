// Package laws has only tests. They try to refute the provenance that the public API gives for
// generated SQL: where is a copy, dependency is sound, and how predicts. Each edits the input and
// asks the reference interpreter what the query, not rewritten, then gives.
package laws
