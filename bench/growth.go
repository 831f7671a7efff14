package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"
)

const (
	patience     = 10 * time.Second // after which a run counts as stopped
	cliffGrowth  = 20               // in time or memory, for ten times the rows
	shapesPerUse = 3                // by default, at scale 1; a smaller scale has fewer, as it is meant to be quick
)

// growth runs each shape on n rows and on ten times as many. It prints the cost beside DuckDB's, marks the
// shapes that grow too fast, and gives their SQL at the end.
func (b bench) growth() {
	n := b.rows() / 5
	small, large := b.growthFolder(n/10), b.growthFolder(n)
	heading(fmt.Sprintf("Growth from %d rows to %d, with the three models:", n/10, n), "query", "DuckDB", "provq", "÷ DuckDB", "growth: time, memory")
	shapes := singleShapes()
	for number := range cmp.Or(b.generate, int(math.Ceil(math.Sqrt(b.scale)*shapesPerUse*float64(len(uses))))) {
		shapes = append(shapes, generatedShape(b.seed+number))
	}
	wanted := regexp.MustCompile(b.match)
	var cliffs []shapePart
	for _, shape := range shapes {
		if wanted.MatchString(shape.name) && !b.grow(shape, small, large) {
			cliffs = append(cliffs, shape)
		}
	}
	for _, shape := range cliffs {
		fmt.Printf("\nA cliff in %s:\n\n    %s\n", shape.name, shape.sql)
	}
}

// grow prints the line of one shape, and reports whether its cost follows its input.
func (b bench) grow(shape shapePart, small, large string) bool {
	var costs [2]cost
	for i, folder := range []string{small, large} {
		var ok bool
		costs[i], ok = b.patiently(b.provq(workload{shape.sql, folder}, "--max-memory", "2GB"))
		if !ok {
			line(shape.name, "", "**stopped at a limit**", "", "")
			return false
		}
	}
	seconds, megabytes := costs[1].seconds/costs[0].seconds, costs[1].megabytes/costs[0].megabytes
	linear := max(seconds, megabytes) <= cliffGrowth
	growth := fmt.Sprintf("%.1f, %.1f", seconds, megabytes)
	if !linear {
		growth = "**" + growth + "**"
	}
	peer := b.peer(workload{shape.sql, large})
	theirs, ok := b.patiently(slices.Insert(peer, 1, "SET memory_limit = '2GB'", "SET max_temp_directory_size = '0GB'"))
	if !ok {
		line(shape.name, "stopped", costs[1].String(), "", growth)
		return linear
	}
	b.checkAnswer(workload{shape.sql, small})
	line(shape.name, theirs.String(), costs[1].String(), ratio(costs[1].seconds/theirs.seconds), growth)
	return linear
}

// patiently runs a command once, and reports whether it succeeds in time.
func (b bench) patiently(c command) (_ cost, ok bool) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	took, err := b.run(ctx, c)
	return took, err == nil
}
