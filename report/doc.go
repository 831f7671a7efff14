// Package report writes a result with its provenance, or a trace, in every output format.
//
// Its calls take a document, which package traced makes. A document's type is internal to this module:
// pass it on as it is.
//
// Formats for programs are streamed from the document. For people, it is first cut to a page (package
// internal/view), which each format then draws with its own escaping.
package report
