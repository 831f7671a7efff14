package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/semiring"
	"github.com/provq/provq/internal/table"
)

// none stands for a column that an input does not have.
const none = table.NoKey

// An input is one table of a program.
type input struct {
	file        *table.File
	table       *table.Table // with the columns that the program uses, after any edits
	key         int
	annotations map[string]int // by model; every input of a program has the same models
	keys        *table.Keys    // nil when rows are named by position
	edits       *history
}

// A history is the edits of a table, the latest first.
type history struct {
	apply   tableEdit
	earlier *history
}

func (in *input) name() string { return in.file.Source().Name }

func (in *input) load(ctx context.Context, columns []int) (err error) {
	for _, special := range append(slices.Collect(maps.Values(in.annotations)), in.key) {
		if special != none && !slices.Contains(columns, special) {
			columns = append(columns, special)
		}
	}
	slices.Sort(columns)
	if in.table, err = in.file.Load(ctx, columns); err != nil {
		return err
	}
	return in.nameRows()
}

// anyModel stands for the models that have no annotation columns of their own.
const anyModel = ""

func (in *input) annotation(model string) semiring.Annotation {
	if column, ok := in.annotations[model]; ok && column != none {
		return semiring.Annotation{Column: column, Values: in.table.Column(column)}
	}
	return semiring.Annotation{}
}

func (in *input) nameRows() (err error) {
	if in.key != none {
		in.keys, err = in.table.Keys(in.key)
	}
	return err
}

func (in *input) labels() label.Table {
	t := label.Table{Name: in.name(), Columns: in.table.Names(), Rows: in.table.Rows()}
	if in.keys != nil {
		t.Key = in.keys.Name
	}
	return t
}

func everyColumn(f *table.File) []int {
	all := make([]int, len(f.Columns()))
	for i := range all {
		all[i] = i
	}
	return all
}

// whole returns the table with all its columns, by reading the others and making the edits again.
func (in *input) whole(ctx context.Context) (*table.Table, error) {
	var edits []tableEdit
	for h := in.edits; h != nil; h = h.earlier {
		edits = append(edits, h.apply)
	}
	t, err := in.file.Load(ctx, everyColumn(in.file))
	for i := len(edits) - 1; i >= 0 && err == nil; i-- {
		t, _, err = edits[i](ctx, t)
	}
	return t, err
}

// cells presents an input to package report.
type cells struct {
	*input
	all func() (*table.Table, error)
}

func (in *input) cells(ctx context.Context) cells {
	return cells{in, sync.OnceValues(func() (*table.Table, error) { return in.whole(ctx) })}
}

func (c cells) Cell(row, column int) (scalar.Value, error) {
	if values := c.table.Column(column); values != nil {
		return values.At(row), nil
	}
	t, err := c.all()
	if err != nil {
		return scalar.Value{}, err
	}
	return t.Column(column).At(row), nil
}

func (c cells) Deleted(row int) bool { return c.table.Deleted().Has(row) }

func (c cells) Place(row int) string {
	if line := c.file.Line(row); line > 0 {
		return fmt.Sprintf("%s:%d", c.file.Source(), line)
	}
	return ""
}
