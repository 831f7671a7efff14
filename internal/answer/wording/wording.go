// Package wording puts the explanation of a number into sentences, for the terminal and the browser
// alike. They hold users' text as it is, so whoever shows them must escape them.
package wording

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Headline names the cell and gives its value: result[2].revenue = 1,265.40, where city = 'Leeds'.
func Headline(e *answer.Explanation) string {
	text := e.Label
	if e.Column != label.WholeRow {
		text += " = " + Value(e.Value)
	}
	if len(e.Names) > 0 {
		text += ", where " + Names(e.Names)
	}
	return text
}

// Names writes the cells that name a row.
func Names(names []answer.Operand) string {
	var tests []string
	for _, name := range names {
		if name.Value.Valid {
			tests = append(tests, label.Quote(name.Text)+" = "+Name(name.Value))
		} else {
			tests = append(tests, label.Quote(name.Text)+" is NULL")
		}
	}
	return strings.Join(tests, " and ")
}

// List joins items with commas and a last "and".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Makeup says what a cell is made of, in one sentence. Parts has a line for each aggregate, if there are several.
func Makeup(e *answer.Explanation) (sentence string, parts []string) {
	expression := trace.Clip(e.Expression, longest)
	from := rowCounts(e)
	switch {
	case e.Column == label.WholeRow:
		return "It is made" + strings.TrimPrefix(from, ",") + ".", nil
	case len(e.Aggregates) == 1 && e.Aggregates[0].Text == e.Expression:
		sentence = "It is " + expression + " over " + terms(e.Aggregates[0]) + from + "."
	case len(e.Aggregates) > 0:
		expression, parts = lettered(e)
		sentence = "It is " + trace.Clip(expression, longest) + from + "."
	case len(e.Copied) == 0:
		sentence = "It is " + expression + "."
	}
	if len(e.Copied) > 0 {
		sentence = strings.TrimSpace(sentence + " It is a copy of " + Placed(e, e.Copied) + ".")
	}
	return sentence, parts
}

// longest is the most characters of an expression that are shown.
const longest = 300

// lettered returns the cell's expression and a line for each of its aggregates. If they are long, or two
// read alike, letters stand for them.
func lettered(e *answer.Explanation) (expression string, parts []string) {
	const short = 50
	var letters strings.Builder
	rest := e.Expression
	for i, a := range e.Aggregates {
		before, after, found := strings.Cut(rest, a.Text)
		if !found {
			break
		}
		letters.WriteString(before + string(rune('A'+i)))
		rest = after
		parts = append(parts, fmt.Sprintf("%c = %s is %s over %s", 'A'+i, Value(a.Value), trace.Clip(a.Text, longest), terms(a)))
	}
	alike := func(a answer.Aggregate) bool { return strings.Count(e.Expression, a.Text) > 1 }
	if len(parts) == len(e.Aggregates) && (len(e.Expression) > short || slices.ContainsFunc(e.Aggregates, alike)) {
		return letters.String() + rest, parts
	}
	parts = nil
	for _, a := range e.Aggregates {
		parts = append(parts, trace.Clip(a.Text, longest)+" = "+Value(a.Value)+", over "+terms(a))
	}
	return e.Expression, parts
}

func terms(a answer.Aggregate) string {
	noun := "term"
	if a.OfGroups {
		noun = "group"
	}
	if a.Among > a.Terms+a.Skipped {
		return fmt.Sprintf("%s, picked by rank among %s", display.Count(a.Terms, noun), display.Number(a.Among))
	}
	if a.Skipped > 0 {
		return fmt.Sprintf("%s (and %s that %s NULL)", display.Count(a.Terms, noun), display.Number(a.Skipped), choose(a.Skipped == 1, "is", "are"))
	}
	return display.Count(a.Terms, noun)
}

// rowCounts gives ", from 3,326 rows of sales and 51 of products".
func rowCounts(e *answer.Explanation) string {
	var counts []string
	for i, s := range e.Sources {
		count := display.Number(len(s.Rows))
		if i == 0 {
			count = display.Count(len(s.Rows), "row")
		}
		counts = append(counts, count+" of "+tableName(e, s.Table))
	}
	if counts == nil {
		return ", from no input row"
	}
	return ", from " + List(counts)
}

func tableName(e *answer.Explanation, table int) string { return label.Quote(e.Tables[table].Name) }

// ColumnName returns TABLE.COLUMN.
func ColumnName(tables label.Tables, table, column int) string {
	return label.Quote(tables[table].Name) + "." + label.Quote(tables[table].Columns[column])
}

func choose(test bool, then, otherwise string) string {
	if test {
		return then
	}
	return otherwise
}

// Placed names the first label of a set with its place in its file, and counts the others.
func Placed(e *answer.Explanation, set label.Set) string {
	first := label.Label{Table: set[0].Table, Row: set[0].Rows.At(0), Column: set[0].Column}
	text := e.Tables.Format(first, label.Plain)
	if place := e.Records[first.Table].Place(first.Row, first.Column).String(); place != "" {
		text += " (" + place + ")"
	}
	if more := set.Len() - 1; more > 0 {
		text += " and " + display.Number(more) + " more"
	}
	return text
}

// Test says what a condition found: sales.qty > 8, as sales[3].qty is 9.
func Test(t answer.Test) string {
	var values []string
	for _, operand := range t.Values {
		values = append(values, operand.Text+" is "+Name(operand.Value))
	}
	if v := t.Values; len(v) == 2 && v[0].Value.Quoted() == v[1].Value.Quoted() {
		values = []string{v[0].Text, v[1].Text + " are " + Name(v[0].Value)}
	}
	text := t.Text
	if !t.Holds {
		text = "not true: " + text
	}
	if values != nil {
		text += ", as " + List(values)
	}
	return text
}

// Repeat says how much double counting adds. If it has just one fan, it says what that is too.
func Repeat(e *answer.Explanation, r answer.Repeat) string {
	text := rowsAre(e, r.Table, r.Rows) + " counted more than once"
	if r.FanCount == 1 {
		text = fan(e, r, r.Fans[0])
	}
	switch once := answer.Difference(e.Value, r.Excess); {
	case !r.Excess.Valid:
		return text + "."
	case answer.IsZero(r.Excess):
		return text + ". That does not change the value."
	default:
		return fmt.Sprintf("%s. That %s; counted once, the value would be %s.", text, adds(e, r.Excess), Value(once))
	}
}

func rowsAre(e *answer.Explanation, table int, rows label.Rows) string {
	if rows.Len() == 1 {
		return e.Tables.Format(label.Label{Table: table, Row: rows.At(0), Column: label.WholeRow}, label.Plain) + " is"
	}
	return display.Count(rows.Len(), "row") + " of " + tableName(e, table) + " are"
}

// adds gives "adds 1,146.82 (1.4%)".
func adds(e *answer.Explanation, amount scalar.Value) string {
	text := choose(answer.Approximate(amount) < 0, "takes away ", "adds ") + Size(amount)
	if share := strings.TrimPrefix(Share(amount, e.Value), "-"); share != "" {
		text += " (" + share + ")"
	}
	return text
}

// FewRows is the most rows that tell the terms of a fan apart and are named one by one.
const FewRows = 4

// Fan says which rows multiply some of those of a repeat.
func Fan(e *answer.Explanation, r answer.Repeat, f answer.Fan) string {
	if !f.Excess.Valid {
		return fan(e, r, f) + "."
	}
	return fan(e, r, f) + "; that " + adds(e, f.Excess) + "."
}

func fan(e *answer.Explanation, r answer.Repeat, f answer.Fan) string {
	var through []string
	for _, part := range f.Through {
		if f.Through.Len() > FewRows {
			through = append(through, display.Count(part.Rows.Len(), "row")+" of "+tableName(e, part.Table))
			continue
		}
		for row := range part.Rows.All() {
			through = append(through, e.Tables.Format(label.Label{Table: part.Table, Row: row, Column: label.WholeRow}, label.Plain))
		}
	}
	text := rowsAre(e, r.Table, f.Rows) + " counted " + choose(f.Times == 2, "twice", display.Number(f.Times)+" times")
	if through == nil {
		text += ", as a union repeats " + choose(f.Rows.Len() == 1, "it", "them")
	} else {
		text += ", as " + choose(f.Rows.Len() == 1, "it", "each") + " is joined to " + List(through)
	}
	return text
}

// Lookalike says which cells nearly meet a comparison, and what mending them would do.
func Lookalike(e *answer.Explanation, l answer.Lookalike) string {
	first := l.Spellings[0]
	cells := l.Cells.Rows.Len()
	text := Placed(e, label.Of(first.First)) + " is " + Value(first.Value) + ", and so misses "
	if first.Count > 1 {
		text = fmt.Sprintf("%s of %s are %s, and so miss ", display.Count(first.Count, "cell"), ColumnName(e.Tables, l.Cells.Table, l.Cells.Column), Value(first.Value))
	}
	text += Value(first.Wanted)
	if at := l.Clause; at.End > at.Start {
		text += " in " + clauses(e, []nrc.Origin{at})
	}
	if first.Count > 1 {
		place := e.Records[first.First.Table].Place(first.First.Row, first.First.Column).String()
		text += ". The first is " + choose(place == "", e.Tables.Format(first.First, label.Plain), "at "+place)
	}
	if more := cells - first.Count; more > 0 {
		text += fmt.Sprintf(". %s %s as narrowly", display.Count(more, "more cell"), choose(more == 1, "misses", "miss"))
	}
	return text + ". Mended, " + outcome(e, l.Mending)
}

// A few rows stand out if there are many, and each of the few has several times the effect of any other.
const (
	mostOutliers = 5
	leastRows    = 20
	leastGap     = 3
)

// Outliers returns the positions of the rows that stand out among some sources, with a sentence on them.
// Only rows whose cells the value is computed from can.
func Outliers(e *answer.Explanation, s *answer.Sources) (positions []int32, sentence string) {
	if s.Effects == nil || len(s.Read) == 0 || len(s.Rows)-s.Untried.Len() < leastRows {
		return nil, ""
	}
	top := s.Ranked(mostOutliers + 1)
	size := func(rank int) float64 { return math.Abs(answer.Approximate(s.Effects.At(int(top[rank])))) }
	n := mostOutliers
	for n > 0 && (size(n) == 0 || size(n-1) < leastGap*size(n)) {
		n--
	}
	if n == 0 || slices.ContainsFunc(top, func(at int32) bool { return s.Effects.IsNull(int(at)) }) {
		return nil, ""
	}
	var names []string
	for _, at := range top[:n] {
		names = append(names, e.Tables.Format(label.Label{Table: s.Table, Row: int(s.Rows[at]), Column: label.WholeRow}, label.Plain))
	}
	gap := fmt.Sprintf("%s times as much as any other row of %s", Size(scalar.NewFloat(math.Floor(size(n-1)/size(n)))), tableName(e, s.Table))
	if s.Untried.Len() > 0 {
		gap += " that was tried"
	}
	if n > 1 {
		return top[:n], List(names) + " each move it at least " + gap + "."
	}
	return top[:n], names[0] + " alone " + adds(e, s.Effects.At(int(top[0]))) + ", " + gap + "."
}
