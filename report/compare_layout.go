package report

import (
	"slices"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// The layouts of a comparison.
const (
	inPanels   = "panels"
	inOneTable = "table"
)

// layout returns the layout that was asked for or else, in a terminal, one table if each model has a
// single answer for a row: panels would only repeat the values.
func (j *job) layout() string {
	ofCells, _ := splitModels(j.Models)
	switch {
	case j.opts.Layout != "":
		return j.opts.Layout
	case j.opts.format().name == "table" && ofCells == nil:
		return inOneTable
	}
	return inPanels
}

// modelPanels shows the whole result under each model.
func (b *builder) modelPanels() {
	if b.layout() == inOneTable {
		b.page.Results = []*view.Panel{b.result(b.Models)}
		return
	}
	for _, model := range b.Models {
		p := b.result([]string{model})
		p.Title = rich.Of(model)
		b.page.Results = append(b.page.Results, p)
	}
}

// gatherModels gives a result a column for each model, in the order given. Arrows must have found their
// origins by then, as the cells lose their marks.
func (b *builder) gatherModels(p *view.Panel) {
	ofCells := p.CellModels()
	for r := range p.Rows {
		row := &p.Rows[r]
		for i, model := range ofCells {
			row.Ends = append(row.Ends, b.gathered(p.Columns, *row, i, model))
		}
		slices.SortFunc(row.Ends, func(x, y view.Mark) int { return slices.Index(b.Models, x.Model) - slices.Index(b.Models, y.Model) })
		row.Mark = nil
		for c := range row.Cells {
			row.Cells[c].Marks = nil
		}
	}
}

// gathered returns what a model of cells says of a row, with a line for each cell. It has the mark at
// position i of each.
func (b *builder) gathered(columns []view.Column, row view.Row, i int, model string) view.Mark {
	all := view.Mark{Model: model}
	var lines []rich.Text
	add := func(name string, m view.Mark) {
		if m.Text != nil {
			lines = append(lines, append(rich.Of(name), m.Text...))
			all.Sources = all.Sources.Union(m.Sources)
		}
	}
	for c, cell := range row.Cells {
		add(choose(len(columns) > 1, columns[c].Name+": ", ""), cell.Marks[i])
	}
	if model == dependency && !row.Mark.Empty {
		add("the row: ", *row.Mark)
	}
	all = b.counted(all, false)
	all.Text = rich.Join(lines, "\n")
	return all
}
