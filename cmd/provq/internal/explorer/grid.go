package explorer

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// A view says which rows a grid has, and in which order.
type view struct {
	Table string `json:"table"` // empty for the result
	Cell  string `json:"cell"`  // the selected cell of the result

	// Of an input table:
	Model  string `json:"model"`  // which rows behind the cell: effect, where, lineage, dependency or all
	Within []step `json:"within"` // only those in these parts of breakdowns
	Repeat int    `json:"repeat"` // only those of this double counting, from 1

	// Of the result:
	Reach       string `json:"reach"` // an input label whose outputs are marked
	OnlyReached bool   `json:"onlyReached"`

	Search     string `json:"search"`
	Sort       *int   `json:"sort"` // a position among the grid's columns
	Descending bool   `json:"descending"`
}

// A grid is rows of a table or of the result, with columns that are computed when they are looked at.
type grid struct {
	name    string // of its download
	columns []column
	of      int     // how many rows the table has
	rows    []int32 // in the order in which they are shown; nil for all in their own order
	label   func(row int) string
	state   func(row int) string // "deleted" or ""; may be nil
}

// A column of a grid. Its exported fields go to the page.
type column struct {
	Name    string `json:"name"`
	Label   string `json:"label"` // what follows a row's label in that of its cell
	Role    string `json:"role"`  // "value" for a column of the table; or "label", "place", "times" or "effect"
	Numeric bool   `json:"numeric"`

	value    func(row int) scalar.Value
	decorate func(row int, c *cell) // may be nil
	meaning  spelled.Meaning        // by which its text is sorted, if it has one
}

// A cell is a value as the page draws it.
type cell struct {
	Text   *string `json:"text"`             // nil for NULL
	Mark   string  `json:"mark,omitempty"`   // "selected", "named" by a model, or "edited"
	Change string  `json:"change,omitempty"` // how an edit changed it
	Share  float64 `json:"share,omitempty"`  // of the largest effect
}

type gridRow struct {
	Label string `json:"label"`
	State string `json:"state,omitempty"`
	Cells []cell `json:"cells"`
}

// A gridPage is some rows of a grid.
type gridPage struct {
	Columns []column  `json:"columns"`
	Total   int       `json:"total"`
	Of      int       `json:"of"`
	Rows    []gridRow `json:"rows"`
}

func (g *grid) total() int {
	if g.rows == nil {
		return g.of
	}
	return len(g.rows)
}

func (g *grid) row(i int) int {
	if g.rows == nil {
		return i
	}
	return int(g.rows[i])
}

// listOf returns a set as the rows of a grid, which are not nil.
func listOf(rows label.Rows) []int32 { return rows.AppendTo([]int32{}) }

// gridOf returns the grid of a request.
func (w *workspace) gridOf(ctx context.Context, r request) (*grid, error) {
	if r.Query == "" {
		return w.browsedGrids.get(ctx, r.View, func() (*grid, error) {
			s, err := w.browse(ctx, r.View.Table)
			if err != nil {
				return nil, err
			}
			return s.grid().arranged(ctx, r.View)
		})
	}
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return nil, err
	}
	build := e.inputGrid
	if r.View.Table == "" {
		build = e.resultGrid
	}
	// The selection does not change the result's order, which may have been slow to find.
	arrangement := r.View
	if r.View.Table == "" {
		arrangement.Cell = ""
	}
	g, err := e.grids.get(ctx, arrangement, func() (*grid, error) {
		g, err := build(ctx, arrangement)
		if err != nil {
			return nil, err
		}
		return g.arranged(ctx, arrangement)
	})
	if err != nil || r.View.Table != "" {
		return g, err
	}
	return e.withSelection(ctx, g, r.View.Cell), nil
}

// checkEvery is how many rows are looked at between two looks at the limits.
const checkEvery = 1 << 12

// arranged searches and sorts a new grid.
func (g *grid) arranged(ctx context.Context, v view) (*grid, error) {
	if v.Search != "" {
		if err := g.search(ctx, v.Search); err != nil {
			return nil, err
		}
	}
	if v.Sort == nil {
		return g, nil
	}
	if *v.Sort < 0 || *v.Sort >= len(g.columns) {
		return nil, errors.New("there is no such column to sort by")
	}
	return g, g.sort(ctx, g.columns[*v.Sort], v.Descending)
}

// search keeps the rows that have a text in one of their values, in any case, or that it is the label of.
func (g *grid) search(ctx context.Context, text string) error {
	task := limit.Begin(ctx, "searching", int64(g.total()))
	wanted := strings.ToLower(text)
	isLabel := strings.HasSuffix(text, "]")
	found := []int32{}
	for i := range g.total() {
		if i%checkEvery == 0 {
			task.Done.Store(int64(i))
			if err := limit.Reserve(ctx, 0); err != nil {
				return err
			}
		}
		row := g.row(i)
		if isLabel && g.label(row) == text || slices.ContainsFunc(g.columns, func(c column) bool {
			return c.Role == "value" && strings.Contains(strings.ToLower(c.value(row).String()), wanted)
		}) {
			found = append(found, int32(row))
		}
	}
	g.rows = found
	return nil
}

// sort orders the rows by a column, with NULLs last and ties as they stand.
func (g *grid) sort(ctx context.Context, by column, descending bool) error {
	const bytesPerRow = 32
	task := limit.Begin(ctx, "sorting", int64(g.total()))
	if err := limit.Reserve(ctx, bytesPerRow*int64(g.total())); err != nil {
		return err
	}
	var keys scalar.Vector
	for i := range g.total() {
		if i%checkEvery == 0 {
			task.Done.Store(int64(i))
			if err := limit.Reserve(ctx, 0); err != nil {
				return err
			}
		}
		key := scalar.NewInt(int64(g.row(i)))
		if by.Role != "label" && by.Role != "place" {
			key = by.sortKey(g.row(i))
		}
		if i == 0 {
			keys.Reset(key.Type, g.total())
		}
		keys.Set(i, key)
	}
	order := listOf(label.Range(0, g.total()))
	slices.SortFunc(order, func(i, j int32) int {
		a, b := keys.At(int(i)), keys.At(int(j))
		if descending && a.Valid && b.Valid {
			a, b = b, a
		}
		return cmp.Or(scalar.Compare(a, b), cmp.Compare(i, j))
	})
	for i, position := range order {
		order[i] = int32(g.row(int(position)))
	}
	g.rows = order
	return nil
}

// sortKey returns a cell's value, or for text such as $9.50 the number or time that it means.
func (c column) sortKey(row int) scalar.Value {
	value := c.value(row)
	if !c.meaning.Exists() {
		return value
	}
	meant, _, ok := c.meaning.Read(value.Text)
	switch {
	case !c.meaning.Type.Kind.Numeric():
		return scalar.Value{Type: scalar.Of(scalar.Int), Valid: ok && meant.Valid, Int: meant.Int}
	case ok && meant.Valid:
		return scalar.NewFloat(answer.Approximate(meant))
	}
	return scalar.Value{Type: scalar.Of(scalar.Float)}
}

// What the page gets at once.
const (
	maxPageRows = 500
	maxCellText = 1 << 16 // characters
)

func (w *workspace) rows(ctx context.Context, r request) (gridPage, error) {
	g, err := w.gridOf(ctx, r)
	if err != nil {
		return gridPage{}, err
	}
	p := gridPage{Columns: g.columns, Total: g.total(), Of: g.of, Rows: []gridRow{}}
	first := min(max(r.Offset, 0), g.total())
	for i := first; i < min(first+min(r.Limit, maxPageRows), g.total()); i++ {
		p.Rows = append(p.Rows, g.draw(g.row(i)))
	}
	return p, nil
}

func (g *grid) draw(row int) gridRow {
	drawn := gridRow{Label: g.label(row), Cells: make([]cell, len(g.columns))}
	if g.state != nil {
		drawn.State = g.state(row)
	}
	for i, c := range g.columns {
		if value := c.value(row); value.Valid {
			drawn.Cells[i].Text = new(trace.Clip(value.String(), maxCellText))
		}
		if c.decorate != nil {
			c.decorate(row, &drawn.Cells[i])
		}
	}
	return drawn
}

// download sends all rows of a grid as CSV.
func (w *workspace) download(ctx context.Context, r request) (file, error) {
	g, err := w.gridOf(ctx, r)
	if err != nil {
		return file{}, err
	}
	return file{g.name + ".csv", func(to io.Writer) error { return g.writeCSV(ctx, to) }}, nil
}

func (g *grid) writeCSV(ctx context.Context, to io.Writer) error {
	out := bufio.NewWriter(to)
	writeLine := func(value func(column) scalar.Value) error {
		fields := make([]string, len(g.columns))
		for i, c := range g.columns {
			switch v := value(c); {
			case v.Valid && v.Type.Kind == scalar.Text:
				fields[i] = display.CSVField(v.Text)
			case v.Valid:
				fields[i] = v.String()
			}
		}
		_, err := out.WriteString(strings.Join(fields, ",") + "\n")
		return cmp.Or(err, context.Cause(ctx))
	}
	err := writeLine(func(c column) scalar.Value { return scalar.NewText(cmp.Or(c.Name, c.Role)) })
	for i := 0; i < g.total() && err == nil; i++ {
		if row := g.row(i); g.state == nil || g.state(row) != "deleted" {
			err = writeLine(func(c column) scalar.Value { return c.value(row) })
		}
	}
	if err != nil {
		return err
	}
	return out.Flush()
}
