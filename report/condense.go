package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// The first eight of three thousand labels tell a reader nothing. So where the terminal would have to cut
// a long set, it gives counts, says once what the rows share, and points to provq why.

// leastCondensed is how many labels a set or a row's lineage must have for counts to replace its first ones.
const leastCondensed = 40

// condense rewrites the marks of a result's panel if any of them is too long to list.
func (b *builder) condense(p *view.Panel, r answer.Result) {
	counted := b.condenseEnds(p, r)
	long := p.Mark != nil && b.tooLong(p.Mark.Sources, 3*b.size.labels)
	eachSetMark(p, func(m *view.Mark) { long = long || b.tooLong(m.Sources, b.size.labels) })
	if !long && !counted {
		return
	}
	b.condensed = true
	if p.Mark != nil {
		p.Mark.Text = b.labels.Counted(p.Mark.Sources.Brief())
	}
	eachSetMark(p, func(m *view.Mark) {
		if !m.Empty && m.Text != nil {
			m.Text = b.labels.Counted(m.Sources.Brief())
		}
	})
	b.sayOnceWhatIsShared(p)
}

// eachSetMark visits the marks of a panel's rows and cells that are sets of labels.
func eachSetMark(p *view.Panel, visit func(m *view.Mark)) {
	for _, row := range p.Rows {
		if row.Mark != nil {
			visit(row.Mark)
		}
		for _, cell := range row.Cells {
			for i := range cell.Marks {
				if cell.Marks[i].Model != formula {
					visit(&cell.Marks[i])
				}
			}
		}
	}
}

// tooLong reports whether a set is large, and does not fit a budget.
func (b *builder) tooLong(s label.Set, budget int) bool {
	s = s.Brief()
	return s.Len() >= leastCondensed && b.labels.Cuts(s, budget)
}

// sayOnceWhatIsShared moves below the table the parts of a column's dependency that all its cells have.
func (b *builder) sayOnceWhatIsShared(p *view.Panel) {
	model := slices.Index(p.CellModels(), dependency)
	if model < 0 {
		return
	}
	var sets []label.Set
	var columns [][]string // that share each of sets
	for c, column := range p.Columns {
		shared := sharedParts(p, c, model)
		if len(shared) < 2 {
			continue
		}
		i := slices.IndexFunc(sets, shared.Equal)
		if i < 0 {
			i = len(sets)
			sets = append(sets, shared)
			columns = append(columns, nil)
		}
		columns[i] = append(columns[i], column.Name)
		for _, row := range p.Rows {
			m := &row.Cells[c].Marks[model]
			m.Text = rich.Of(sharedName(i))
			if own := m.Sources.Brief().Minus(shared); len(own) > 0 {
				m.Text = slices.Concat(b.labels.Counted(own), rich.Of(" + "), m.Text)
			}
		}
	}
	for i, shared := range sets {
		text := b.labels.Counted(shared)
		if shared.Equal(p.Mark.Sources.Brief()) {
			text = rich.Of("the table dependency")
		}
		p.Below = slices.Insert(p.Below, i, append(rich.Of(sharedName(i)+" by each "+wording.List(columns[i])+" above: "), text...))
	}
}

func sharedName(i int) string {
	if i == 0 {
		return "shared"
	}
	return fmt.Sprint("shared", i+1)
}

// sharedParts returns the parts that a model's marks have in every cell of a column. A single cell shares
// only with its table.
func sharedParts(p *view.Panel, column, model int) label.Set {
	shared := p.Rows[0].Cells[column].Marks[model].Sources.Brief()
	keepThoseOf := func(other label.Set) {
		shared = slices.DeleteFunc(slices.Clone(shared), func(part label.Part) bool { return !other.Rows(part.Table, part.Column).Equal(part.Rows) })
	}
	for _, row := range p.Rows[1:] {
		keepThoseOf(row.Cells[column].Marks[model].Sources.Brief())
	}
	if len(p.Rows) == 1 {
		keepThoseOf(p.Mark.Sources.Brief())
	}
	return shared
}

// condenseEnds puts the counts of a row's lineage in the place of an answer that names too many rows. It
// reports whether it did so anywhere.
func (b *builder) condenseEnds(p *view.Panel, r answer.Result) bool {
	var models []string
	for _, row := range p.Rows {
		for i, end := range row.Ends {
			if !end.Cut {
				continue
			}
			found, err := r.Answer("lineage", row.Index, notation.Complete)
			b.fail(err)
			if lineage, ok := found.(notation.Labels); ok && lineage.Set.Len() >= leastCondensed {
				row.Ends[i].Text = b.rowCounts(lineage.Set)
				models = append(models, end.Model)
			}
		}
	}
	slices.Sort(models)
	if others := slices.DeleteFunc(slices.Compact(slices.Clone(models)), func(m string) bool { return m == "lineage" }); len(others) > 0 {
		p.Below = append(p.Below, rich.Of(wording.List(others)+": where it is too long to write, the rows of the lineage are counted"))
	}
	return models != nil
}

func (b *builder) rowCounts(lineage label.Set) rich.Text {
	var lines []string
	for _, part := range lineage {
		count := choose(lines == nil, display.Count(part.Rows.Len(), "row"), display.Number(part.Rows.Len()))
		lines = append(lines, display.Safe(count+" of "+label.Quote(b.Tables[part.Table].Name)))
	}
	return rich.Of(strings.Join(lines, "\n"))
}

// namesTooMany reports whether an answer that names rows was cut at a budget.
func (b *builder) namesTooMany(found notation.Answer, budget int) bool {
	if labels, ok := found.(notation.Labels); ok {
		return b.labels.Cuts(labels.Set, budget)
	}
	if witnesses, ok := found.(notation.Witnesses); ok && slices.ContainsFunc(witnesses.Sets, func(set []label.Label) bool { return len(set) > budget }) {
		return true
	}
	return namesRows(found) && answerSources(found).partial
}

// pointToWhy notes the first cell that counts rows twice. If there is one, or if sets were condensed, it
// ends the page with the command that explains a cell.
func (b *builder) pointToWhy(p *view.Panel) {
	if b.Explained == nil || len(p.Rows) == 0 {
		return
	}
	names := b.Result.Type().Names
	numbers := b.Explained.Numbers
	cell := label.FormatResult(0, 0, names)
	if len(numbers) > 0 {
		cell = label.FormatResult(0, numbers[0], names)
	}
	var doubled []string
	var first answer.Overcount
	for _, row := range p.Rows {
		for _, c := range numbers {
			if c >= len(p.Columns) || b.stopped() {
				break
			}
			found, err := b.Explained.Overcounts(row.Index, c)
			b.fail(err)
			if len(found) > 0 && doubled == nil {
				first = found[0]
			}
			if len(found) > 0 {
				doubled = append(doubled, label.FormatResult(row.Index, c, names))
			}
		}
	}
	if doubled != nil {
		cell = doubled[0]
		others := ""
		if len(doubled) > 1 {
			others = fmt.Sprintf(", as %s %s", choose(len(doubled) == 2, "does", "do"), display.Count(len(doubled)-1, "more cell"))
		}
		b.note("%s counts some rows of %s more than once, in %s%s; provq why --cell %s shows which", cell, label.Quote(b.Tables[first.Table].Name),
			display.Count(first.Extra, "extra term"), others, display.Command(cell))
	}
	if b.condensed {
		b.page.Command = display.Command(slices.Concat([]string{"provq", "why", "--cell", cell}, b.opts.Arguments)...)
	}
}
