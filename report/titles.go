package report

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/provq/provq/internal/display"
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

const noBreakSpace = "\u00a0"
