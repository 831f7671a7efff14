package engine_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
)

// mediumRow returns a row of a key, a group, a value, a float and a text, with a NULL now and then.
func mediumRow(random *rand.Rand) []scalar.Value {
	row := []scalar.Value{
		scalar.NewInt(random.Int64N(30)), scalar.NewInt(random.Int64N(3)), scalar.NewInt(random.Int64N(21) - 10),
		scalar.NewFloat(float64(random.IntN(2000)-1000) / 7), scalar.NewText(fmt.Sprint("a long prefix ", random.IntN(12))),
	}
	if i := random.IntN(40); i < len(row) {
		row[i] = scalar.Value{Type: row[i].Type}
	}
	return row
}

// mediumTables returns R and S, which are large enough for one edit to reach a small part of them.
func mediumTables(random *rand.Rand, rows int) literal.Tables {
	tables := literal.Tables{{Name: "R"}, {Name: "S"}}
	for i := range tables {
		t := &tables[i]
		t.Columns = []string{"k", "g", "v", "f", "w"}
		for range rows {
			t.Rows = append(t.Rows, mediumRow(random))
		}
		for _, cell := range t.Rows[0] {
			t.Types = append(t.Types, cell.Type)
		}
	}
	return tables
}
