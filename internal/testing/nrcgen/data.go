package nrcgen

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
)

var (
	nullType      = scalar.Type{}
	boolType      = scalar.Of(scalar.Bool)
	intType       = scalar.Of(scalar.Int)
	moneyType     = scalar.Type{Kind: scalar.Decimal, Scale: 2}
	floatType     = scalar.Of(scalar.Float)
	textType      = scalar.Of(scalar.Text)
	dateType      = scalar.Of(scalar.Date)
	timestampType = scalar.Of(scalar.Timestamp)

	tableNames = []string{"R", "S", "T"}
	fieldNames = []string{"A", "B", "C", "D", "E"}
)

func (g *generator) scalarType() scalar.Type {
	if g.chance(5) {
		return pick(g, nullType, timestampType, timestampType)
	}
	return pick(g, intType, intType, intType, intType, moneyType, floatType, textType, textType, dateType, boolType)
}

// tables returns tables whose first column is an int, so that any two can be joined.
func (g *generator) tables() literal.Tables {
	tables := make(literal.Tables, len(tableNames))
	for i, name := range tableNames {
		t := literal.Table{Name: name, Columns: fieldNames[:2+g.IntN(4)], Types: []scalar.Type{intType}}
		for range t.Columns[1:] {
			t.Types = append(t.Types, g.scalarType())
		}
		for range pick(g, 0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 6, 7) {
			t.Rows = append(t.Rows, g.row(t))
		}
		tables[i] = t
	}
	return tables
}

func (g *generator) row(t literal.Table) []scalar.Value {
	if len(t.Rows) > 0 && g.chance(15) {
		return slices.Clone(pick(g, t.Rows...))
	}
	row := make([]scalar.Value, len(t.Types))
	for i, column := range t.Types {
		row[i] = g.value(column)
	}
	return row
}

func (g *generator) value(t scalar.Type) scalar.Value {
	const leapDay, microsPerHalfDay = 19782, 12 * 60 * 60 * 1_000_000
	if t == nullType || g.chance(10) {
		return scalar.Value{Type: t}
	}
	if t.Kind.Exact() && g.huge && g.chance(30) {
		n := new(big.Int).Lsh(big.NewInt(pick[int64](g, 1, 1, -1)), pick[uint](g, 62, 63, 70))
		return scalar.NewExact(t, n.Sub(n, big.NewInt(g.Int64N(2))))
	}
	v := scalar.Value{Type: t, Valid: true}
	switch t {
	case boolType:
		v.Int = pick[int64](g, 0, 1, 1)
	case intType:
		v.Int = pick[int64](g, -1, 0, 1, 1, 1, 2, 2, 2, 3)
	case moneyType:
		v.Int = pick[int64](g, -25, 100, 100, 150, 200)
	case floatType:
		v.Float = pick(g, -0.5, 0, 1, 1, 1, 2, 0.1, 0.7, 1e17, -1e17)
	case textType:
		v.Text = pick(g, "", "a", "a", "b", "b", "A", "1", "it's é\n")
	case dateType:
		v.Int = leapDay + g.Int64N(3)
	case timestampType:
		v.Int = (2*leapDay + g.Int64N(4)) * microsPerHalfDay
	}
	return v
}

// EditKind is what an Edit does.
type EditKind uint8

// The edits.
const (
	Set EditKind = iota
	Delete
	Insert
)

// Edit is one change to a table. It keeps the columns' types and renumbers no row.
type Edit struct {
	Kind               EditKind
	Table, Row, Column int            // Column is that of a Set; the Row of an Insert is the next number
	Values             []scalar.Value // the new cell of a Set or the new row of an Insert
}

// Edits returns n edits of the case's tables, to be applied in order.
func (c Case) Edits(seed uint64, n int) []Edit {
	g := newGenerator(c.Seed)
	g.Rand = rand.New(rand.NewPCG(c.Seed, seed+1))
	edits := make([]Edit, n)
	tables := c.Tables
	for i := range edits {
		edits[i] = g.edit(tables)
		tables = edits[i].Apply(tables)
	}
	return edits
}

func (g *generator) edit(tables literal.Tables) Edit {
	table := g.IntN(len(tables))
	t := tables[table]
	row := g.IntN(len(t.Rows) + 1)
	switch {
	case row == len(t.Rows) || t.Deleted[row]:
		return Edit{Kind: Insert, Table: table, Row: len(t.Rows), Values: g.row(t)}
	case g.chance(20):
		return Edit{Kind: Delete, Table: table, Row: row}
	}
	column := g.IntN(len(t.Columns))
	return Edit{Set, table, row, column, []scalar.Value{g.value(t.Types[column])}}
}

// Apply returns the edited tables, and leaves the given ones as they are.
func (e Edit) Apply(tables literal.Tables) literal.Tables {
	tables = slices.Clone(tables)
	t := &tables[e.Table]
	t.Rows = slices.Clone(t.Rows)
	switch e.Kind {
	case Set:
		t.Rows[e.Row] = slices.Clone(t.Rows[e.Row])
		t.Rows[e.Row][e.Column] = e.Values[0]
	case Delete:
		deleted := map[int]bool{e.Row: true}
		maps.Copy(deleted, t.Deleted)
		t.Deleted = deleted
	case Insert:
		t.Rows = append(t.Rows, e.Values)
	}
	return tables
}

// Label names what the edit changes: the cell that it sets, or else the table.
func (e Edit) Label() label.Label {
	if e.Kind == Set {
		return label.Label{Table: e.Table, Row: e.Row, Column: e.Column}
	}
	return label.Label{Table: e.Table, Column: label.WholeTable}
}

func (e Edit) String() string {
	row := fmt.Sprintf("%s[%d]", tableNames[e.Table], e.Row+1)
	switch e.Kind {
	case Set:
		return fmt.Sprintf("set %s.%s to %q", row, fieldNames[e.Column], e.Values[0])
	case Delete:
		return "delete " + row
	case Insert:
	}
	return fmt.Sprintf("insert %s as %q", row, e.Values)
}
