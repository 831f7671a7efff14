package report

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// signature returns a title that gives a table's columns, as R(A, B, C). It ends in … if the table has
// more than are drawn, or more than a title has room for.
func signature(name string, p *view.Panel, columns int) rich.Text {
	const room = 60 // characters
	var names []string
	used := 0
	for _, c := range p.Columns {
		used += display.Width(c.Name + ", ")
		if used > room {
			break
		}
		names = append(names, c.Name)
	}
	list := strings.Join(names, ", ")
	if len(names) < columns {
		list = strings.TrimPrefix(list+","+noBreakSpace+"…", ","+noBreakSpace)
	}
	title := rich.Of(display.Safe(name))
	if parts := regexp.MustCompile(`^([A-Za-z])([0-9]*)$`).FindStringSubmatch(name); parts != nil {
		title = rich.Text{{Text: parts[1], Variable: true, Sub: parts[2]}}
	}
	return title.Add("(" + list + ")")
}

// queryName is that of the query's file, with the capital that the paper gives to Q₁.
func (b *builder) queryName() string {
	name := cmp.Or(b.Name, "Q")
	if regexp.MustCompile(`^q[0-9]*$`).MatchString(name) {
		return strings.ToUpper(name)
	}
	return name
}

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

const noBreakSpace = "\u00a0"
