package table

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/spell"
)

// NoKey makes Replace match rows by their content.
const NoKey = -1

// Replace edits the table into a new version of it, which has the same columns in any order. Rows
// are matched by the key column, and their cells set where they differ; with NoKey they are matched
// by all their cells, loaded or not. Other rows are deleted or appended.
func (t *Table) Replace(ctx context.Context, file File, key int) (*Table, Change, error) {
	next, from, err := t.matchVersion(ctx, file, key)
	if err != nil {
		return nil, Change{}, err
	}
	out := t.clone()
	change := Change{Set: map[int]label.Rows{}}
	from, change.Deleted = withNewRows(from, t, next.rows)
	change.Reordered = !inOrder(from)
	out.rows = len(from)
	out.deleted = t.deleted.Union(change.Deleted)
	out.notes = slices.Concat(t.notes, file.Notes())
	change.Appended = label.Range(t.rows, out.rows)
	copied := make([]label.Rows, len(t.fields))
	var threads errgroup.Group
	threads.SetLimit(runtime.GOMAXPROCS(0))
	for c, f := range t.fields {
		if f.values == nil {
			continue
		}
		out.notes = append(out.notes, next.fields[c].notes...)
		threads.Go(func() error {
			out.widen(c, next.Column(c).Type())
			copied[c] = out.copyCells(c, next.Column(c), from)
			return context.Cause(ctx)
		})
	}
	if err := threads.Wait(); err != nil {
		return nil, Change{}, err
	}
	for c, rows := range copied {
		if set := rows.Within(0, t.rows); set.Len() > 0 {
			change.Set[c] = set
		}
	}
	return out, change, nil
}

// matchVersion loads a new version of t, and returns with it each row's partner there.
func (t *Table) matchVersion(ctx context.Context, file File, key int) (next *Table, from []int32, err error) {
	if oldText, nextText, ok := t.textVersions(file); ok && key == NoKey {
		ExpectVersion(file)
		next, err = t.clone().loadVersion(ctx, file)
		if err != nil {
			return nil, nil, err
		}
		from, err = t.matchText(ctx, oldText, nextText)
		if from != nil || err != nil {
			return next, from, err
		}
	}
	old, err := t.comparable(ctx, key)
	if err != nil {
		return nil, nil, err
	}
	next, err = old.loadVersion(ctx, file)
	if err != nil {
		return nil, nil, err
	}
	from, err = matchRows(ctx, old, next, key)
	return next, from, err
}

// comparable returns a copy of t that also has the columns by which rows are matched.
func (t *Table) comparable(ctx context.Context, key int) (*Table, error) {
	var missing []int
	for c, f := range t.fields {
		if f.values == nil && (key == NoKey || key == c) {
			missing = append(missing, c)
		}
	}
	out := t.clone()
	if missing == nil {
		return out, nil
	}
	more, err := t.file.Load(ctx, missing)
	if err != nil {
		return nil, err
	}
	inserted := label.Range(more.rows, t.rows).AppendTo(nil)
	for _, c := range missing {
		out.fields[c] = more.fields[c]
		out.fields[c].values = more.Column(c).Patched(inserted, make([]scalar.Value, len(inserted)))
	}
	return out, nil
}

// loadVersion loads from file the columns that t has, in t's order, and widens both to one type.
// It modifies t.
func (t *Table) loadVersion(ctx context.Context, file File) (*Table, error) {
	for _, name := range file.Columns() {
		if findName(t.names, name) < 0 {
			return nil, fmt.Errorf("%s is no version of %s, which has no column %s", file.Source(), t.name, quote(name))
		}
	}
	var columns []int
	var models []spell.Reading
	for c, name := range t.names {
		at := findName(file.Columns(), name)
		if at < 0 {
			return nil, fmt.Errorf("%s is no version of %s: it has no column %s", file.Source(), t.name, quote(name))
		}
		if t.Column(c) != nil {
			columns = append(columns, at)
			models = append(models, t.fields[c].reading)
		}
	}
	loaded, rows, err := file.loadLike(ctx, columns, models)
	if err != nil {
		return nil, err
	}
	next := &Table{name: t.name, names: t.names, fields: make([]field, len(t.names)), rows: rows, file: file}
	for c, f := range t.fields {
		if f.values == nil {
			continue
		}
		next.fields[c] = loaded[0]
		loaded = loaded[1:]
		if err := next.Unusable(c); err != nil && t.Unusable(c) == nil {
			return nil, err
		}
		if f.values.Type().Kind == scalar.Text {
			next.fields[c] = next.fields[c].asText()
		}
		wider, ok := scalar.Unify(f.values.Type(), next.Column(c).Type())
		if !ok {
			return nil, suggest.Hinted(fmt.Sprintf("%s.%s is %s, but in %s it is %s", t.name, t.names[c], f.values.Type(), file.Source(), next.Column(c).Type()), next.fields[c].why)
		}
		t.widen(c, wider)
		next.widen(c, wider)
	}
	return next, nil
}

// withNewRows appends to from the rows of the new version that it lacks, and returns with it the
// rows of t that have to go.
func withNewRows(from []int32, t *Table, rows int) ([]int32, label.Rows) {
	gone, added := leftOver(from, rows)
	return append(from, added...), label.Sorted(gone).Minus(t.deleted)
}

// copyCells gives each row of column c the value of its row in source, and returns the rows that
// changed or are new. It modifies t.
func (t *Table) copyCells(c int, source *column.Column, from []int32) label.Rows {
	target := t.Column(c)
	rows := differingRows(target, source, from)
	values := make([]scalar.Value, len(rows))
	for i, row := range rows {
		values[i] = source.At(int(from[row]))
		t.admit(c, values[i])
	}
	if len(rows) > 0 {
		t.fields[c].values = target.Patched(rows, values)
	}
	return label.Sorted(rows)
}
