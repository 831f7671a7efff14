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
	if b.labels.Style == label.Plain {
		s = s.Brief()
	}
	i := slices.IndexFunc(b.named, s.Equal)
	if i < 0 {
		i = len(b.named)
		b.page.Legend = append(b.page.Legend, view.Definition{
			Name:  rich.Text{{Text: b.legendLetter(), Variable: true, Sub: strconv.Itoa(i + 1)}},
			Value: b.definition(s),
		})
		b.named = append(b.named, s)
	}
	return slices.Clip(b.page.Legend[i].Name)
}

// definition writes a set for the legend. One that is too long to list builds on an earlier one if it can, as in
// A₆ = A₄ ∪ {…}: an aggregate depends on all that its table does, and the rest is what tells the cells apart.
func (b *builder) definition(s label.Set) rich.Text {
	budget := 3 * b.size.labels
	labels := b.labels
	labels.Tables = b.pageTables
	var text rich.Text
	if labels.Cuts(s, budget) {
		if base := largestSubset(b.named, s); base >= 0 {
			text = slices.Concat(b.page.Legend[base].Name, rich.Of(" ∪ "))
			s = s.Minus(b.named[base])
		}
	}
	return append(text, rich.Braced(labels.Set(s, budget))...)
}

// largestSubset returns the position of the largest of some sets that s holds, or -1 if none is half of it.
func largestSubset(sets []label.Set, s label.Set) int {
	// Most sets are of other rows, which their first labels show without a walk over all.
	startsOutside := func(p label.Part) bool { return !s.Rows(p.Table, p.Column).Has(p.Rows.At(0)) }
	best, size := -1, (s.Len()-1)/2
	for i, set := range slices.Backward(sets) {
		if set.Len() > size && !slices.ContainsFunc(set, startsOutside) && len(set.Minus(s)) == 0 {
			best, size = i, set.Len()
		}
	}
	return best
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
