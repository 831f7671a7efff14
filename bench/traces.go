package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/traced"
)

// traces measures adaptation and slicing against evaluation, with the tables in memory.
func (b bench) traces() {
	const revenue = 1 // the column of Q3 that sums discounts
	ctx, scale := context.Background(), b.scale/10
	db := must(database.Open([]string{b.tpchFolder(scale)}, nil, database.Config{}))
	program := must(traced.Engine().Prepare(ctx, db, database.Query{Text: b.tpchQueries()[2]}))
	run := must(program.Run(ctx))
	item := addendOf(run, revenue)

	evaluation := b.fastest(func() { must(program.Run(ctx)) })
	heading(fmt.Sprintf("TPC-H Q3 at scale %g, tables in memory:", scale), "work", "time", "evaluation ÷ this")
	row := func(name string, seconds float64) {
		line(name, fmt.Sprintf("%.3f ms", 1000*seconds), ratio(evaluation/seconds))
	}
	row("evaluate", evaluation)
	for _, edit := range []struct {
		name string
		database.Edit
	}{
		{"adapt to a changed `l_discount` in the first row's sum", database.Edit{Kind: database.SetCells, Text: item + ".l_discount=0.99"}},
		{"adapt to that line's `l_shipdate` failing the test", database.Edit{Kind: database.SetCells, Text: item + ".l_shipdate=1992-01-01"}},
		{"adapt to deleting that line", database.Edit{Kind: database.DeleteRows, Text: item}},
	} {
		row(edit.name, b.fastest(func() {
			if len(must(run.WhatIf(ctx, []database.Edit{edit.Edit})).ChangedRows()) == 0 {
				log.Fatal("the edit changed nothing")
			}
		}))
	}
	// A run remembers what it has extracted, so each slice is of a fresh one.
	slicing := math.Inf(1)
	for range repeats * b.rounds {
		fresh, start := must(program.Run(ctx)), time.Now()
		walk(must(fresh.BackwardSlice(ctx, "result[1].revenue")).Trace)
		slicing = min(slicing, time.Since(start).Seconds())
	}
	row("slice backward from the first `revenue`, and visit 3 iterations of each loop", slicing)
	check(db.Close())
}

// addendOf returns the label of a row on whose discount the first row's cell depends.
func addendOf(run pipeline.Run, column int) string {
	for _, part := range run.Rows().Dependency(0, column) {
		if part.Column >= 0 && run.Labels()[part.Table].Columns[part.Column] == "l_discount" {
			return run.Labels().Format(label.Label{Table: part.Table, Row: part.Rows.At(0), Column: label.WholeRow}, label.Plain)
		}
	}
	log.Fatal("the revenue depends on no discount")
	return ""
}

func walk(t trace.Trace) {
	for node := range t {
		if node.Branch != nil {
			walk(node.Branch)
		}
		if node.Loop != nil {
			for iteration := range node.Loop.Pick(3) {
				walk(iteration.Body)
			}
		}
	}
}

// repeats is how many more rounds work within this process gets, being short.
const repeats = 10

func (b bench) fastest(work func()) float64 {
	best := math.Inf(1)
	for range repeats * b.rounds {
		start := time.Now()
		work()
		best = min(best, time.Since(start).Seconds())
	}
	return best
}
