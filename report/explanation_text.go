package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/report/internal/terminal"
)

// explanationText lays an explanation out for the terminal: the cell, then what looks wrong, then the
// rows behind it in the room that is left.
type explanationText struct {
	*answer.Explanation
	terminal.Screen
	ctx context.Context
	top int // 0 to fit the screen
	err error

	outliers   map[int]int // by table, how many rows stand out
	saidNeeded bool        // what a NULL effect means
}

// The screen that an explanation should fit, less a prompt before and after, and the least that it lists.
const (
	screenWidth  = 100
	screenLines  = 38
	leastListed  = 3
	fansListed   = 3
	doubtsListed = 3
	indent       = 2
	barWidth     = 10
	longestCell  = 24
)

// The ranks of a listing's columns, by which they are kept on a narrow screen.
const (
	alwaysShown = iota
	rankOfPlace
	rankOfBar
	rankOfRead
	rankOfShare
	rankOfTimes
	rankOfName
	rankOfNumbers
	rankOfTested
	rankOfOthers
	rankOfUniform
)

func writeExplanationText(ctx context.Context, w io.Writer, e *answer.Explanation, options ExplanationOptions) error {
	t := &explanationText{Explanation: e, ctx: ctx, top: options.Top, outliers: map[int]int{}}
	t.Screen = terminal.Screen{Width: cmp.Or(options.Width, screenWidth), Color: options.Color}
	t.cell()
	t.faults()
	if e.Breakdown != nil {
		t.breakdown()
	}
	t.tables()
	if t.err != nil {
		return t.err
	}
	_, err := io.WriteString(w, strings.Join(t.Lines, "\n")+"\n")
	return err
}

func (t *explanationText) cell() {
	t.Paragraph(0, wording.Headline(t.Explanation), terminal.Strong, "")
	sentence, parts := wording.Makeup(t.Explanation)
	t.say(0, sentence)
	for _, part := range parts {
		t.say(indent, part)
	}
	if len(t.Tests) > 0 {
		t.say(0, choose(len(t.Tests) == 1, "This test chose it:", "These tests chose it:"))
	}
	for _, test := range t.Tests {
		t.say(indent, wording.Test(test))
	}
}

func (t *explanationText) say(margin int, text string) { t.Paragraph(margin, "", terminal.Plain, text) }

func (t *explanationText) faults() {
	fault := func(kind, text string) {
		t.Gap()
		t.Paragraph(0, kind+":", terminal.Alarm, " "+text)
	}
	for _, r := range t.Repeats {
		fault("Double counting", wording.Repeat(t.Explanation, r))
		t.fans(r)
	}
	for i := range t.Sources {
		if outliers, sentence := wording.Outliers(t.Explanation, &t.Sources[i]); sentence != "" {
			t.outliers[t.Sources[i].Table] = len(outliers)
			fault("Stands out", sentence)
		}
	}
	for _, l := range t.Lookalikes {
		fault("Near miss", wording.Lookalike(t.Explanation, l))
	}
	doubts := t.Doubts[:min(len(t.Doubts), max(t.top, doubtsListed))]
	if t.top == AllRows {
		doubts = t.Doubts
	}
	for _, d := range doubts {
		fault(wording.Doubt(t.Explanation, d))
	}
	if more := len(t.Doubts) - len(doubts); more > 0 {
		t.say(indent, "And "+display.Number(more)+" more of the kind; --top all lists them.")
	}
}

func (t *explanationText) fans(r answer.Repeat) {
	fans := r.Fans[:min(len(r.Fans), fansListed)]
	for i, fan := range fans {
		if r.FanCount > 1 {
			t.say(indent, wording.Fan(t.Explanation, r, fan))
		}
		if fan.Through.Len() > wording.FewRows || i > 0 && r.FanCount > 2 {
			continue
		}
		for _, part := range fan.Through {
			rows := part.Rows.AppendTo(nil)
			t.Listing(2*indent, slices.Concat([]terminal.Column{t.labels(part.Table, rows)}, t.records(t.sourcesOf(part.Table), rows)), 0)
		}
	}
	if more := r.FanCount - len(fans); more > 0 {
		t.say(indent, "And "+display.Number(more)+" more such "+choose(more == 1, "case.", "cases."))
	}
}

func (t *explanationText) sourcesOf(table int) *answer.Sources {
	if i := slices.IndexFunc(t.Sources, func(s answer.Sources) bool { return s.Table == table }); i >= 0 {
		return &t.Sources[i]
	}
	return &answer.Sources{Table: table}
}

// linesAroundListing is the gap, the title and the headings.
const linesAroundListing = 3

// tables lists the rows of each table. Unless the user has said how many, the first table gets what
// the others, at their shortest, leave of the screen.
func (t *explanationText) tables() {
	for i := range t.Sources {
		s, top := &t.Sources[i], t.top
		if top == 0 {
			room := screenLines - len(t.Lines) - linesAroundListing
			for _, later := range t.Sources[i+1:] {
				room -= linesAroundListing + min(len(later.Rows), leastListed)
			}
			top = min(max(room, leastListed), usualTop)
		}
		t.table(s, top)
	}
}

func (t *explanationText) table(s *answer.Sources, top int) {
	ranked := tried(s, top)
	t.Gap()
	title := listingTitle(s, len(ranked))
	if s.Effects != nil && len(ranked) > 0 && s.Effects.IsNull(int(ranked[0])) && !t.saidNeeded {
		title += " (needed: no value without it)"
		t.saidNeeded = true
	}
	if s.Effects != nil && len(ranked) > 0 && s.Untried.Len() == 0 && answer.IsZero(s.Effects.At(int(ranked[0]))) {
		title = display.Count(len(s.Rows), "row") + "; the value is the same without any one of them"
	}
	t.Paragraph(0, label.Quote(t.Tables[s.Table].Name), terminal.Strong, ": "+title)
	if len(ranked) == 0 {
		return
	}
	rows := rowsAt(s, ranked)
	columns := []terminal.Column{t.labels(s.Table, rows)}
	times := terminal.Column{Heading: "times", Right: true, Rank: rankOfTimes}
	var effects []scalar.Value
	for _, at := range ranked {
		times.Cells = append(times.Cells, display.Number(int(s.Times[at])))
		if s.Effects != nil {
			effects = append(effects, s.Effects.At(int(at)))
		}
	}
	columns = append(columns, t.effects(effects)...)
	if slices.ContainsFunc(times.Cells, func(count string) bool { return count != "1" }) {
		columns = append(columns, times)
	}
	t.Listing(indent, append(columns, t.records(s, rows)...), t.outliers[s.Table])
}

func listingTitle(s *answer.Sources, listed int) string {
	title := display.Count(len(s.Rows), "row")
	switch known := len(s.Rows) - s.Untried.Len(); {
	case s.Untried.Len() > 0:
		return fmt.Sprintf("the largest effects among the %s of %s that were tried", display.Number(known), title)
	case listed == len(s.Rows):
		return title
	case s.Effects == nil:
		return display.Number(listed) + " of " + title
	}
	return "the largest effects among " + title
}

func (t *explanationText) labels(table int, rows []int32) terminal.Column {
	column := terminal.Column{Heading: "row"}
	for _, row := range rows {
		column.Cells = append(column.Cells, rowLabel(t.Tables, table, row))
	}
	return column
}

// effects returns the columns that show some effects: as numbers, as shares of the cell and as bars.
func (t *explanationText) effects(effects []scalar.Value) []terminal.Column {
	if effects == nil {
		return nil
	}
	numbers := terminal.Column{Heading: "effect", Cells: wording.Column(effects), Right: true}
	shares := terminal.Column{Heading: "share", Right: true, Rank: rankOfShare}
	sizes := make([]float64, len(effects))
	for i, effect := range effects {
		shares.Cells = append(shares.Cells, wording.Share(effect, t.Value))
		sizes[i] = answer.Approximate(effect)
		if !effect.Valid {
			numbers.Cells[i] = "needed"
		}
	}
	if strings.Join(shares.Cells, "") == "" {
		shares.Heading = ""
	}
	return []terminal.Column{numbers, shares, {Cells: terminal.Bars(sizes, barWidth), Tone: terminal.Chart, Rank: rankOfBar}}
}

// records returns the columns of some rows, those that the value is computed from first, and then their places.
func (t *explanationText) records(s *answer.Sources, rows []int32) []terminal.Column {
	records, err := t.Records[s.Table].Read(t.ctx, rows)
	if err != nil {
		t.err = err
		return nil
	}
	names := t.Tables[s.Table].Columns
	order := slices.Clone(s.Read)
	for c := range names {
		if !slices.Contains(s.Read, c) {
			order = append(order, c)
		}
	}
	var columns []terminal.Column
	for _, c := range order {
		column := terminal.Column{Heading: trace.Clip(names[c], longestCell), Rank: rankOfColumn(s, c, records)}
		for _, record := range records {
			column.Right = column.Right || record[c].Type.Kind.Numeric()
			column.Cells = append(column.Cells, cellText(record[c]))
		}
		columns = append(columns, column)
	}
	return append(columns, t.places(s.Table, rows))
}

// rankOfColumn guesses how much a column tells of some records.
func rankOfColumn(s *answer.Sources, column int, records [][]scalar.Value) int {
	first := records[0][column]
	differs := func(record []scalar.Value) bool { return record[column].String() != first.String() }
	tested := slices.Contains(s.Tested, column)
	switch {
	case slices.Contains(s.Read, column):
		return rankOfRead
	case column == 0 || column == 1 && first.Type.Kind == scalar.Text && !tested: // mostly a key, and a name
		return rankOfName
	case len(records) > 1 && !slices.ContainsFunc(records, differs):
		return rankOfUniform
	case first.Type.Kind.Numeric(): // against which a mistyped number shows
		return rankOfNumbers
	case tested:
		return rankOfTested
	}
	return rankOfOthers
}

// cellText writes an input cell as the file has it, in quotes only if it would otherwise mislead.
func cellText(v scalar.Value) string {
	text := v.String()
	if v.Valid && v.Type.Kind == scalar.Text && (text != strings.TrimSpace(text) || text == "" || text == "NULL") {
		text = v.Quoted()
	}
	return trace.Clip(text, longestCell)
}

// places gives each row's file and line. A long path would crowd out the record, and loses its folders.
func (t *explanationText) places(table int, rows []int32) terminal.Column {
	const longestPath = 16
	column := terminal.Column{Heading: "place", Rank: rankOfPlace, Tone: terminal.Quiet}
	for _, row := range rows {
		place := t.Records[table].Place(int(row), label.WholeRow)
		if display.Width(place.File) > longestPath {
			place.File = filepath.Base(place.File)
		}
		column.Cells = append(column.Cells, place.String())
	}
	return column
}

// topParts returns the first parts of a breakdown whose effect is known, and words for which those are.
func topParts(e *answer.Explanation, top int) (parts []answer.Part, title string) {
	all := e.Breakdown.Parts
	parts = slices.DeleteFunc(slices.Clone(all), func(p answer.Part) bool { return p.Untried })
	if top != AllRows {
		parts = parts[:min(len(parts), top)]
	}
	if len(parts) == len(all) {
		return parts, display.Count(len(all), "value")
	}
	return parts, fmt.Sprintf("the %s of %s %s", display.Number(len(parts)), display.Count(len(all), "value"),
		choose(e.HasEffects(), "with the largest effect", "with the most rows"))
}

func (t *explanationText) breakdown() {
	const usualParts = 12
	b := t.Breakdown
	parts, title := topParts(t.Explanation, cmp.Or(t.top, usualParts))
	t.Gap()
	t.Paragraph(0, "By "+wording.ColumnName(t.Tables, b.Table, b.Column), terminal.Strong, ": "+title)
	values := terminal.Column{Heading: trace.Clip(t.Tables[b.Table].Columns[b.Column], longestCell)}
	rows := terminal.Column{Heading: "rows", Right: true}
	var effects []scalar.Value
	for _, part := range parts {
		values.Cells = append(values.Cells, cellText(part.Value))
		rows.Cells = append(rows.Cells, display.Number(part.Rows.Len()))
		if t.HasEffects() {
			effects = append(effects, part.Effect)
		}
	}
	if len(parts) > 0 {
		t.Listing(indent, append([]terminal.Column{values, rows}, t.effects(effects)...), 0)
	}
}
