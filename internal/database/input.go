package database

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
)

// none stands for a column that an input does not have.
const none = table.NoKey

// An Input is one table of a program.
type Input struct {
	File        table.File
	Table       *table.Table   // with the columns that the program uses, after any edits
	Key         int            // the column that names rows, or table.NoKey
	annotations map[string]int // by model; every input of a program has the same models
	keys        *table.Keys    // nil when rows are named by position
	edits       *history

	// Of the latest call of Edit, if it changed the table: the input before, and the cells and rows that it touched.
	before  *Input
	touched label.Set
}

// A history is the edits of a table, the latest first.
type history struct {
	apply   tableEdit
	earlier *history
}

// Name returns the table's name.
func (in *Input) Name() string { return in.File.Source().Name }

func (in *Input) load(ctx context.Context, columns []int) (err error) {
	for _, special := range append(slices.Collect(maps.Values(in.annotations)), in.Key) {
		if special != none && !slices.Contains(columns, special) {
			columns = append(columns, special)
		}
	}
	slices.Sort(columns)
	in.Table, err = in.File.Load(ctx, columns)
	if err != nil {
		return err
	}
	return in.nameRows()
}

// checkUsable refuses a loaded column that has no type.
func (in *Input) checkUsable() error {
	for c := range in.Table.Names() {
		if err := in.Table.Unusable(c); err != nil {
			return err
		}
	}
	return nil
}

// AnyModel stands for the models that have no annotation columns of their own.
const AnyModel = ""

// Annotations yields the column that annotates the rows for each model, or table.NoKey.
func (in *Input) Annotations() iter.Seq2[string, int] { return maps.All(in.annotations) }

// Edited reports whether the table differs from its file.
func (in *Input) Edited() bool { return in.edits != nil }

func (in *Input) nameRows() (err error) {
	if in.Key != none {
		in.keys, err = in.Table.Keys(in.Key)
	}
	return err
}

// Labels returns the names of the table's rows and columns.
func (in *Input) Labels() label.Table {
	t := label.Table{Name: in.Name(), Columns: in.Table.Names(), Rows: in.Table.Rows()}
	if in.keys != nil {
		t.Key = in.keys.Name
	}
	return t
}

func everyColumn(f table.File) []int {
	all := make([]int, len(f.Columns()))
	for i := range all {
		all[i] = i
	}
	return all
}

// Whole returns the table with all its columns, by reading the others and making the edits again.
func (in *Input) Whole(ctx context.Context) (*table.Table, error) {
	var edits []tableEdit
	for h := in.edits; h != nil; h = h.earlier {
		edits = append(edits, h.apply)
	}
	t, err := in.File.Load(ctx, everyColumn(in.File))
	for i := len(edits) - 1; i >= 0 && err == nil; i-- {
		t, _, err = edits[i](ctx, t)
	}
	return t, err
}

// cells presents an input to package report.
type cells struct {
	*Input
	all func() (*table.Table, error)
}

// Cells returns all the table's cells. Columns that the query does not use are read on demand.
func (in *Input) Cells(ctx context.Context) answer.Input {
	return cells{in, sync.OnceValues(func() (*table.Table, error) { return in.Whole(ctx) })}
}

func (c cells) Cell(row, column int) (scalar.Value, error) {
	if values := c.Table.Column(column); values != nil {
		return values.At(row), nil
	}
	t, err := c.all()
	if err != nil {
		return scalar.Value{}, err
	}
	return t.Column(column).At(row), nil
}

func (c cells) Deleted(row int) bool { return c.Table.Deleted().Has(row) }

func (c cells) Edits(ctx context.Context) (touched label.Set, before answer.Input) {
	if c.before == nil {
		return nil, nil
	}
	return c.touched, c.before.Cells(ctx)
}

func (c cells) Place(row, column int) label.Place { return c.File.Place(row, column) }
