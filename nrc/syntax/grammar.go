// Package syntax is the text form of NRC: Print writes it and Parse reads it. The grammar is in
// docs/nrc.md. Saved traces hold this text, so whatever parses today must always parse, and to the
// same program: a new form takes a word that is special only before a bracket, not a new keyword.
package syntax

import "github.com/provq/provq/nrc"

// The primitives that are written before their operand, as "not" and "-".
const (
	primNot    = "not"
	primNegate = "neg"
)

// primIn is the one primitive that is called by a keyword, as in(x, 1, 2).
const primIn = "in"

// keywords must be quoted to name a variable or a table.
var keywords = map[string]bool{
	"let": true, "in": true, "if": true, "then": true, "else": true,
	"for": true, "where": true, "yield": true, "do": true,
	"union": true, "and": true, "or": true, "not": true,
	"true": true, "false": true, "null": true,
}

// forms are written like calls, so a primitive with one of these names must be quoted.
var forms = map[string]bool{
	"table": true, "none": true, "cast": true, "widen": true, "empty": true, "exists": true, "range": true,
	"distinct": true, "group": true, "order": true, "window": true,
}

var foldKinds = []nrc.FoldKind{nrc.Sum, nrc.Total, nrc.Count, nrc.Min, nrc.Max, nrc.Concat, nrc.Only}
