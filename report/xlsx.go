package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/workbook"
)

// A workbook has the result, with each cell's provenance as its comment; for each input table a sheet of the
// rows behind it; and a sheet with the query and the notes.
const (
	// Beyond these, a spreadsheet program takes minutes to open the file.
	maxComments   = 20_000
	maxSourceRows = 100_000

	labelsInComment = 24
	placesInComment = 4   // a set of so few labels is written with their places
	measuredRows    = 200 // that decide the width of a column
)

type workbookWriter struct {
	*job
	book    *workbook.Book
	sources []rowMarks // by table
	json    *jsonEncoder
}

func writeWorkbook(ctx context.Context, w io.Writer, j *job) error {
	switch rows, columns := j.Result.Len(), len(j.Result.Type().Names); {
	case j.opts.Terminal:
		return errors.New("a workbook cannot be shown on a terminal; write it to a file with -o result.xlsx")
	case rows >= workbook.MaxRows:
		return fmt.Errorf("the result has %s, and a sheet holds %s; write it as csv", display.Count(rows, "row"), display.Number(workbook.MaxRows-1))
	case columns > workbook.MaxColumns:
		return fmt.Errorf("the result has %s, and a sheet holds %s; write it as csv", display.Count(columns, "column"), display.Number(workbook.MaxColumns))
	}
	x := &workbookWriter{job: j, book: workbook.New(), sources: make([]rowMarks, len(j.Tables)), json: newJSONEncoder(j.Document)}
	if err := x.resultSheet(ctx); err != nil {
		return err
	}
	for t := range j.Tables {
		if err := x.sourceSheet(ctx, t); err != nil {
			return err
		}
	}
	if n := x.book.AsText; n > 0 {
		j.note("wrote %s as text, since a spreadsheet would round or misdate them", display.Count(n, "value"))
	}
	if n := x.book.Cut; n > 0 {
		j.note("cut %s to the %s characters that a cell holds", display.Count(n, "text"), display.Number(workbook.MaxText))
	}
	for _, remark := range j.remarks(rich.Labels{Tables: j.Tables}, size{}) {
		j.note("%s", remark)
	}
	x.querySheet()
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return x.book.Finish(w)
}

func (x *workbookWriter) resultSheet(ctx context.Context) error {
	record, rows := x.Result.Type(), x.Result.Len()
	var values batch
	values.load(x.Result, 0, min(rows, measuredRows))
	columns := make([]workbook.Column, len(record.Names))
	for c, name := range record.Names {
		columns[c].Name = name
		for row := range values[c].Len() {
			columns[c].Width = max(columns[c].Width, display.Width(values[c].At(row).String()))
		}
	}
	commented := min(rows, maxComments/max(len(columns), 1))
	if len(x.Models) == 0 {
		commented = 0
	} else if commented < rows {
		x.note("only the first %s have comments; csv and json give the provenance of all", display.Count(commented, "row"))
	}
	sheet := x.book.AddSheet("result", columns)
	task := limit.Begin(ctx, "writing", int64(rows))
	for row := range rows {
		if row%maxBlockRows == 0 {
			values.load(x.Result, row, min(row+maxBlockRows, rows))
		}
		if err := x.resultRow(ctx, sheet, values, row, row < commented); err != nil {
			return err
		}
		task.Done.Add(1)
	}
	sheet.End()
	return nil
}

func (x *workbookWriter) resultRow(ctx context.Context, sheet *workbook.Sheet, values batch, row int, commented bool) (err error) {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	var ofRow []string
	if commented {
		ofRow, err = x.rowLines(row)
	}
	if err == nil && len(x.Models) > 0 {
		err = x.markSources(row)
	}
	for c, t := range x.Result.Type().Fields {
		if t.Form == nrc.ScalarForm {
			sheet.Value(values[c].At(row % maxBlockRows))
		} else {
			x.json.bytes = x.json.bytes[:0]
			x.json.nested(ctx, x.Result.Nested(row, c), t.Form)
			sheet.Text(string(x.json.bytes))
		}
		if commented && err == nil {
			var ofCell []string
			ofCell, err = x.cellLines(row, c)
			sheet.Comment(strings.Join(append(ofCell, ofRow...), "\n"))
		}
	}
	sheet.EndRow()
	return errors.Join(err, x.json.err)
}

// cellLines returns what each model of cells says of one.
func (x *workbookWriter) cellLines(row, column int) (lines []string, _ error) {
	ofCells, _ := splitModels(x.Models)
	for _, model := range ofCells {
		if model != formula {
			lines = append(lines, model+": "+x.setText(cellSet(x.Result, model, row, column).Brief()))
			continue
		}
		if x.Result.Type().Fields[column].Form != nrc.ScalarForm {
			continue
		}
		f, err := x.Result.Formula(row, column, labelsInComment)
		if err != nil {
			return nil, err
		}
		text := notation.ASCII{Tables: x.Tables}
		text.Formula(&f)
		lines = append(lines, model+": "+string(text.Bytes))
	}
	return lines, nil
}

// rowLines returns what each model says of a whole row.
func (x *workbookWriter) rowLines(row int) (lines []string, _ error) {
	_, ofRows := splitModels(x.Models)
	for _, model := range ofRows {
		answer, err := x.Result.Answer(model, row, labelsInComment)
		if err != nil {
			return nil, err
		}
		lines = append(lines, model+" (of the row): "+x.answerText(answer))
	}
	if !slices.Contains(x.Models, dependency) {
		return lines, nil
	}
	if set := x.Result.RowDependency(row); len(set) > 0 {
		lines = append(lines, "dependency (of the row): "+x.setText(set.Brief()))
	}
	return lines, nil
}

func (x *workbookWriter) answerText(answer notation.Answer) string {
	switch a := answer.(type) {
	case notation.Polynomial:
		text := notation.ASCII{Tables: x.Tables}
		text.Polynomial(&a.Expr)
		return string(text.Bytes)
	case notation.Labels:
		return x.setText(a.Set)
	case notation.Witnesses:
		var sets []string
		for _, witness := range a.Sets {
			sets = append(sets, "{"+x.Tables.FormatSet(label.Of(witness...), label.Plain, labelsInComment)+"}")
		}
		if a.More != "" {
			sets = append(sets, "… "+a.More+" more")
		}
		return strings.Join(sets, " ")
	case notation.Number:
		return a.Text
	case notation.Truth:
		return strconv.FormatBool(a.Value)
	case notation.Word:
		return a.Text
	case notation.Shares, notation.Expectations:
		return rich.Labels{Tables: x.Tables}.Answer(a, labelsInComment).String()
	case notation.Estimate:
		return fmt.Sprintf("%v (estimate from %d samples: 95%% in %v to %v)", a.Value, a.Samples, a.Low, a.High)
	}
	panic(fmt.Sprintf("an answer of type %T", answer))
}

func (x *workbookWriter) setText(set label.Set) string {
	if len(set) == 0 {
		return "nothing"
	}
	if set.Len() > placesInComment || slices.ContainsFunc(set, func(p label.Part) bool { return p.Column == label.WholeTable }) {
		return x.Tables.FormatSet(set, label.Plain, labelsInComment)
	}
	var names []string
	for _, p := range set {
		for row := range p.Rows.All() {
			name := x.Tables.Format(label.Label{Table: p.Table, Row: row, Column: p.Column}, label.Plain)
			if place := x.Inputs[p.Table].Place(row, p.Column).String(); place != "" {
				name += " (" + place + ")"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// rowMarks is a set of a table's rows to which a run is added in one step: an entry is the end of the longest
// run that starts at its row.
type rowMarks []int32

func (m rowMarks) rows() (rows []int) {
	end := 0
	for row, reach := range m {
		end = max(end, int(reach))
		if row < end {
			rows = append(rows, row)
		}
	}
	return rows
}

// markSources adds the lineage of a row to the sources.
func (x *workbookWriter) markSources(row int) error {
	answer, err := x.Result.Answer("lineage", row, notation.Complete)
	lineage, _ := answer.(notation.Labels)
	for _, p := range lineage.Set {
		if x.sources[p.Table] == nil {
			x.sources[p.Table] = make(rowMarks, x.Tables[p.Table].Rows)
		}
		marks := x.sources[p.Table]
		for first, last := range p.Rows.Runs() {
			marks[first] = max(marks[first], int32(last+1))
		}
	}
	return err
}

// sourceSheet writes the rows of a table that are in the result's lineage, each with its label and place.
func (x *workbookWriter) sourceSheet(ctx context.Context, t int) error {
	table, rows := x.Tables[t], x.sources[t].rows()
	if len(rows) == 0 {
		return nil
	}
	if len(rows) > maxSourceRows {
		x.note("the sheet of sources in %s has the first %s of %s; provq sources writes them all", label.Quote(table.Name), display.Number(maxSourceRows), display.Count(len(rows), "row"))
		rows = rows[:maxSourceRows]
	}
	columns := []workbook.Column{{Name: "label"}, {Name: "place"}}
	if room := workbook.MaxColumns - len(columns); len(table.Columns) > room {
		x.note("the sheet of sources in %s has only the first %s", label.Quote(table.Name), display.Count(room, "column"))
		table.Columns = table.Columns[:room]
	}
	for _, name := range table.Columns {
		columns = append(columns, workbook.Column{Name: name})
	}
	var cells []scalar.Value
	each := func(rows []int, visit func()) error {
		for _, row := range rows {
			name := x.Tables.Format(label.Label{Table: t, Row: row, Column: label.WholeRow}, label.Plain)
			cells = append(cells[:0], scalar.NewText(name), scalar.NewText(x.Inputs[t].Place(row, label.WholeRow).String()))
			for c := range table.Columns {
				v, err := x.Inputs[t].Cell(row, c)
				if err != nil {
					return err
				}
				cells = append(cells, v)
			}
			visit()
		}
		return context.Cause(ctx)
	}
	err := each(rows[:min(len(rows), measuredRows)], func() {
		for c, v := range cells {
			columns[c].Width = max(columns[c].Width, display.Width(v.String()))
		}
	})
	if err != nil {
		return err
	}
	sheet := x.book.AddSheet("sources in "+table.Name, columns)
	defer sheet.End()
	return each(rows, func() {
		for _, v := range cells {
			sheet.Value(v)
		}
		sheet.EndRow()
	})
}

func (x *workbookWriter) querySheet() {
	const textWidth = 80
	sheet := x.book.AddSheet("query", []workbook.Column{{Name: "item"}, {Name: "text", Width: textWidth}})
	add := func(item, text string) {
		sheet.Text(item)
		sheet.Text(text)
		sheet.EndRow()
	}
	add("query", x.Query)
	if slices.Contains(x.Models, dependency) {
		add("dependency (of the table)", x.setText(x.Result.TableDependency().Brief()))
	}
	for _, note := range slices.Concat(x.Notes, x.notes) {
		add("note", note)
	}
	sheet.End()
}
