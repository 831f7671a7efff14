package table

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// A sheet is a table as a person might lay it out, with the number of rows that it has.
type sheet struct {
	text, header string
	rows         int
}

func newSheet(random *rand.Rand) sheet {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	delimiter, columns, rows := pick(",", ";", "\t", "|"), 2+random.IntN(4), 2+random.IntN(1<<random.IntN(8))
	padded := random.IntN(2) == 0
	var b strings.Builder
	line := func(cells ...string) {
		for i, cell := range cells {
			if strings.Contains(cell, delimiter) {
				cells[i] = `"` + cell + `"`
			}
		}
		for padded && len(cells) < columns {
			cells = append(cells, "")
		}
		b.WriteString(strings.Join(cells, delimiter) + "\n")
	}
	if titles := random.IntN(3); titles > 0 {
		for range titles {
			line(pick("Report", "Sales by region", "Sales, March 2024", "# exported; do not edit", "Unit: EUR"))
		}
		if random.IntN(2) == 0 {
			line("")
		}
	}
	names := []string{pick("name", "full name"), pick("amount", "price, net"), "tags", "day", "note"}[:columns]
	s := sheet{header: strings.Join(names, "/"), rows: rows}
	line(names...)
	name, amount, tags := pick("ann%d", "Doe%d, Jo%[1]d", "Doe%d,Jo%[1]d"), pick("%d", "%d.5", "%d,50"), pick("x%d", "a%d;b%[1]d", "a%d|b%[1]d", "a%d,b%[1]d")
	for i := range rows {
		cells := []string{fmt.Sprintf(name, i), fmt.Sprintf(amount, random.IntN(900)), fmt.Sprintf(tags, i), "13.01.2024", pick("", "new")}[:columns]
		switch random.IntN(12) {
		case 0:
			line("")
		case 1:
			cells = cells[:max(2, columns-1)]
		}
		line(cells...)
	}
	if random.IntN(4) == 0 {
		line("")
		line(pick("Source: ONS; own work", "Source: Destatis, Wiesbaden", "Note: provisional"))
	}
	s.text = b.String()
	return s
}

func TestGeneratedLayouts(t *testing.T) {
	for seed := range uint64(2000) {
		s := newSheet(rand.New(rand.NewPCG(seed, 9)))
		f, err := open(t.Context(), s.text, Options{})
		var table *Table
		if err == nil {
			table, err = loadAll(t.Context(), f)
		}
		if err != nil {
			t.Errorf("%.300q: %v", s.text, err)
		} else if header := strings.Join(f.Columns(), "/"); header != s.header || table.Rows() != s.rows {
			t.Errorf("%.300q: %d rows under %s, want %d under %s", s.text, table.Rows(), header, s.rows, s.header)
		}
	}
}
