package saved

import (
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
)

// eachTerm visits e and then the terms within it, in order of evaluation.
func eachTerm(e nrc.Expr, visit func(nrc.Expr)) {
	visit(e)
	nrc.Each(e, func(child nrc.Expr, _ string) { eachTerm(child, visit) })
}

// parse returns the program, with its places in the query rather than in its own text.
func (h *Header) parse() (nrc.Expr, error) {
	e, err := syntax.Parse(h.Program)
	if err != nil {
		return nil, malformed("its program: %v", err)
	}
	var terms []nrc.Expr
	eachTerm(e, func(term nrc.Expr) { terms = append(terms, term) })
	if len(terms) != len(h.Places) {
		return nil, malformed("it has %d places for %d terms", len(h.Places), len(terms))
	}
	for i, place := range h.Places {
		if min(place[0], place[1]) < 0 || max(place[0], place[1]) > len(h.Query) {
			return nil, malformed("it has a place outside its query")
		}
		terms[i].Meta().At = nrc.Origin{Start: place[0], End: place[1]}
	}
	return e, nil
}

// compile returns the steps of the program on tables of the given types. Nothing is rewritten.
func compile(e nrc.Expr, schema nrc.Schema) (*anf.Program, error) {
	e, err := nrc.Check(e, schema)
	if err != nil {
		return nil, err
	}
	return anf.Normalize(e), nil
}

// recorded returns the steps of the program on the tables as they were. The type of each input column
// has the column's mark, by which the steps that read it can be told.
func (h *Header) recorded(e nrc.Expr) (*anf.Program, error) {
	schema := nrc.Schema{}
	for _, in := range h.Inputs {
		row := nrc.RecordOf(nil, nil)
		if schema[in.Name] != nil {
			return nil, malformed("it has two inputs named %q", in.Name)
		}
		for _, c := range in.Columns {
			t, ok := parseType(c.Type)
			if !ok {
				return nil, malformed("%q is not a type", c.Type)
			}
			row.Names = append(row.Names, c.Name)
			row.Fields = append(row.Fields, &nrc.Type{Scalar: t, Why: mark(in.Name, c.Name)})
		}
		schema[in.Name] = row
	}
	program, err := compile(e, schema)
	if err != nil {
		return nil, malformed("its program: %v", err)
	}
	return program, nil
}

func mark(table, column string) string { return strconv.Quote(table) + "." + strconv.Quote(column) }

// maxScale is above that of any column that a file can have.
const maxScale = 100_000

// parseType reads what scalar.Type.String writes. A column that was not read has the Null type.
func parseType(text string) (scalar.Type, bool) {
	digits := strings.TrimSuffix(strings.TrimPrefix(text, "decimal("), ")")
	scale, _ := strconv.Atoi(digits)
	for kind := scalar.Null; kind <= scalar.LastKind; kind++ {
		t := scalar.Of(kind)
		if kind == scalar.Decimal {
			t.Scale = min(max(scale, 0), maxScale)
		}
		if text == t.String() || text == "" {
			return t, true
		}
	}
	return scalar.Type{}, false
}
