package database

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/database/schema"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
)

// Describe reads every table whole and says how, and on which lines the rows in the given labels stand.
func (db *Database) Describe(ctx context.Context, rows []string) (*schema.Description, error) {
	offered := db.Offered(ctx)
	if len(offered) == 0 {
		return nil, errors.New("there is no table here: name a CSV file, or a folder that has some")
	}
	d := schema.New()
	b := &Bound{DB: db}
	for _, t := range offered {
		// A label may come from a query that named a first sheet by its own name.
		bySheet := slices.ContainsFunc(rows, func(text string) bool { return t.Sheet != "" && beginsWithTable(text, t.Sheet) })
		if bySheet && !slices.Contains(db.names(), t.Sheet) {
			t.Within, t.Name = t.Name, t.Sheet
		}
		switch file, err := db.FileIn(ctx, t.Within, t.Name); {
		case t.Incidental && errors.Is(err, table.ErrNoTable):
			d.PassOver(err)
		case err != nil:
			d.Fail(err)
		default:
			b.Inputs = append(b.Inputs, Input{File: file, Key: none, annotations: map[string]int{}})
		}
	}
	if err := b.findRoles(ctx); err != nil {
		return nil, err
	}
	opened := b.Inputs
	b.Inputs = nil
	for _, in := range opened {
		if err := in.load(ctx, everyColumn(in.File)); err != nil {
			d.Fail(err)
			continue
		}
		d.Add(in.File, in.Table, noteTexts(in.Table.Notes()))
		b.Inputs = append(b.Inputs, in)
	}
	for _, text := range rows {
		if err := b.locate(d, text); err != nil {
			return nil, errors.Join(fmt.Errorf("--line %s: %w", text, err), d.Err())
		}
	}
	return d, nil
}

func (b *Bound) locate(d *schema.Description, text string) error {
	labels := b.Labels()
	set, err := labels.Parse(text)
	if err != nil {
		return err
	}
	for _, part := range set {
		if part.Column == label.WholeTable {
			return errors.New("name a row, as in orders[3]")
		}
		file := b.Inputs[part.Table].File
		for row := range part.Rows.All() {
			name := labels.Format(label.Label{Table: part.Table, Row: row, Column: label.WholeRow}, label.Plain)
			d.AddLine(name, file.Place(row, part.Column))
		}
	}
	return nil
}
