package answer

import (
	"cmp"
	"container/heap"
	"context"
	"slices"
	"time"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Question asks for an Explanation.
type Question struct {
	Label string // of a cell, or of a row for its one number; empty if the result has one row
	By    string // the column of a Breakdown, as TABLE.COLUMN or COLUMN; or empty
	// SourcesOnly leaves out the Repeats, Lookalikes and Doubts. Label may then be a row with several numbers, or none.
	SourcesOnly bool
	// DoubtsLater leaves out the Doubts, which take further queries and can be asked for by themselves.
	DoubtsLater bool
	// TryFor is how long rows may be tried one by one, where one pass cannot give their effects. 0 is a few seconds.
	TryFor time.Duration
}

// Explanation says what makes a cell of a result, or which input rows are behind a row. It never changes.
type Explanation struct {
	Query   string
	Tables  label.Tables
	Records []Records // one per table

	Row, Column int       // Column is label.WholeRow for a row that has no single number
	Label       string    // such as result[2].revenue
	Names       []Operand // the cells that tell its row from the others, by the names of their columns
	Value       scalar.Value

	Makeup
	Sources    []Sources // of the tables that have a row behind it, the most telling first
	Repeats    []Repeat
	Lookalikes []Lookalike
	Doubts     []Doubt
	Breakdown  *Breakdown // nil unless it was asked for
	Notes      []string
}

// HasEffects reports whether the cell is a number, which rows can have an effect on.
func (e *Explanation) HasEffects() bool { return e.Value.Valid && e.Value.Type.Kind.Numeric() }

// Records reads whole rows of an input table, whichever columns the query used.
type Records interface {
	// Read returns all the cells of each of some rows. A few rows cost little, even in a huge file.
	Read(ctx context.Context, rows []int32) ([][]scalar.Value, error)
	// Columns reads all the table's columns.
	Columns(ctx context.Context) ([]Column, error)
	Places
}

// Column is the values of a column of an input table.
type Column interface {
	Type() scalar.Type
	At(row int) scalar.Value
	// Gather makes out the values of some rows.
	Gather(rows []int32, out *scalar.Vector)
}

// Makeup is how a cell was computed.
type Makeup struct {
	Expression string      // over the input's columns, such as SUM(sales.qty * products.price)
	Aggregates []Aggregate // those in Expression that are in no other
	Copied     label.Set   // the input cells that it is a copy of
	Tests      []Test      // that chose it, if it is a copy or holds no aggregate
}

// Aggregate is the value of a fold.
type Aggregate struct {
	Text     string
	Value    scalar.Value
	Terms    int
	Skipped  int  // further terms, which are NULL
	Among    int  // if a sort and a limit picked the terms, from how many
	OfGroups bool // each term is a group of rows

	SkippedForNull int       // of the Skipped terms, those that an input cell makes NULL
	NullCells      label.Set // those cells
}

// Test is a condition that was evaluated on the way to a cell.
type Test struct {
	Text   string // over the input's columns
	At     nrc.Origin
	Holds  bool
	Values []Operand // of the input cells and aggregates that it reads
}

// Sources is the rows of one table that are behind a cell: those in its terms, and any other that has
// an effect on it. The slices run in parallel.
type Sources struct {
	Table int
	Rows  []int32 // increasing
	Times []int64 // how many terms use the row; the most in any one fold
	// Effects has the cell's value less its value without the row. That is NULL if the cell would vanish or
	// be NULL. Effects is nil if the cell is not a number.
	Effects *scalar.Vector
	Untried label.Rows // positions in Rows whose effect is not known, and is NULL in Effects

	Read   []int // the columns that the value is computed from
	Tested []int // the other columns that the query reads
}

// Ranked returns the positions of the n rows with the largest effects, or of all if n is negative. The
// NULL effects come first, and the rows that were not tried last. Without effects, it goes by Times.
func (s *Sources) Ranked(n int) []int32 {
	return Largest(len(s.Rows), n, func(i, j int32) int {
		switch {
		case s.Effects == nil:
			return cmp.Compare(s.Times[i], s.Times[j])
		case s.Untried.Len() > 0 && s.Untried.Has(int(i)) != s.Untried.Has(int(j)):
			if s.Untried.Has(int(i)) {
				return -1
			}
			return 1
		}
		return CompareSizes(s.Effects, int(i), int(j))
	})
}

// Largest returns the positions of the n largest of count things, the largest first and equal ones in
// order. A negative n stands for all.
func Largest(count, n int, compare func(i, j int32) int) []int32 {
	if n < 0 || n > count {
		n = count
	}
	top := &ranks{positions: label.Range(0, n).AppendTo(nil)}
	top.before = func(i, j int32) int { return cmp.Or(compare(j, i), cmp.Compare(i, j)) }
	if 0 < n && n < count {
		heap.Init(top)
		for i := int32(n); int(i) < count; i++ {
			if compare(i, top.positions[0]) > 0 {
				top.positions[0] = i
				heap.Fix(top, 0)
			}
		}
	}
	slices.SortFunc(top.positions, top.before)
	return top.positions
}

// ranks is a heap of fixed size with the last in rank on top.
type ranks struct {
	heap.Interface // for Push and Pop, which are never called
	positions      []int32
	before         func(i, j int32) int
}

func (r *ranks) Len() int           { return len(r.positions) }
func (r *ranks) Less(i, j int) bool { return r.before(r.positions[i], r.positions[j]) > 0 }
func (r *ranks) Swap(i, j int)      { r.positions[i], r.positions[j] = r.positions[j], r.positions[i] }

// Repeat is double counting: rows of the table that a fold measures, each in several of its terms.
type Repeat struct {
	Table   int
	Rows    label.Rows
	Through label.Set    // the other rows that tell those terms apart
	Excess  scalar.Value // the cell's value less what it would be with only each row's first term

	// Fans divides the rows by what tells their terms apart. It has the few with the largest excess, of FanCount.
	Fans     []Fan
	FanCount int
}

// Fan is the repeated rows that are each paired with the very same other rows.
type Fan struct {
	Rows    label.Rows
	Through label.Set
	Times   int // how often each is counted
	Excess  scalar.Value
}

// Overcount says that a cell counts rows of a table more than once. It is far cheaper to find than a Repeat.
type Overcount struct {
	Table int
	Extra int // how many terms repeat a row, or a group of rows
}

// Breakdown divides the rows of a table by the value of a column.
type Breakdown struct {
	Table, Column int
	Parts         []Part // by the size of the effect, NULLs first
	Notes         []string
}

// Part is the rows of a table that have one value in a column.
type Part struct {
	Value scalar.Value
	Rows  label.Rows // those that are behind the cell
	// Effect is the cell's value less its value without all the table's rows that have this value. It is NULL
	// if the cell would vanish or be NULL, if it is not a number, or if the part is Untried.
	Effect  scalar.Value
	Untried bool
}
