package explorer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database/schema"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report"
)

// start is what the page needs first.
type start struct {
	Query   string   `json:"query"`
	Tables  []string `json:"tables"`
	Formats []string `json:"formats"`
}

func (w *workspace) start(ctx context.Context, _ request) (start, error) {
	s := start{Query: w.options.Query, Tables: []string{}, Formats: exportFormats()}
	for _, t := range w.db.Offered(ctx) {
		s.Tables = append(s.Tables, listed(t))
	}
	return s, nil
}

// exportFormats returns the formats of a report, the one that a browser shows best first.
func exportFormats() []string {
	const first = "svg"
	return append([]string{first}, slices.DeleteFunc(report.Formats(), func(name string) bool { return name == first })...)
}

// tableInfo says how a table was read.
type tableInfo struct {
	Rows    int          `json:"rows"`
	File    string       `json:"file"`
	Read    string       `json:"read"`
	Columns []columnInfo `json:"columns"`
	Notes   []string     `json:"notes"`
}

type columnInfo struct {
	Name string `json:"name"`
	Type string `json:"type"`
	Why  string `json:"why"` // what keeps it from being another type
}

func (w *workspace) describe(ctx context.Context, r request) (tableInfo, error) {
	s, err := w.browse(ctx, r.Name)
	if err != nil {
		return tableInfo{}, err
	}
	notes := []string{}
	for _, note := range s.whole.Notes() {
		notes = append(notes, note.Text)
	}
	description := schema.New()
	description.Add(s.input.File, s.whole, notes)
	t := description.Tables[0]
	info := tableInfo{Rows: t.Rows, File: t.File, Read: t.HowRead(), Notes: t.Notes}
	for _, c := range t.Columns {
		column := columnInfo{c.Name, c.TypeText(), c.Why}
		if c.Meaning != "" {
			column.Type += ", means " + c.Meaning
		}
		info.Columns = append(info.Columns, column)
	}
	return info, nil
}

// summary is what there is to say of a result as a whole.
type summary struct {
	Rows    int      `json:"rows"`
	Inputs  []input  `json:"inputs"`
	Notes   []string `json:"notes"`
	Edits   []string `json:"edits"`   // as people read them
	Changes string   `json:"changes"` // what they did to the result
}

type input struct {
	Name    string   `json:"name"`
	Label   string   `json:"label"`
	Rows    int      `json:"rows"`
	Columns []string `json:"columns"`
}

func (w *workspace) summary(ctx context.Context, r request) (summary, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return summary{}, err
	}
	doc, err := e.Document(ctx, nil)
	if err != nil {
		return summary{}, err
	}
	s := summary{Rows: e.Rows().Len(), Inputs: []input{}, Notes: append([]string{}, doc.Notes...), Edits: []string{}}
	for _, t := range e.Labels() {
		s.Inputs = append(s.Inputs, input{t.Name, label.Quote(t.Name), t.Rows, t.Columns})
	}
	if doc.Changes != nil {
		s.Edits = doc.Changes.Edits
		s.Changes = e.changesText()
	}
	return s, nil
}

// changesText counts the changes of a result, and spells out the first rows that are gone, as no grid has them.
func (e *evaluation) changesText() string {
	const spelledOut = 3
	var added, changed int
	var removed []answer.RowChange
	for _, change := range e.ChangedRows() {
		switch {
		case change.Old < 0:
			added++
		case change.New < 0:
			removed = append(removed, change)
		default:
			changed++
		}
	}
	if added+changed+len(removed) == 0 {
		return "No value of the result changes."
	}
	text := fmt.Sprintf("%s changed, %s added, %s removed", display.Count(changed, "row"), display.Number(added), display.Number(len(removed)))
	old := e.unedited.Rows()
	for i, change := range removed[:min(len(removed), spelledOut)] {
		values := make([]string, len(old.Type().Names))
		for column := range values {
			values[column] = resultText(old, change.Old, column)
		}
		text += []string{": ", ", "}[min(i, 1)] + "(" + strings.Join(values, ", ") + ")"
	}
	if len(removed) > spelledOut {
		return text + ", …"
	}
	return text + "."
}
