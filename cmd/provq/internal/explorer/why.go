package explorer

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

// why is the explanation of a cell.
type why struct {
	Cell       string      `json:"cell"` // by its row's values where that can be done
	Value      string      `json:"value"`
	Sentences  []string    `json:"sentences"`
	Repeats    []repeat    `json:"repeats"`
	Lookalikes []lookalike `json:"lookalikes"`
	Outliers   []string    `json:"outliers"`
	Tables     []behind    `json:"tables"` // the most telling first
	Notes      []string    `json:"notes"`
}

// A repeat is double counting of the rows of a table, through rows of others.
type repeat struct {
	Sentences []string `json:"sentences"`
	Table     string   `json:"table"`
	Through   []string `json:"through"`
}

type lookalike struct {
	Text   string `json:"text"`
	Clause span   `json:"clause"`
	Edits  []edit `json:"edits"`
}

// behind counts the rows of a table that are behind a cell, and charts the largest effects.
type behind struct {
	Name string `json:"name"`
	Rows int    `json:"rows"`
	Bars []bar  `json:"bars"`
}

// A bar is the effect of a row, or of a part of a breakdown.
type bar struct {
	Name   string  `json:"name"`
	Amount string  `json:"amount"`
	Share  float64 `json:"share"` // of the longest bar; below 0 for a negative effect
	Detail string  `json:"detail"`
	Row    int     `json:"row"` // the row, or one of the part

	effect scalar.Value
}

// How many bars a chart has.
const (
	effectBars    = 6
	breakdownBars = 12
)

func (e *evaluation) explain(ctx context.Context, row, column int) (*answer.Explanation, error) {
	return e.explanations.get(ctx, [2]int{row, column}, func() (*answer.Explanation, error) {
		cell := label.FormatResult(row, column, e.Rows().Type().Names)
		return e.Why(ctx, answer.Question{Label: cell, SourcesOnly: column == label.WholeRow, DoubtsLater: true})
	})
}

// explained returns the explanation of a request's cell.
func (w *workspace) explained(ctx context.Context, r request) (*evaluation, *answer.Explanation, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return nil, nil, err
	}
	row, column, err := e.locate(ctx, r.Cell)
	if err != nil {
		return nil, nil, err
	}
	found, err := e.explain(ctx, row, column)
	return e, found, err
}

func (w *workspace) why(ctx context.Context, r request) (why, error) {
	e, found, err := w.explained(ctx, r)
	if err != nil {
		return why{}, err
	}
	sentence, parts := wording.Makeup(found)
	out := why{
		Cell: e.lastingName(ctx, found, r.Cell), Sentences: append([]string{sentence}, parts...),
		Repeats: []repeat{}, Lookalikes: []lookalike{}, Outliers: []string{}, Tables: []behind{}, Notes: e.ownNotes(found.Notes),
	}
	if found.Column != label.WholeRow {
		out.Value = wording.Value(found.Value)
	}
	for _, test := range found.Tests {
		out.Sentences = append(out.Sentences, "Chosen by: "+wording.Test(test))
	}
	for _, counted := range found.Repeats {
		out.Repeats = append(out.Repeats, repeatOf(found, counted))
	}
	for _, l := range found.Lookalikes {
		out.Lookalikes = append(out.Lookalikes, lookalike{wording.Lookalike(found, l), spanOf(found.Query, l.Clause), editsOf(l.Edits)})
	}
	for i := range found.Sources {
		s := &found.Sources[i]
		out.Tables = append(out.Tables, behind{found.Tables[s.Table].Name, len(s.Rows), largestEffects(found, s)})
		if _, sentence := wording.Outliers(found, s); sentence != "" {
			out.Outliers = append(out.Outliers, sentence)
		}
	}
	return out, nil
}

// A doubt is an answer.Doubt in words.
type doubt struct {
	Title   string `json:"title"`
	Text    string `json:"text"`
	Clauses []span `json:"clauses"`
	Edits   []edit `json:"edits"` // that mend it; may be none
}

// doubts are asked for after the explanation, which then need not wait for their queries.
func (w *workspace) doubts(ctx context.Context, r request) ([]doubt, error) {
	e, found, err := w.explained(ctx, r)
	if err != nil {
		return nil, err
	}
	doubts, notes, err := e.Doubts(ctx, found, 0)
	out := []doubt{}
	for _, note := range notes {
		out = append(out, doubt{Title: "Not all was searched", Text: note, Clauses: []span{}, Edits: []edit{}})
	}
	for _, d := range doubts {
		told := doubt{Clauses: []span{}, Edits: []edit{}}
		told.Title, told.Text = wording.Doubt(found, d)
		for _, clause := range d.Clauses {
			told.Clauses = append(told.Clauses, spanOf(found.Query, clause))
		}
		if d.Mending != nil {
			told.Edits = editsOf(d.Mending.Edits)
		}
		out = append(out, told)
	}
	return out, err
}

// ownNotes leaves out the notes on how the tables were read, which the page shows already.
func (e *evaluation) ownNotes(notes []string) []string {
	ofTables := e.Source().Notes()
	return slices.DeleteFunc(append([]string{}, notes...), func(note string) bool { return slices.Contains(ofTables, note) })
}

// lastingName names a cell by the values of its row, so that the name still fits when an edit reorders
// the result. Finding the row again reads the whole result, so a large one keeps its numbers.
func (e *evaluation) lastingName(ctx context.Context, found *answer.Explanation, asked string) string {
	const mostRows = 50_000
	numbered := label.FormatResult(found.Row, label.WholeRow, nil)
	column, byNumber := strings.CutPrefix(asked, numbered)
	if !byNumber || len(found.Names) == 0 || e.Rows().Len() > mostRows {
		return asked
	}
	name := "result[" + wording.Names(found.Names) + "]" + column
	if row, _, err := e.locate(ctx, name); err != nil || row != found.Row {
		return asked
	}
	return name
}

func repeatOf(found *answer.Explanation, r answer.Repeat) repeat {
	const fansShown = 2
	out := repeat{Sentences: []string{wording.Repeat(found, r)}, Table: found.Tables[r.Table].Name, Through: []string{}}
	if r.FanCount > 1 { // a lone one is in the first sentence
		for _, fan := range r.Fans[:min(len(r.Fans), fansShown)] {
			out.Sentences = append(out.Sentences, wording.Fan(found, r, fan))
		}
	}
	for _, part := range r.Through {
		out.Through = append(out.Through, found.Tables[part.Table].Name)
	}
	return out
}

func largestEffects(found *answer.Explanation, s *answer.Sources) []bar {
	bars := []bar{}
	if s.Effects == nil {
		return bars
	}
	for _, i := range s.Ranked(effectBars) {
		row := int(s.Rows[i])
		b := bar{Row: row, effect: s.Effects.At(int(i)), Detail: found.Records[s.Table].Place(row, label.WholeRow).String()}
		b.Name = found.Tables.Format(label.Label{Table: s.Table, Row: row, Column: label.WholeRow}, label.Plain)
		b.Amount = effectText(b.effect, s.Untried.Has(int(i)))
		bars = append(bars, b)
	}
	return scaled(bars)
}

// scaled gives the bars their lengths.
func scaled(bars []bar) []bar {
	largest := 0.0
	for _, b := range bars {
		largest = max(largest, math.Abs(answer.Approximate(b.effect)))
	}
	for i := range bars {
		bars[i].Share = shareOf(bars[i].effect, largest)
	}
	return bars
}

// A breakdown is the parts with the largest effects, and how many more there are.
type breakdown struct {
	Bars  []bar    `json:"bars"`
	More  int      `json:"more"`
	Notes []string `json:"notes"`
}

func (w *workspace) breakdown(ctx context.Context, r request) (breakdown, error) {
	e, found, err := w.explained(ctx, r)
	if err != nil {
		return breakdown{}, err
	}
	divided, err := e.divide(ctx, found, r)
	if err != nil {
		return breakdown{}, err
	}
	parts := slices.DeleteFunc(divided.Parts, func(p answer.Part) bool { return p.Rows.Len() == 0 })
	out := breakdown{Bars: []bar{}, More: max(len(parts)-breakdownBars, 0), Notes: append([]string{}, divided.Notes...)}
	for _, p := range parts[:min(len(parts), breakdownBars)] {
		out.Bars = append(out.Bars, bar{
			Name: wording.Name(p.Value), Amount: effectText(p.Effect, p.Untried), Detail: display.Count(p.Rows.Len(), "row"),
			Row: p.Rows.At(0), effect: p.Effect,
		})
	}
	scaled(out.Bars)
	return out, nil
}

// divide returns the breakdown of a cell that a request names.
func (e *evaluation) divide(ctx context.Context, found *answer.Explanation, r request) (*answer.Breakdown, error) {
	table, err := e.position(r.Table)
	if err != nil {
		return nil, err
	}
	column := slices.Index(found.Tables[table].Columns, r.By)
	if column < 0 {
		return nil, fmt.Errorf("%s has no column %s", r.Table, r.By)
	}
	within, err := e.rowsWithin(ctx, table, r.Within)
	if err != nil {
		return nil, err
	}
	return e.Breakdown(ctx, found, table, column, within)
}

// rowsWithin returns the rows of a table that are in some parts of breakdowns, or nil for no parts.
func (e *evaluation) rowsWithin(ctx context.Context, table int, steps []step) (*label.Rows, error) {
	if len(steps) == 0 {
		return nil, nil
	}
	s, err := e.source(ctx, table)
	if err != nil {
		return nil, err
	}
	inside, err := s.inParts(steps)
	if err != nil {
		return nil, err
	}
	var rows []int32
	for row := range s.whole.Rows() {
		if inside(row) {
			rows = append(rows, int32(row))
		}
	}
	return new(label.Sorted(rows)), nil
}
