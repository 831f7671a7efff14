// Package sqlgen makes small random tables and SQL queries over them, for property tests. Only
// tests may import it.
package sqlgen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
)

// Every table has two whole numbers, a text, and a last column that no query reads.
var schema = []literal.Table{
	{Name: "r", Columns: []string{"a", "b", "t", Unread}},
	{Name: "s", Columns: []string{"b", "c", "t", Unread}},
	{Name: "u", Columns: []string{"c", "d", "t", Unread}},
}

// Unread is the column that no query reads.
const Unread = "z"

// Domain returns the values, other than NULL, that a column of type t takes.
func Domain(t scalar.Type) []scalar.Value {
	if t.Kind == scalar.Text {
		return []scalar.Value{scalar.NewText("p"), scalar.NewText("q"), scalar.NewText("w")}
	}
	return []scalar.Value{scalar.NewInt(0), scalar.NewInt(1), scalar.NewInt(2), scalar.NewInt(3)}
}

// tables have no NULL in the first row or the last column, so that as CSV files they keep their types and rows.
func tables(random *rand.Rand) literal.Tables {
	whole := scalar.Of(scalar.Int)
	ts := slices.Clone(schema)
	for i := range ts {
		t := &ts[i]
		t.Types = []scalar.Type{whole, whole, scalar.Of(scalar.Text), whole}
		for row := range 3 + random.IntN(3) {
			cells := make([]scalar.Value, len(t.Types))
			for j, of := range t.Types {
				cells[j] = pick(random, Domain(of)...)
				if row > 0 && t.Columns[j] != Unread && random.IntN(7) == 0 {
					cells[j] = scalar.Value{Type: of}
				}
			}
			t.Rows = append(t.Rows, cells)
		}
	}
	return ts
}

func pick[T any](random *rand.Rand, options ...T) T { return options[random.IntN(len(options))] }

// Catalog lets the SQL front end find tables by name.
type Catalog literal.Tables

// Table returns the name and columns of a table.
func (c Catalog) Table(name string) (canonical string, columns []string, err error) {
	for _, t := range c {
		if strings.EqualFold(t.Name, strings.TrimSuffix(name, ".csv")) {
			return t.Name, t.Columns, nil
		}
	}
	return "", nil, fmt.Errorf("unknown table %q", name)
}

// CSV returns a table as the text of a file. It must have no text that needs quotes.
func CSV(t literal.Table) string {
	lines := []string{strings.Join(t.Columns, ",")}
	for _, row := range t.Rows {
		fields := make([]string, len(row))
		for j, cell := range row {
			if cell.Valid {
				fields[j] = cell.String()
			}
		}
		lines = append(lines, strings.Join(fields, ","))
	}
	return strings.Join(lines, "\n") + "\n"
}
