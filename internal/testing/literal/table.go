package literal

import (
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Table is an input table. Its cells, NULLs too, have their column's type.
type Table struct {
	Name    string
	Columns []string
	Types   []scalar.Type
	Rows    [][]scalar.Value // deleted rows included: edits never renumber
	Deleted map[int]bool
}

// Tables is a program's input. Label.Table is a position in it.
type Tables []Table

// Schema returns the types of the tables' rows.
func (ts Tables) Schema() nrc.Schema {
	schema := nrc.Schema{}
	for _, t := range ts {
		fields := make([]*nrc.Type, len(t.Types))
		for i, column := range t.Types {
			fields[i] = nrc.ScalarOf(column)
		}
		schema[t.Name] = nrc.RecordOf(t.Columns, fields)
	}
	return schema
}

// annotated returns t as table number table. Each part depends on itself, each cell is its own
// source and each row is its own how.
func (t Table) annotated(table int) Value {
	own := func(row, column int) label.Set { return label.Of(label.Label{Table: table, Row: row, Column: column}) }
	bag := Value{Form: nrc.BagForm, Dependency: own(0, label.WholeTable)}
	for row, cells := range t.Rows {
		if t.Deleted[row] {
			continue
		}
		record := Value{Form: nrc.RecordForm, Names: t.Columns, Dependency: own(row, label.WholeRow)}
		for column, cell := range cells {
			record.Fields = append(record.Fields, Value{Scalar: cell, Where: own(row, column), Dependency: own(row, column)})
		}
		bag.Elements = append(bag.Elements, Element{record, &How{Kind: circuit.Row, Table: table, Row: row}})
	}
	return bag
}
