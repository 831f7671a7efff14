package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/traced"
)

// traces measures slicing against evaluation, with the tables in memory.
func (b bench) traces() {
	ctx, scale := context.Background(), b.scale/10
	db := must(database.Open([]string{b.tpchFolder(scale)}, nil, database.Config{}))
	program := must(traced.Engine().Prepare(ctx, db, database.Query{Text: b.tpchQueries()[2]}))

	evaluation := b.fastest(func() { must(program.Run(ctx)) })
	heading(fmt.Sprintf("TPC-H Q3 at scale %g, tables in memory:", scale), "work", "time", "evaluation ÷ this")
	row := func(name string, seconds float64) {
		line(name, fmt.Sprintf("%.3f ms", 1000*seconds), ratio(evaluation/seconds))
	}
	row("evaluate", evaluation)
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
