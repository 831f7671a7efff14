package trace

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// Format returns a label as text: R[1].C for an input, x4#1.3 for what the step x4 wrote in the third
// iteration of a loop within the first of another, and x4[2].key for a part of a group. Names are as
// the user wrote them: pass the text through the escaping of wherever it goes.
func (l Label) Format(tables label.Tables, style label.Style) string {
	if l.Step == nil {
		return tables.Format(l.Input, style)
	}
	text := []byte(label.Quote(l.Step.Name))
	mark := byte('#')
	for _, ordinal := range l.Path {
		text = strconv.AppendInt(append(text, mark), int64(ordinal), 10)
		mark = '.'
	}
	if l.Group > 0 {
		text = append(strconv.AppendInt(append(text, '['), int64(l.Group), 10), ']')
	}
	if l.Field != "" {
		text = append(append(text, '.'), label.Quote(l.Field)...)
	}
	return string(text)
}

// Form returns the word that a trace has for a step: the paper's where it has one.
func Form(step *anf.Step) string {
	switch term := step.Term.(type) {
	case *nrc.Var:
		return "copy"
	case *nrc.Const:
		return "const"
	case *nrc.Record:
		return "record"
	case *nrc.Field:
		return "proj"
	case *nrc.Call:
		return "call"
	case *nrc.Cast:
		return "cast"
	case *nrc.If:
		return "cond"
	case *nrc.None:
		return "none"
	case *nrc.Single:
		return "single"
	case *nrc.Union:
		return "union"
	case *nrc.For:
		return "comp"
	case *nrc.Fold:
		if term.Kind == nrc.Total { // SQL's SUM differs from the paper's only where there is nothing to add
			return nrc.Sum.String()
		}
		return term.Kind.String()
	case *nrc.Empty:
		return "empty"
	case *nrc.Range:
		return "range"
	case *nrc.Exists:
		return "exists"
	case *nrc.Distinct:
		return "distinct"
	case *nrc.Group:
		return "group"
	case *nrc.Order:
		return "order"
	case *nrc.Recursion:
		if term.Distinct {
			return "closure"
		}
		return "recur"
	case *nrc.Window:
		return "window"
	case *nrc.Table, *nrc.Let:
	}
	panic("trace: " + step.Name + " is not a step of a block")
}

// Place is where a step stands in the query. Lines and columns count from 1.
type Place struct {
	Line, Column int
	Text         string
}

// PlaceOf returns the place of an origin in a query, with at most width characters of its text, or
// false if it has none.
func PlaceOf(query string, at nrc.Origin, width int) (Place, bool) {
	if at.End <= at.Start || at.End > len(query) {
		return Place{}, false
	}
	line, column := nrc.Position(query, at.Start)
	return Place{line, column, Clip(query[at.Start:at.End], width)}, true
}

// OneLine returns the place's text on one line.
func (p Place) OneLine() string { return strings.Join(strings.Fields(p.Text), " ") }

// Clip returns the first width characters of text, and an ellipsis if there are more.
func Clip(text string, width int) string {
	end := 0
	for ; width > 0 && end < len(text); width-- {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	if end == len(text) {
		return text
	}
	return text[:end] + "…"
}
