package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/schema"
)

// Describe reads every table whole and says how, and on which lines the rows in the given labels stand.
func (db *Database) Describe(ctx context.Context, rows []string) (*schema.Description, error) {
	names := db.names()
	if len(names) == 0 {
		return nil, errors.New("there is no table here: name a CSV file, or a folder that has some")
	}
	d, p := schema.New(), &Program{db: db}
	for _, name := range names {
		if file, err := db.File(ctx, name); err != nil {
			d.Fail(err)
		} else {
			p.inputs = append(p.inputs, input{file: file, key: none, annotations: map[string]int{}})
		}
	}
	if err := p.checkFlags(ctx); err != nil {
		return nil, err
	}
	opened := p.inputs
	p.inputs = nil
	for _, in := range opened {
		if err := in.load(ctx, everyColumn(in.file)); err != nil {
			d.Fail(err)
			continue
		}
		d.Add(in.file, in.table, noteTexts(in.table.Notes()))
		p.inputs = append(p.inputs, in)
	}
	for _, text := range rows {
		if err := p.locate(d, text); err != nil {
			return nil, errors.Join(fmt.Errorf("--line %s: %w", text, err), d.Err())
		}
	}
	return d, nil
}

func (p *Program) locate(d *schema.Description, text string) error {
	labels := p.labels()
	set, err := labels.Parse(text)
	if err != nil {
		return err
	}
	for _, part := range set {
		if part.Column == label.WholeTable {
			return errors.New("name a row, as in orders[3]")
		}
		file := p.inputs[part.Table].file
		for row := range part.Rows.All() {
			name := labels.Format(label.Label{Table: part.Table, Row: row, Column: label.WholeRow}, label.Plain)
			d.Lines = append(d.Lines, schema.Line{Row: name, File: file.Source().String(), Line: file.Line(row)})
		}
	}
	return nil
}
