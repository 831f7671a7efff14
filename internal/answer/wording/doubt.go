package wording

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// Doubt gives a doubt a title, and says what it is.
func Doubt(e *answer.Explanation, d answer.Doubt) (title, text string) {
	switch d.Kind {
	case answer.Duplicates:
		return "Duplicates", duplicates(e, d)
	case answer.NoTerms:
		return "No terms", noTerms(e, d)
	case answer.NoPartner:
		text = fmt.Sprintf("%s %s no partner in %s on %s.", lostRows(e, d), choose(d.Count == 1, "has", "have"), d.Subject, clauses(e, d.Clauses)) + tallies(d)
	case answer.NullTest:
		text = nullTest(e, d)
	case answer.NullTerms:
		var columns []string
		for _, part := range d.Rows {
			columns = append(columns, ColumnName(e.Tables, part.Table, part.Column))
		}
		text = fmt.Sprintf("%s skips %s in which %s is NULL.", trace.Clip(d.Subject, longest), display.Count(d.Count, "term"), strings.Join(columns, " or "))
	}
	return "Left out", text + firstPlace(e, d)
}

func nullTest(e *answer.Explanation, d answer.Doubt) string {
	text := clauses(e, d.Clauses) + " is not true for " + lostRows(e, d)
	switch {
	case d.Padded:
		return text + " for which the outer join has no match. To keep such rows, move the condition into its ON."
	case len(d.Columns) == 1 && len(d.Values) == 1 && !d.Values[0].Values[0].Valid:
		return text + ", as " + d.Columns[0] + " is NULL."
	}
	return text + ", but NULL." + tallies(d)
}

func duplicates(e *answer.Explanation, d answer.Doubt) string {
	first := Placed(e, firstOf(d.Rows)) + " repeats " + Placed(e, label.Of(d.Original))
	if d.Count == 1 {
		return first + " in every column. Without it, " + outcome(e, *d.Mending)
	}
	return fmt.Sprintf("%s of %s repeat an earlier row in every column, as %s. Without them, %s",
		display.Count(d.Count, "row"), tableName(e, d.Rows[0].Table), first, outcome(e, *d.Mending))
}

// outcome ends a sentence with what a cell is after some edits.
func outcome(e *answer.Explanation, m answer.Mending) string {
	switch change := answer.Difference(m.After, e.Value); {
	case m.Gone:
		return "this row would be gone."
	case e.HasEffects() && change.Valid:
		return fmt.Sprintf("the value would be %s (%s).", Value(m.After), Change(change))
	}
	return "the value would be " + Value(m.After) + "."
}

func noTerms(e *answer.Explanation, d answer.Doubt) string {
	absence := &answer.Absence{Query: e.Query, Tables: e.Tables}
	for _, records := range e.Records {
		absence.Inputs = append(absence.Inputs, records)
	}
	text := "see " + clauses(e, d.Clauses) + ". " + d.Reason.Summary
	if examples := absence.ExampleLines(*d.Reason); len(examples) > 0 {
		text += " One is " + examples[0] + "."
	}
	return strings.Join(append([]string{text}, absence.RemarkLines(*d.Reason)...), " ")
}

// clauses spells conditions of the query, each on one line.
func clauses(e *answer.Explanation, places []nrc.Origin) string {
	const longest = 70
	var texts []string
	for _, at := range places {
		text := trace.Clip(strings.Join(strings.Fields(e.Query[at.Start:at.End]), " "), longest)
		texts = append(texts, text)
	}
	return List(texts)
}

// lostRows counts the rows of one table, or else joined rows.
func lostRows(e *answer.Explanation, d answer.Doubt) string {
	switch {
	case len(d.Rows) != 1:
		return display.Count(d.Count, "joined row")
	case d.Rows.Len() == d.Count:
		return display.Count(d.Count, "row") + " of " + tableName(e, d.Rows[0].Table)
	}
	return fmt.Sprintf("%s (from %s of %s)", display.Count(d.Count, "joined row"), display.Count(d.Rows.Len(), "row"), tableName(e, d.Rows[0].Table))
}

// tallies says which values the rows of a doubt have.
func tallies(d answer.Doubt) string {
	if len(d.Values) == 0 || len(d.Columns) == 0 {
		return ""
	}
	var counts []string
	others := d.Count
	allDiffer := d.Values[0].Count == 1
	for _, tally := range d.Values {
		var values []string
		for _, v := range tally.Values {
			values = append(values, Name(v))
		}
		counts = append(counts, tuple(values)+choose(tally.Count == d.Count || allDiffer, "", " in "+display.Number(tally.Count)))
		others -= tally.Count
	}
	if others > 0 {
		counts = append(counts, choose(allDiffer, "so on", "something else in "+display.Number(others)))
	}
	return " There, " + tuple(d.Columns) + " is " + List(counts) + "."
}

func tuple(items []string) string {
	if len(items) == 1 {
		return items[0]
	}
	return "(" + strings.Join(items, ", ") + ")"
}

func firstOf(set label.Set) label.Set {
	return label.Of(label.Label{Table: set[0].Table, Row: set[0].Rows.At(0), Column: set[0].Column})
}

// firstPlace names the first row of the table that has the most of a doubt's rows.
func firstPlace(e *answer.Explanation, d answer.Doubt) string {
	if len(d.Rows) == 0 {
		return ""
	}
	most := slices.MaxFunc(d.Rows, func(a, b label.Part) int { return a.Rows.Len() - b.Rows.Len() })
	return choose(d.Count == 1, " See ", " The first is ") + Placed(e, firstOf(label.Set{most})) + "."
}
