// Package view is a report as people see it: cut to size, typeset, and free of control characters
// but for line breaks in values. Each format for people draws a Page and knows nothing of queries.
package view

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
)

// Page is everything that one report shows, in order.
type Page struct {
	Caption    string
	Query, NRC string
	Models     []string
	Inputs     []*Panel // one per input table, if they are drawn
	Results    []*Panel // the result, or one panel per model
	Lists      []*Panel // plain tables about the result, such as what an edit changed
	Legend     []Definition
	Key        []rich.Text // how to read the marks, for a format that cannot name each
	Remarks    []rich.Text // findings, such as a summary
	Command    string      // to try next, for a terminal
	Notes      []string    // warnings, which only a page that stands alone repeats
	Arrows     []Arrows
	Print      Print
}

// Print is how the author wants a figure printed.
type Print struct {
	Width      float64 // in points; 0 leaves it to the format
	Monochrome bool
	Standalone bool   // TeX: a document and not a fragment
	TeXCaption string // LaTeX, to be used as it is
	TeXLabel   string
	Crowded    bool              // it was too tall for its page, so any layout that is shorter is better
	Spare      float64           // the share of its height that it could lose, if it were made again with less in it
	Note       func(note string) // gets what the author should know of the figure
}

// Anchor names a row or cell at which an arrow starts or ends. Others have 0.
type Anchor int

// Arrows lead from one row or cell of a result to its sources.
type Arrows struct {
	From Anchor
	To   []Target
}

// Target is a source, with the model that names it.
type Target struct {
	Anchor Anchor
	Model  string
}

// Definition gives a long set the short name by which the panels know it.
type Definition struct{ Name, Value rich.Text }

// Panel is a table with its marks.
type Panel struct {
	Title   rich.Text
	Columns []Column
	Rows    []Row
	Mark    *Mark       // of the table as a whole: its label or its dependency
	Omitted string      // what is not there, such as "… 80 more rows" or "no rows"
	Dense   bool        // no rule parts its rows, even if some take several lines
	Below   []rich.Text // what is said once for all rows
	Total   int         // rows, shown or not
}

// Column is a column's heading.
type Column struct {
	Name    string
	Numeric bool
	Index   int // of an input's column, in its table
}

// Row is a row of a panel. All rows of a panel have marks of the same models.
type Row struct {
	Index int // in its table or result
	Cells []Cell
	Mark  *Mark  // of the row as a record: its label or its dependency
	Ends  []Mark // the answers of the models of rows
	Place string // of an input row, in its file

	Anchor Anchor

	// Struck says that an edit removed the row. Its values are rich.Old already; a format that can
	// draw one line across the whole row may do that instead.
	Struck bool
}

// Cell is a value or a nested table, with its marks.
type Cell struct {
	Value  rich.Text
	Null   bool
	Nested *Panel
	Marks  []Mark
	Anchor Anchor

	Largest []Effect // on a number, by input table, where a page cannot show all rows
}

// ShownMarks returns a cell's marks without the blank ones at their end, which need no room.
func (c Cell) ShownMarks() []Mark {
	marks := c.Marks
	for len(marks) > 0 && marks[len(marks)-1].Text == nil {
		marks = marks[:len(marks)-1]
	}
	return marks
}

// Effect is what an input row does to a number.
type Effect struct {
	Row  label.Label
	Text string
}

// Label is the Model of a mark that is an input's own label.
const Label = "label"

// Mark is what one model says of a table, row or cell.
type Mark struct {
	Model string
	Text  rich.Text
	Empty bool // it says that there is nothing: ∅
	Cut   bool // it names only the first of many rows

	// For a format that points at the input:
	Sources label.Set // what it names
	Counts  string    // how much that is
	Broad   label.Set // the whole columns among it, of tables that are too large to show
}

// Color returns the model's colour on white, as RRGGBB.
func (m Mark) Color() string {
	switch m.Model {
	case Label:
		return "444444"
	case "where":
		return "0B57A4"
	case "dependency":
		return "9A4A00"
	case "formula":
		return "1B6B3A"
	}
	return "6A2C91"
}

// Panels returns every panel, in order.
func (p *Page) Panels() []*Panel { return slices.Concat(p.Inputs, p.Results, p.Lists) }

// MostRows returns how many rows the longest table shows, nested tables included.
func (p *Page) MostRows() int { return mostRows(p.Panels()...) }

func mostRows(panels ...*Panel) (most int) {
	for _, p := range panels {
		most = max(most, len(p.Rows))
		for _, row := range p.Rows {
			for _, cell := range row.Cells {
				if cell.Nested != nil {
					most = max(most, mostRows(cell.Nested))
				}
			}
		}
	}
	return most
}

// Prose returns the paragraphs that follow the tables.
func (p *Page) Prose() []rich.Text {
	var legend []rich.Text
	for _, d := range p.Legend {
		legend = append(legend, rich.Join([]rich.Text{d.Name, d.Value}, " = "))
	}
	return slices.Concat(legend, p.Key, p.Remarks)
}

// CellModels returns the models that mark the cells.
func (p *Panel) CellModels() []string {
	if len(p.Rows) == 0 || len(p.Columns) == 0 {
		return nil
	}
	return models(p.Rows[0].Cells[0].Marks)
}

// EndModels returns the models at the rows' ends.
func (p *Panel) EndModels() []string {
	if len(p.Rows) == 0 {
		return nil
	}
	return models(p.Rows[0].Ends)
}

func models(marks []Mark) []string {
	names := make([]string, len(marks))
	for i, m := range marks {
		names[i] = m.Model
	}
	return names
}

// Labelled reports whether the rows carry their own labels, as an input's do.
func (p *Panel) Labelled() bool { return p.Mark != nil && p.Mark.Model == Label }

// HasRowDependency reports whether some row has a dependency that is not empty.
func (p *Panel) HasRowDependency() bool {
	return !p.Labelled() && slices.ContainsFunc(p.Rows, func(r Row) bool { return r.Mark != nil && !r.Mark.Empty })
}

// Tail returns the headings of the columns that follow the values in a format with no leader lines,
// and each row's marks under them. The rows' dependency is among them unless it is empty throughout.
func (p *Panel) Tail() (headings []string, marks [][]Mark) {
	headings = p.EndModels()
	dependent := p.HasRowDependency()
	if dependent {
		headings = slices.Insert(headings, 0, "row dependency")
	}
	for _, r := range p.Rows {
		if dependent {
			marks = append(marks, append([]Mark{*r.Mark}, r.Ends...))
		} else {
			marks = append(marks, r.Ends)
		}
	}
	return headings, marks
}

// Footer returns the lines below a table in a format with no leader lines.
func (p *Panel) Footer() []rich.Text {
	var lines []rich.Text
	if p.Omitted != "" {
		lines = append(lines, rich.Of(p.Omitted))
	}
	if p.Mark != nil && !p.Labelled() {
		lines = append(lines, append(rich.Of("table dependency: "), p.Mark.Text...))
	}
	return append(lines, p.Below...)
}
