package engine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// Each row of R and of S is in many pairs, so their keys are numbered before those of the pairs are.
func TestGroupingByKeysOfSmallTables(t *testing.T) {
	t.Parallel()
	for i, keys := range []string{"a: s.w, b: s.f > 0, c: r.g", "a: r.w, b: s.w, c: r.g + s.g", "a: upper(s.w), b: r.f * 0, c: r.f * s.f > 0"} {
		query := "{(k: g.key, n: count{ 1 | x in g.rows }) | g in group({(" + keys + ") | r in R, s in S, r.k <> s.k} by a, b, c)}"
		tables := mediumTables(rand.New(rand.NewPCG(uint64(i), 0)), 30)
		program := anf.Normalize(compile(t, query, tables))
		run := must(engine.Evaluate(t.Context(), program, load(t, tables), engine.Options{Threads: 2, Batch: 16}))(t)
		if err := sameResult(run, must(literal.Eval(program.Expr(), tables))(t)); err != nil {
			t.Errorf("%s: %v", query, err)
		}
	}
}
