package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// ExplanationOptions say how to write what makes a number.
type ExplanationOptions struct {
	Format string // "table", "json", or for a chart "svg", "pdf", "png", "tikz" or "latex"; "" is "table"
	// Top is how many rows of each table to list, or AllRows. 0 stands for 10, or for fewer where they
	// would not fit a screen or a chart has several tables.
	Top   int
	Width int  // table: the terminal's columns; 0 for 100
	Color bool // table: use ANSI colours

	// For a chart, as in Options. The Figure's Columns describe each row; it can have no Arrows or OutputLabels.
	Caption    string
	Standalone bool
	Figure     Figure
	Note       func(note string)
}

func (o ExplanationOptions) forFigure() Options {
	return Options{Format: o.Format, Caption: o.Caption, Standalone: o.Standalone, Figure: o.Figure}
}

// usualTop is how many effects or causes are listed unless the user says otherwise.
const usualTop = 10

// WriteExplanation writes what makes a cell of a result.
func WriteExplanation(ctx context.Context, w io.Writer, e *answer.Explanation, options ExplanationOptions) error {
	switch format := options.Format; {
	case format == "json":
		return writeExplanationJSON(ctx, w, e, cmp.Or(options.Top, usualTop))
	case format == "" || format == "table":
		return writeExplanationText(ctx, w, e, options)
	case slices.Contains(chartFormats, format):
		return writeExplanationChart(ctx, w, e, options)
	}
	return unknown("format", options.Format, append([]string{"table", "json"}, chartFormats...))
}

// explanationEncoder streams the JSON of an explanation, which may list millions of rows.
type explanationEncoder struct {
	*jsonEncoder
	of *answer.Explanation
}

func writeExplanationJSON(ctx context.Context, w io.Writer, of *answer.Explanation, top int) error {
	out := newOutput(w)
	e := explanationEncoder{newJSONEncoder(&answer.Document{Tables: of.Tables}), of}
	out.attach(ctx, &e.buffer)
	e.text("{\n  \"version\": 1")
	e.member("cell")
	e.string(of.Label)
	e.member("value")
	e.value(of.Value)
	e.makeup()
	e.member("tables")
	e.lines("    ", len(of.Sources), func(i int) { e.sources(ctx, &of.Sources[i], top) })
	e.member("repeats")
	e.lines("    ", len(of.Repeats), func(i int) { e.repeat(of.Repeats[i]) })
	e.member("near_misses")
	e.lines("    ", len(of.Lookalikes), func(i int) { e.lookalike(of.Lookalikes[i]) })
	e.member("doubts")
	e.lines("    ", len(of.Doubts), func(i int) { e.doubt(of.Doubts[i]) })
	if of.Breakdown != nil {
		e.member("breakdown")
		e.lines("    ", len(of.Breakdown.Parts), func(i int) { e.part(of.Breakdown.Parts[i]) })
	}
	e.member("notes")
	e.strings(of.Notes)
	e.text("\n}\n")
	return out.finish(&e.buffer)
}

// lines writes a list with each item on a line of its own.
func (e explanationEncoder) lines(indent string, n int, item func(i int)) {
	e.text("[")
	for i := 0; i < n && e.err == nil; i++ {
		e.text(choose(i > 0, ",\n", "\n") + indent)
		item(i)
		e.spill()
	}
	e.text("]")
}

func (e explanationEncoder) makeup() {
	of := e.of
	e.member("expression")
	e.string(of.Expression)
	e.member("aggregates")
	e.lines("    ", len(of.Aggregates), func(i int) {
		a := of.Aggregates[i]
		e.operand(answer.Operand{Text: a.Text, Value: a.Value})
		e.text(fmt.Sprintf(`, "terms": %d, "null_terms": %d}`, a.Terms, a.Skipped))
	})
	e.member("copy_of")
	e.labels(of.Copied)
	e.member("tests")
	e.lines("    ", len(of.Tests), func(i int) {
		t := of.Tests[i]
		e.operand(answer.Operand{Text: t.Text, Value: scalar.NewBool(t.Holds)})
		e.key("operands")
		e.list(len(t.Values), func(k int) {
			e.operand(t.Values[k])
			e.text("}")
		})
		e.text("}")
	})
}

// operand starts an object with a text and its value.
func (e explanationEncoder) operand(o answer.Operand) {
	e.text(`{"text": `)
	e.string(o.Text)
	e.key("value")
	e.value(o.Value)
}

// recordsAtOnce is how many whole rows are read at a time.
const recordsAtOnce = 8192

func (e explanationEncoder) sources(ctx context.Context, s *answer.Sources, top int) {
	ranked := tried(s, top)
	e.text(`{"name": `)
	e.string(e.tables[s.Table].Name)
	e.text(fmt.Sprintf(`, "rows": %d, "untried": %d, "top": `, len(s.Rows), s.Untried.Len()))
	var records [][]scalar.Value
	e.lines("      ", len(ranked), func(i int) {
		if i%recordsAtOnce == 0 {
			var err error
			records, err = e.of.Records[s.Table].Read(ctx, rowsAt(s, ranked[i:min(i+recordsAtOnce, len(ranked))]))
			e.fail(err)
		}
		if e.err == nil {
			e.source(s, int(ranked[i]), records[i%recordsAtOnce])
		}
	})
	e.text("}")
}

// tried returns the positions of the top rows among those whose effect is known.
func tried(s *answer.Sources, top int) []int32 {
	return slices.DeleteFunc(s.Ranked(top), func(at int32) bool { return s.Untried.Has(int(at)) })
}

func rowsAt(s *answer.Sources, positions []int32) []int32 {
	rows := make([]int32, len(positions))
	for i, at := range positions {
		rows[i] = s.Rows[at]
	}
	return rows
}

func rowLabel(tables label.Tables, table int, row int32) string {
	return tables.Format(label.Label{Table: table, Row: int(row), Column: label.WholeRow}, label.Plain)
}

func (e explanationEncoder) source(s *answer.Sources, at int, record []scalar.Value) {
	e.text(`{"label": `)
	e.string(rowLabel(e.tables, s.Table, s.Rows[at]))
	e.place(e.of.Records[s.Table].Place(int(s.Rows[at]), label.WholeRow))
	e.key("times")
	e.int(int(s.Times[at]))
	e.key("effect")
	if s.Effects == nil {
		e.text("null")
	} else {
		e.value(s.Effects.At(at))
	}
	e.text(`, "record": {`)
	for c, value := range record {
		e.text(choose(c > 0, ", ", ""))
		e.string(e.tables[s.Table].Columns[c])
		e.text(": ")
		e.value(value)
	}
	e.text("}}")
}

func (e explanationEncoder) place(p label.Place) {
	if p.Line == 0 {
		e.text(`, "file": null, "line": null`)
		return
	}
	e.key("file")
	e.string(p.File)
	e.key("line")
	e.int(p.Line)
	if p.Cell != "" {
		e.key("sheet")
		e.string(p.Sheet)
		e.key("cell")
		e.string(p.Cell)
	}
}

func (e explanationEncoder) repeat(r answer.Repeat) {
	rowsThrough := func(rows label.Rows, through label.Set, excess scalar.Value) {
		e.key("rows")
		e.labels(label.Set{{Table: r.Table, Column: label.WholeRow, Rows: rows}})
		e.key("through")
		e.labels(through)
		e.key("excess")
		e.value(excess)
	}
	e.text(`{"table": `)
	e.string(e.tables[r.Table].Name)
	rowsThrough(r.Rows, r.Through, r.Excess)
	e.key("largest")
	e.list(len(r.Fans), func(i int) {
		e.text(fmt.Sprintf(`{"times": %d`, r.Fans[i].Times))
		rowsThrough(r.Fans[i].Rows, r.Fans[i].Through, r.Fans[i].Excess)
		e.text("}")
	})
	e.text("}")
}

func (e explanationEncoder) lookalike(l answer.Lookalike) {
	e.text(`{"clause": `)
	e.clause(l.Clause)
	e.key("cells")
	e.labels(label.Set{l.Cells})
	e.key("spellings")
	e.list(len(l.Spellings), func(i int) {
		miss := l.Spellings[i]
		e.text(fmt.Sprintf(`{"count": %d`, miss.Count))
		e.key("value")
		e.value(miss.Value)
		e.key("wanted")
		e.value(miss.Wanted)
		e.text("}")
	})
	e.mending(l.Mending)
	e.text("}")
}

func (e explanationEncoder) clause(at nrc.Origin) {
	line, column := nrc.Position(e.of.Query, at.Start)
	e.text(fmt.Sprintf(`{"line": %d, "column": %d, "text": "%s"}`, line, column, display.AppendJSON(nil, e.of.Query[at.Start:at.End])))
}

func (e explanationEncoder) mending(m answer.Mending) {
	e.key("repair")
	e.strings(answer.Arguments(m.Edits))
	e.key("value")
	e.value(m.After)
}

func (e explanationEncoder) doubt(d answer.Doubt) {
	_, summary := wording.Doubt(e.of, d)
	e.text(`{"kind": `)
	e.string(d.Kind.String())
	e.key("summary")
	e.string(summary)
	e.key("count")
	e.int(d.Count)
	e.key("rows")
	e.labels(d.Rows)
	e.key("clauses")
	e.list(len(d.Clauses), func(i int) { e.clause(d.Clauses[i]) })
	if d.Mending != nil {
		e.mending(*d.Mending)
	}
	e.text("}")
}

func (e explanationEncoder) part(p answer.Part) {
	e.text(`{"value": `)
	e.value(p.Value)
	e.key("rows")
	e.int(p.Rows.Len())
	if !p.Untried {
		e.key("effect")
		e.value(p.Effect)
	}
	e.text("}")
}
