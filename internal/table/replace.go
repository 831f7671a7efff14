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
	next, m, err := t.matchVersion(ctx, file, key)
	if err != nil {
		return nil, Change{}, err
	}
	out := t.clone()
	change := Change{Set: map[int]label.Rows{}, Deleted: label.Sorted(m.gone).Minus(t.deleted), Reordered: m.reordered}
	out.rows += len(m.added)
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
			copied[c] = out.copyCells(c, next.Column(c), m)
			return context.Cause(ctx)
		})
	}
	if err := threads.Wait(); err != nil {
		return nil, Change{}, err
	}
	for c, rows := range copied {
		if rows.Len() > 0 {
			change.Set[c] = rows
		}
	}
	return out, change, nil
}

// matchVersion returns rows of a new version of t, and how they pair with t's. Any row of t that the pairing does
// not mention is the same in both.
func (t *Table) matchVersion(ctx context.Context, file File, key int) (*Table, pairing, error) {
	if old, next, ok := t.textVersions(file); ok && key == NoKey {
		m, err := t.matchText(ctx, old, next)
		if err != nil {
			return nil, pairing{}, err
		}
		if m != nil {
			return m.cells(ctx, file)
		}
	}
	old, err := t.comparable(ctx, key)
	if err != nil {
		return nil, pairing{}, err
	}
	next, err := old.loadVersion(ctx, file)
	if err != nil {
		return nil, pairing{}, err
	}
	from, err := matchRows(ctx, old, next, key)
	return next, pairingOf(from, next.rows), err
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

// copyCells gives each row of column c the value of its partner in source, and appends the new rows. It returns the
// old rows that changed, and modifies t.
func (t *Table) copyCells(c int, source *column.Column, m pairing) label.Rows {
	target := t.Column(c)
	changed := differingRows(target, source, m.runs)
	values := make([]scalar.Value, 0, len(changed)+len(m.added))
	for _, row := range changed {
		values = append(values, source.At(m.partner(int(row))))
	}
	for _, row := range m.added {
		values = append(values, source.At(int(row)))
	}
	for _, v := range values {
		t.admit(c, v)
	}
	if len(values) > 0 {
		t.fields[c].values = target.Patched(label.Range(target.Len(), t.rows).AppendTo(slices.Clone(changed)), values)
	}
	return label.Sorted(changed)
}
