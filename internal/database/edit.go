package database

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
)

// EditKind is what an Edit does.
type EditKind uint8

// The edits, each with the form of its text.
const (
	SetCells   EditKind = iota // R[1].C=4, or R[1-3].C=4
	DeleteRows                 // S[2], or S[2-4]
	InsertRow                  // S=3,9
	SwapFile                   // S=new.csv
)

var editForms = [...]struct{ verb, example string }{
	SetCells: {"set", "R[1].C=4"}, DeleteRows: {"delete", "S[2]"}, InsertRow: {"insert", "S=3,9"}, SwapFile: {"with", "S=new.csv"},
}

// Edit is a change to the input, as the user writes it.
type Edit struct {
	Kind EditKind
	Text string
}

// A tableEdit may be made again later, on the table with more of its columns loaded.
type tableEdit func(context.Context, *table.Table) (*table.Table, table.Change, error)

// Applied is an edit that has been made.
type Applied struct {
	Text   string
	Parts  label.Set    // the cells that it set, and the rows that it deleted or added
	Before *table.Table // if it set cells
	Bulk   bool         // it is a new file with too many differences to be an edit each
}

// Edited is a query bound to edited copies of its tables.
type Edited struct {
	Bound   Bound
	Set     label.Set // the cells that the edits set
	Applied []Applied
	Notes   []string

	followsOrder bool
}

// Edit makes edits, in order, to copies of the tables. FollowsOrder says whether the order of their
// rows can change the query's result.
func (b *Bound) Edit(ctx context.Context, edits []Edit, followsOrder bool) (*Edited, error) {
	e := &Edited{Bound: *b, followsOrder: followsOrder}
	e.Bound.Inputs = slices.Clone(b.Inputs)
	for i := range e.Bound.Inputs {
		e.Bound.Inputs[i].before, e.Bound.Inputs[i].touched = nil, nil
	}
	for _, edit := range edits {
		if err := e.apply(ctx, edit); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *Edited) apply(ctx context.Context, edit Edit) error {
	verb, form := editForms[edit.Kind].verb, editForms[edit.Kind].example
	if strings.Contains(form, "=") && !strings.Contains(edit.Text, "=") {
		return fmt.Errorf("%s %s: expected = and a value, as in %s", verb, edit.Text, form)
	}
	if name, unread := e.Bound.UnreadTable(edit.Text); unread {
		e.Applied = append(e.Applied, Applied{Text: verb + " " + edit.Text})
		e.Notes = append(e.Notes, "the query does not read "+name)
		return nil
	}
	var err error
	switch labels := e.Bound.Labels(); edit.Kind {
	case SetCells:
		err = e.setCells(ctx, labels, edit.Text)
	case DeleteRows:
		err = e.deleteRows(ctx, labels, edit.Text)
	case InsertRow:
		err = e.insertRow(ctx, labels, edit.Text)
	case SwapFile:
		err = e.swapFile(ctx, labels, edit.Text)
	}
	if err != nil {
		return fmt.Errorf("%s %s: %w", verb, edit.Text, err)
	}
	return nil
}

// change makes an edit to a table, and returns the parts that it changed.
func (e *Edited) change(ctx context.Context, position int, edit tableEdit) (parts label.Set, err error) {
	in := &e.Bound.Inputs[position]
	edited, change, err := edit(ctx, in.Table)
	if err != nil {
		return nil, err
	}
	if in.before == nil {
		in.before = new(*in)
	}
	in.Table = edited
	in.edits = &history{edit, in.edits}
	for column, rows := range change.Set {
		if rows.Len() > 0 {
			parts = parts.Union(label.Set{{Table: position, Column: column, Rows: rows}})
		}
	}
	e.Set = e.Set.Union(parts)
	if rows := change.Deleted.Union(change.Appended); rows.Len() > 0 {
		parts = parts.Union(label.Set{{Table: position, Column: label.WholeRow, Rows: rows}})
	}
	in.touched = in.touched.Union(parts)
	if change.Reordered && e.followsOrder {
		e.Notes = append(e.Notes, fmt.Sprintf("the rows of %s keep their old order, and new ones come last; in the new file's order, ties and limits could fall otherwise", label.Quote(in.Name())))
	}
	if change.Appended.Len() > 0 || change.Set[in.Key].Len() > 0 {
		err = in.nameRows()
	}
	return parts, err
}

// shownLabels is how many labels the description of an edit lists.
const shownLabels = 6

func (e *Edited) setCells(ctx context.Context, labels label.Tables, text string) error {
	target, value, err := labels.ParseAssignment(text)
	if err != nil {
		return err
	}
	if len(target) != 1 || target[0].Column < 0 {
		return errors.New("name the cell to set, as in R[1].C=4")
	}
	part := target[0]
	old := e.Bound.Inputs[part.Table].Table
	before := old.Column(part.Column)
	parts, err := e.change(ctx, part.Table, func(_ context.Context, t *table.Table) (*table.Table, table.Change, error) {
		return t.Set(part.Rows, part.Column, value)
	})
	if err != nil {
		return err
	}
	name := labels.FormatSet(target, label.Plain, shownLabels)
	told := value
	if before == nil {
		e.Notes = append(e.Notes, "the query does not read "+name)
	} else {
		row := part.Rows.At(0)
		told = e.Bound.Inputs[part.Table].Table.Column(part.Column).At(row).Quoted()
		if part.Rows.Len() == 1 {
			told += " (was " + before.At(row).Quoted() + ")"
		}
	}
	e.Applied = append(e.Applied, Applied{Text: name + " = " + told, Parts: parts, Before: old})
	return nil
}

func (e *Edited) deleteRows(ctx context.Context, labels label.Tables, text string) error {
	target, err := labels.Parse(text)
	if err != nil {
		return err
	}
	if len(target) != 1 || target[0].Column != label.WholeRow {
		return errors.New("name the rows to delete, as in S[2] or S[2-4]")
	}
	parts, err := e.change(ctx, target[0].Table, func(_ context.Context, t *table.Table) (*table.Table, table.Change, error) {
		return t.Delete(target[0].Rows)
	})
	e.Applied = append(e.Applied, Applied{Text: "delete " + labels.FormatSet(target, label.Plain, shownLabels), Parts: parts})
	return err
}

// tableAssignment reads TABLE=TEXT.
func tableAssignment(labels label.Tables, text string, kind EditKind) (position int, value string, err error) {
	target, value, err := labels.ParseAssignment(text)
	if err != nil {
		return 0, "", err
	}
	if len(target) != 1 || target[0].Column != label.WholeTable {
		return 0, "", errors.New("name a table, as in " + editForms[kind].example)
	}
	return target[0].Table, value, nil
}

func (e *Edited) insertRow(ctx context.Context, labels label.Tables, text string) error {
	position, line, err := tableAssignment(labels, text, InsertRow)
	if err != nil {
		return err
	}
	parts, err := e.change(ctx, position, func(_ context.Context, t *table.Table) (*table.Table, table.Change, error) { return t.Insert(line) })
	if err == nil {
		name := e.Bound.Labels().FormatSet(parts, label.Plain, shownLabels)
		e.Applied = append(e.Applied, Applied{Text: "insert " + name + " = " + line, Parts: parts})
	}
	return err
}

// maxItemized is the most differences of a new file that are each told as an edit of their own.
const maxItemized = 200

func (e *Edited) swapFile(ctx context.Context, labels label.Tables, text string) error {
	position, path, err := tableAssignment(labels, text, SwapFile)
	if err != nil {
		return err
	}
	in := e.Bound.Inputs[position]
	source, err := e.Bound.DB.versionAt(ctx, in.File.Source(), path)
	if err != nil {
		return err
	}
	file, err := e.Bound.DB.OpenVersion(ctx, source)
	if err != nil {
		return err
	}
	parts, err := e.change(ctx, position, func(ctx context.Context, t *table.Table) (*table.Table, table.Change, error) {
		return t.Replace(ctx, file, in.Key)
	})
	if err != nil {
		return err
	}
	e.Notes = append(e.Notes, noteTexts(file.Notes())...)
	if parts.Len() == 0 || parts.Len() > maxItemized {
		differences := display.Count(parts.Len(), "difference")
		if in.Key != none {
			differences += " in what the query reads"
		}
		e.Applied = append(e.Applied, Applied{Text: fmt.Sprintf("%s from %s (%s)", label.Quote(in.Name()), source, differences), Parts: parts, Before: in.Table, Bulk: parts.Len() > 0})
		return nil
	}
	for _, part := range parts {
		for row := range part.Rows.All() {
			l := label.Label{Table: position, Row: row, Column: part.Column}
			e.Applied = append(e.Applied, Applied{Text: e.difference(in.Table, l), Parts: label.Of(l), Before: in.Table})
		}
	}
	return nil
}

// difference describes a row or cell that a new file has changed.
func (e *Edited) difference(before *table.Table, l label.Label) string {
	name := e.Bound.Labels().Format(l, label.Plain)
	after := e.Bound.Inputs[l.Table].Table
	switch {
	case l.Column == label.WholeRow && l.Row >= before.Rows():
		return "insert " + name
	case l.Column == label.WholeRow:
		return "delete " + name
	case before.Column(l.Column) == nil:
		return "change " + name
	}
	return fmt.Sprintf("%s = %s (was %s)", name, after.Column(l.Column).At(l.Row).Quoted(), before.Column(l.Column).At(l.Row).Quoted())
}
