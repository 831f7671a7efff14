package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/traced"
)

// An editable is a query, and the table whose rows are edited. Value is a new one for its column.
type editable struct {
	name, sql, folder    string
	table, column, value string
}

// adaptation measures adapting to one changed, deleted or inserted row against evaluating, with the tables
// in memory. The row is one that the first row of the result comes from.
func (b bench) adaptation() {
	tpch, queries, shapes := b.tpchFolder(b.scale), b.tpchQueries(), b.growthFolder(b.rows())
	heading(fmt.Sprintf("Evaluation ÷ adaptation, at scale %g; in brackets for the first adaptation of a result:", b.scale),
		"query", "evaluation", "changed", "deleted", "inserted")
	for _, e := range []editable{
		{"TPC-H Q3", queries[2], tpch, "lineitem", "l_discount", "0.99"},
		{"TPC-H Q3, editing orders", queries[2], tpch, "orders", "o_orderdate", "1998-01-01"},
		{"TPC-H Q10", queries[9], tpch, "lineitem", "l_discount", "0.99"},
		{"TPC-H Q1", queries[0], tpch, "lineitem", "l_discount", "0.99"},
		{"all rows of a join", "SELECT t.id, u.lo FROM t JOIN u ON t.k = u.k", shapes, "u", "k", "1"},
		{"a sort of all rows", "SELECT id, v FROM t ORDER BY word", shapes, "t", "word", "z"},
		{"rows above the mean", "SELECT COUNT(*) FROM t WHERE v > (SELECT AVG(v) FROM t)", shapes, "t", "v", "0"},
		{"a many-to-many join, counted", "SELECT a.g, COUNT(*) FROM t a JOIN t b ON a.v = b.v GROUP BY 1", shapes, "t", "v", "0"},
	} {
		b.adaptTo(e)
	}
}

func (b bench) adaptTo(e editable) {
	ctx := context.Background()
	db := must(database.Open([]string{e.folder}, nil, database.Config{}))
	program := must(traced.Engine().Prepare(ctx, db, database.Query{Text: e.sql}))
	row, text := sourceOfFirstRow(ctx, must(program.Run(ctx)), e.table)
	evaluation := b.fastest(func() { must(program.Run(ctx)) })
	cells := []string{e.name, fmt.Sprintf("%.1f ms", 1000*evaluation)}
	for _, edit := range []database.Edit{
		{Kind: database.SetCells, Text: row + "." + e.column + "=" + e.value},
		{Kind: database.DeleteRows, Text: row},
		{Kind: database.InsertRow, Text: e.table + "=" + text},
	} {
		run := must(program.Run(ctx))
		adapt := func() { must(run.WhatIf(ctx, []database.Edit{edit})) }
		start := time.Now()
		adapt()
		first := time.Since(start).Seconds()
		cells = append(cells, fmt.Sprintf("%.1f (%.1f)", evaluation/b.fastest(adapt), evaluation/first))
	}
	line(cells...)
	check(db.Close())
}

// sourceOfFirstRow returns the label and the CSV line of a row of a table in the first row's lineage.
func sourceOfFirstRow(ctx context.Context, run pipeline.Run, name string) (row, text string) {
	tables := run.Labels()
	table := slices.IndexFunc(tables, func(t label.Table) bool { return t.Name == name })
	rows := run.Rows().Lineage(0).Rows(table, label.WholeRow)
	if rows.Len() == 0 {
		log.Fatalf("the first row comes from no row of %s", name)
	}
	at := rows.At(rows.Len() / 2)
	cells := run.Source().Inputs[table].Cells(ctx)
	var fields []string
	for column := range tables[table].Columns {
		field := ""
		if v := must(cells.Cell(at, column)); v.Valid {
			field = `"` + v.String() + `"`
		}
		fields = append(fields, field)
	}
	return tables.Format(label.Label{Table: table, Row: at, Column: label.WholeRow}, label.Plain), strings.Join(fields, ",")
}
