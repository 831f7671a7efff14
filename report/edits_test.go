package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

func documentOf(t *testing.T, run pipeline.Run, models ...string) *answer.Document {
	t.Helper()
	doc, err := run.Document(t.Context(), models)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func adapted(t *testing.T, run pipeline.Run, edits ...database.Edit) pipeline.Run {
	t.Helper()
	run, err := run.WhatIf(t.Context(), edits)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func setCell(text string) database.Edit { return database.Edit{Kind: database.SetCells, Text: text} }
func deleteRow(text string) database.Edit {
	return database.Edit{Kind: database.DeleteRows, Text: text}
}
func insertRow(text string) database.Edit { return database.Edit{Kind: database.InsertRow, Text: text} }

// editedPage returns the page that a figure draws of an adapted run.
func editedPage(t *testing.T, doc *answer.Document, opts Options) *view.Page {
	t.Helper()
	opts.Format = "svg"
	j := &job{Document: doc, opts: opts}
	page, err := j.page(t.Context(), figureSize)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// sketch writes a panel's rows, with ~ before what is old and ! before what is new.
func sketch(p *view.Panel) (rows []string) {
	for _, row := range p.Rows {
		var texts []rich.Text
		for _, cell := range row.Cells {
			texts = append(texts, cell.Value)
		}
		for _, end := range row.Ends {
			texts = append(texts, end.Text)
		}
		line := choose(row.Struck, "struck ", "")
		for _, span := range rich.Join(texts, "|") {
			line += [...]string{rich.Old: "~", rich.New: "!"}[span.Version] + rich.Text{span}.String()
		}
		rows = append(rows, line)
	}
	return rows
}

func wantRows(t *testing.T, p *view.Panel, want ...string) {
	t.Helper()
	if got := sketch(p); !slices.Equal(got, want) {
		t.Errorf("%s has the rows\n%s\nwant\n%s", p.Title, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestFigureMarksEditsAndChangesInPlace(t *testing.T) {
	run := adapted(t, evaluated(t, paperJoin, paperTables), setCell("S[3].D=8"), deleteRow("R[1]"), insertRow("R=5,5,2"))
	page := editedPage(t, documentOf(t, run, "how"), Options{Inputs: true})
	wantRows(t, page.Inputs[0], "struck ~1|~2|~3", "1|3|3", "7|42|4", "!5|!5|!2")
	wantRows(t, page.Inputs[1], "2|3", "2|4", "3|~7 → !8")
	wantRows(t, page.Results[0], "struck ~1|~2|~7|~R₁~S₃|delete r₁", "1|3|~7 → !8 (+1)|R₂S₃|s₃₂ = 8 (was 7)",
		"!5|!5|!3|R₄S₁|insert r₄ = 5,5,2", "!5|!5|!4|R₄S₂|insert r₄ = 5,5,2")
	prose := rich.Join(page.Prose(), " ").String()
	if len(page.Lists) > 0 || strings.Contains(prose, "step") || !strings.Contains(prose, "Edits: s₃₂ = 8 (was 7); delete r₁; insert r₄ = 5,5,2.") {
		t.Errorf("the figure has %d lists, and says %q", len(page.Lists), prose)
	}
}

func TestFigureMarksOnlyTheLatestEdits(t *testing.T) {
	run := adapted(t, adapted(t, evaluated(t, paperJoin, paperTables), setCell("S[3].D=8"), setCell("R[1].A=0")), setCell("S[3].D=9"))
	page := editedPage(t, documentOf(t, run), Options{Inputs: true})
	wantRows(t, page.Inputs[0], "0|2|3", "1|3|3", "7|42|4")
	wantRows(t, page.Inputs[1], "2|3", "2|4", "3|~8 → !9")
}

func TestFigureListsChangesPastItsLastRow(t *testing.T) {
	numbers := "n\n"
	for n := range 100 {
		numbers += fmt.Sprintln(n + 1)
	}
	run := adapted(t, evaluated(t, "SELECT n FROM t", map[string]string{"t": numbers}), deleteRow("t[70]"), setCell("t[90].n=0"))
	page := editedPage(t, documentOf(t, run), Options{Inputs: true, MaxRows: 3})
	wantRows(t, page.Inputs[0], "1", "struck ~70", "~90 → !0")
	wantRows(t, page.Results[0], "1", "2", "3")
	wantRows(t, page.Lists[0], "changed|89|~90 → !0 (-90)|t₉₀,₁ = 0 (was 90)", "struck removed|was 70|~70|delete t₇₀")
	if got := page.Inputs[0].Omitted; got != "… 97 more rows" {
		t.Errorf("of 99 rows 2 are shown, and it says %q", got)
	}
}

func TestFigureMarksTheChangesOfTheRowsThatItShows(t *testing.T) {
	run := adapted(t, evaluated(t, "SELECT n FROM t", map[string]string{"t": "n\n1\n2\n3\n"}), setCell("t[1-3].n=0"))
	page := editedPage(t, documentOf(t, run), Options{MaxRows: 2})
	wantRows(t, page.Results[0], "~1 → !0 (-1)", "~2 → !0 (-2)")
	if prose := rich.Join(page.Prose(), " ").String(); len(page.Lists) > 0 || !strings.Contains(prose, "3 changed") {
		t.Errorf("the figure has %d lists, and says %q", len(page.Lists), prose)
	}
}

func TestOneCellOfAnEditedResultIsComparedWithoutTheChanges(t *testing.T) {
	doc := documentOf(t, adapted(t, evaluated(t, paperJoin, paperTables), setCell("S[3].D=8")), "where")
	for _, format := range []string{"table", "svg"} {
		text := compared(t, doc, Options{Format: format, Cell: "result[2].D"})
		if !strings.Contains(text, "result[2].D = 8") || strings.Contains(text, "changed") {
			t.Errorf("%s:\n%s", format, text)
		}
	}
}

func TestEveryFormatDrawsARemovedRowUnderEveryKindOfModel(t *testing.T) {
	run := adapted(t, evaluated(t, paperJoin, paperTables), deleteRow("R[1]"))
	for _, format := range tableFormats() {
		written(t, documentOf(t, run, "where", "dependency", "formula", "how", "counting"), Options{Format: format, Inputs: true})
	}
}

func TestOnlyTheLabelsOfAnEditAreRelabelled(t *testing.T) {
	labels := rich.Labels{Tables: label.Tables{{Name: "R", Columns: []string{"A", "b c"}, Rows: 9}}, Style: label.Paper}
	for edit, want := range map[string]string{
		`R[1].A = 'R[2].A' (was 'x), A = '), "b c" = 5 (was NULL)`: `r₁₁ = 'R[2].A' (was 'x), A = '), r₁₂ = 5 (was NULL)`,
		"insert R[9] = R[1],2":            "insert r₉ = R[1],2",
		"delete R[2-8]":                   "delete r₂, …, r₈",
		"delete R[1] (A = 3)":             "delete r₁ (A = 3)",
		"R from R[1].csv (0 differences)": "R from R[1].csv (0 differences)",
		"set T[1].A=3":                    "set T[1].A=3",
		"R[gone].A = 1":                   "R[gone].A = 1",
	} {
		if got := relabelled(labels, edit).String(); got != want {
			t.Errorf("%s is told as %s, want %s", edit, got, want)
		}
	}
}

func TestArrowsAndLabelsPassOverARemovedRow(t *testing.T) {
	run := adapted(t, evaluated(t, paperJoin, paperTables), deleteRow("R[1]"), setCell("S[3].D=8"))
	opts := Options{Inputs: true, Figure: Figure{Arrows: []string{"result[1].D"}, OutputLabels: true}}
	page := editedPage(t, documentOf(t, run, "where"), opts)
	gone, kept := page.Results[0].Rows[0], page.Results[0].Rows[1]
	if !gone.Struck || gone.Mark.Text != nil || kept.Mark.Text.String() != "l₁" {
		t.Errorf("the removed row is labelled %q, and the first that is left %q", gone.Mark.Text, kept.Mark.Text)
	}
	want := view.Arrows{From: kept.Cells[2].Anchor, To: []view.Target{{Anchor: page.Inputs[1].Rows[2].Cells[1].Anchor, Model: where}}}
	if got := page.Arrows[0]; got.From != want.From || !slices.Equal(got.To, want.To) {
		t.Errorf("the arrows are %+v, want %+v", got, want)
	}
}
