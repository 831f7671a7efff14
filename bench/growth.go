package main

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"time"
)

const (
	patience    = 10 * time.Second // after which a run counts as stopped
	cliffGrowth = 20               // in time or memory, for ten times the rows
)

// growth runs each shape on n rows and on ten times as many. It prints the cost beside DuckDB's, marks the
// shapes that grow too fast, and gives their SQL at the end.
func (b bench) growth() {
	n := b.rows() / 5
	small, large := b.growthFolder(n/10), b.growthFolder(n)
	heading(fmt.Sprintf("Growth from %d rows to %d, with the three models:", n/10, n), "query", "DuckDB", "provq", "÷ DuckDB", "growth: time, memory")
	shapes := singleShapes()
	for number := range b.generate {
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
	limits := []string{"--timeout", patience.String(), "--max-memory", "2GB"}
	ours := [2]command{b.provq(workload{shape.sql, small}, limits...), b.provq(workload{shape.sql, large}, limits...)}
	if !finishes(ours[0]) || !finishes(ours[1]) {
		line(shape.name, "", "**stopped at a limit**", "", "")
		return false
	}
	costs := b.measure(ours[:]...)
	seconds, megabytes := costs[1].seconds/costs[0].seconds, costs[1].megabytes/costs[0].megabytes
	linear := max(seconds, megabytes) <= cliffGrowth
	growth := fmt.Sprintf("%.1f, %.1f", seconds, megabytes)
	if !linear {
		growth = "**" + growth + "**"
	}
	peer := b.peer(workload{shape.sql, large})
	if !finishes(peer) {
		line(shape.name, "stopped", costs[1].String(), "", growth)
		return linear
	}
	b.checkAnswer(workload{shape.sql, small})
	theirs := b.runOnce(peer)
	line(shape.name, theirs.String(), costs[1].String(), ratio(costs[1].seconds/theirs.seconds), growth)
	return linear
}

// finishes reports whether a command succeeds in time.
func finishes(c command) bool {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return exec.CommandContext(ctx, c[0], c[1:]...).Run() == nil
}
