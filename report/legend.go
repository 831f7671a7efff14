package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// name returns a set's name in the legend, adding it if it is new.
func (b *builder) name(s label.Set) rich.Text {
	i := slices.IndexFunc(b.named, s.Equal)
	if i < 0 {
		i = len(b.named)
		b.named = append(b.named, s)
		if b.labels.Style == label.Plain {
			s = s.Brief()
		}
		b.page.Legend = append(b.page.Legend, view.Definition{
			Name:  rich.Text{{Text: b.legendLetter(), Variable: true, Sub: strconv.Itoa(i + 1)}},
			Value: rich.Braced(rich.Labels{Tables: b.pageTables, Style: b.labels.Style}.Set(s, 3*b.size.labels)),
		})
	}
	return slices.Clip(b.page.Legend[i].Name)
}

// legendLetter is A, unless A₁ would be a row of a table.
func (b *builder) legendLetter() string {
	for t := range b.Tables {
		if strings.EqualFold(b.Tables.Letter(t), "a") {
			return "Γ"
		}
	}
	return "A"
}

// key says what the paper's letters stand for, and which mark is which in a figure.
func (b *builder) key() {
	var letters []rich.Text
	for t, table := range b.Tables {
		if b.labels.Style == label.Paper && !strings.EqualFold(b.Tables.Letter(t), table.Name) {
			letters = append(letters, b.labels.Label(label.Label{Table: t, Column: label.WholeTable}).Add(" = "+display.Safe(table.Name)))
		}
	}
	if letters != nil && (len(b.Models) > 0 || b.drawsInputs()) {
		b.page.Key = append(b.page.Key, append(rich.Of("Tables: "), rich.Join(letters, ", ")...).Add("."))
	}
	var said []string
	for _, p := range b.page.Results {
		if b.opts.Figure.Monochrome && b.size.figure {
			said = append(said, markKey("By each value, ", tagMarks(p)))
		} else if b.size.figure {
			said = append(said, markKey("By each value, from the top: ", p.CellModels()))
		}
	}
	// Panels that have several marks all have the same.
	if key := cmp.Or(said...); key != "" {
		b.page.Key = append(b.page.Key, rich.Of(key))
	}
}

// markKey says which of several marks is which, and nothing of a single one.
func markKey(start string, marks []string) string {
	if len(marks) < 2 {
		return ""
	}
	return start + strings.Join(marks, ", ") + "."
}

// tagMarks tells the models of cells apart without colour, by their initials, and returns what those stand for.
func tagMarks(p *view.Panel) (key []string) {
	models := slices.DeleteFunc(p.CellModels(), func(model string) bool { return model == view.Label })
	if len(models) < 2 {
		return nil
	}
	for _, row := range p.Rows {
		for _, cell := range row.Cells {
			for i, m := range cell.Marks {
				if m.Model != view.Label && m.Text != nil {
					cell.Marks[i].Text = append(rich.Of(m.Model[:1]+":"+noBreakSpace), m.Text...)
				}
			}
			if cell.Nested != nil {
				tagMarks(cell.Nested)
			}
		}
	}
	for _, model := range models {
		key = append(key, model[:1]+" is "+model)
	}
	return key
}
