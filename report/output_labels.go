package report

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// labelOutputs gives each result labels of its own, as the paper's first figure does: l, l₁ and l₁₁ to
// the first, and the same with a prime to the next.
func (b *builder) labelOutputs() {
	if slices.Contains(b.Models, dependency) {
		b.fail(errors.New("--output-labels cannot go with dependency, whose marks stand in the same places; choose other models with -p"))
		return
	}
	for i, p := range b.page.Results {
		query := choose(b.compared == nil, i, 0) // the panels of a comparison are all one result
		primes := strings.Repeat(rich.Prime, query)
		_, columns := unprojected(b.results()[query].Result)
		names := rich.Labels{Tables: label.Tables{{Name: "result", Rows: p.Total}}, Style: b.labels.Style}
		own := func(row, column int) view.Mark {
			text := names.Label(label.Label{Row: row, Column: column})
			if names.Style == label.Paper {
				text[0].Text = b.outputLetter() + primes
			} else {
				text[0].Text = strings.Replace(text[0].Text, "result", "result"+primes, 1)
			}
			return view.Mark{Model: view.Label, Text: text}
		}
		p.Mark = new(own(0, label.WholeTable))
		for r := range p.Rows {
			row := &p.Rows[r]
			row.Mark = new(own(row.Index, label.WholeRow))
			for c := 0; c < len(row.Cells) && names.Style == label.Paper; c++ {
				row.Cells[c].Marks = slices.Insert(row.Cells[c].Marks, 0, own(row.Index, columns[c]))
			}
		}
	}
}

// outputLetter is l, unless that is an input's.
func (b *builder) outputLetter() string {
	taken := map[string]bool{}
	for t := range b.Tables {
		taken[b.Tables.Letter(t)] = true
	}
	letter := "l"
	for next := 0; taken[letter]; next++ {
		letter = "out" + strings.TrimPrefix(strconv.Itoa(next), "0")
	}
	return letter
}
