package provq

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/database/schema"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

// WriteOptions correspond to the command's flags of the same names.
type WriteOptions struct {
	Format      string   // table (the default), csv, json, xlsx, markdown, latex, tikz, svg, pdf, png, html, dot, prov-json or openlineage
	Models      []string // as for --provenance; nil for where, dependency and how
	Labels      string   // plain or paper; "" for the format's own style
	MaxRows     int      // 0 for the format's default, -1 for all
	Inputs      bool
	Caption     string
	Standalone  bool
	Figure      Figure
	RawCSV      bool
	Expressions string // json: text (the default) or nodes
	Layout      string // Compare: panels or table; "" to choose
	Sets        string // csv and json: full (the default), or shared to write each long set once

	// Warn, if not nil, is told at once when csv or json is going to pass 100 MB.
	Warn func(warning string)
	// Note, if not nil, gets each note that arises while writing, such as that rows were left out.
	Note func(note string)
	Top  int // for a result of WhatIf: the causes to list for each number; 0 for the default, -1 for all
}

// Figure holds the choices for a figure, such as its width and titles.
type Figure = report.Figure

// Write writes the result with its provenance, as the command would.
func (r *Result) Write(ctx context.Context, w io.Writer, options WriteOptions) error {
	return r.db.WriteAll(ctx, w, []*Result{r}, options)
}

// WriteAll writes results of db's queries as one figure or table, with the inputs drawn once.
func (db *DB) WriteAll(ctx context.Context, w io.Writer, results []*Result, options WriteOptions) error {
	ctx = db.bounded(ctx)
	var docs []*answer.Document
	var runs []pipeline.Run
	for _, r := range results {
		if r == nil || r.db != db {
			return errors.New("the results of one figure must all be from its database")
		}
		doc, err := r.document(ctx, options.Models)
		if err != nil {
			return err
		}
		docs = append(docs, doc)
		runs = append(runs, r.run)
	}
	forReport, err := options.numbered(ctx, runs...)
	if err != nil {
		return err
	}
	return report.WriteAll(ctx, w, docs, forReport)
}

// Compare writes the models side by side. Cell is a row or cell to compare them on, such as
// result[1].D, or empty for the whole result.
func (r *Result) Compare(ctx context.Context, w io.Writer, cell string, options WriteOptions) error {
	ctx = r.db.bounded(ctx)
	doc, err := r.document(ctx, options.Models)
	if err != nil {
		return err
	}
	forReport, err := options.numbered(ctx, r.run)
	if err != nil {
		return err
	}
	if forReport.Cell, err = pipeline.Numbered(ctx, r.run, cell); err != nil {
		return err
	}
	return report.Compare(ctx, w, doc, forReport)
}

// numbered returns options in which the rows that arrows start from are named by number, and not by a condition.
func (o WriteOptions) numbered(ctx context.Context, runs ...pipeline.Run) (forReport report.Options, err error) {
	forReport = o.forReport()
	forReport.Figure.Arrows, err = pipeline.NumberedArrows(ctx, runs, o.Figure.Arrows)
	return forReport, err
}

func (r *Result) document(ctx context.Context, models []string) (*answer.Document, error) {
	if models == nil {
		models = provenance.Defaults
	}
	models, err := provenance.Parse(models)
	if err != nil {
		return nil, err
	}
	doc, err := r.run.Document(ctx, models)
	if err != nil {
		return nil, err
	}
	doc.Result = r.rows.Report(ctx)
	if r.rows != r.run.Rows() {
		doc.Changes = nil
		doc.Explained = nil
	}
	return doc, nil
}

func (o WriteOptions) forReport() report.Options {
	return report.Options{
		Format: o.Format, Labels: o.Labels, MaxRows: o.MaxRows, Inputs: o.Inputs,
		Caption: o.Caption, Standalone: o.Standalone, RawCSV: o.RawCSV, Expressions: o.Expressions, Sets: o.Sets, Warn: o.Warn,
		Note: o.Note, Figure: o.Figure, Top: o.Top, Layout: o.Layout,
	}
}

// WriteSchema reads every table whole and says how it was read, in the format "table" or "json". If
// some cannot be read, it describes the others and returns their errors.
func (db *DB) WriteSchema(ctx context.Context, w io.Writer, format string) error {
	write, known := schema.Writers[format]
	if !known {
		return fmt.Errorf("there is no format %q for a schema: the formats are table and json", format)
	}
	description, err := db.tables.Describe(db.bounded(ctx), nil)
	if err != nil {
		return err
	}
	return errors.Join(write(w, description), description.Err())
}
