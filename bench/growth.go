package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// The search for cliffs makes queries of a way to join and a way to use the join, and runs each on n rows
// and on ten times as many. The tables are t(id, k, g, v, w, day, word), in which k has n/10 values, g five
// and v a thousand, and u(id, k, lo, hi, word) with a tenth of the rows.

// A shapePart is a piece of SQL with its name.
type shapePart struct{ name, sql string }

// joins are conditions between a, a row of t, and b, a row of the table named first.
var joins = []shapePart{
	{"a key", "u ON a.k = b.k"},
	{"a key with few values", "t ON a.v = b.v"},
	{"a key and <>", "t ON a.v = b.v AND a.id <> b.id"},
	{"a key and <", "t ON a.g = b.g AND a.day < b.day"},
	{"<", "u ON a.id < b.lo"},
	{"an interval", "u ON a.id BETWEEN b.lo AND b.hi"},
	{"a short distance", "u ON abs(a.id - b.lo) < 3"},
	{"a long distance", "u ON abs(a.id - b.lo) < 5000"},
	{"a prefix", "u ON a.word LIKE 'item ' || b.word || '%'"},
	{"a key or NULL", "u ON (a.w = b.k OR a.w IS NULL)"},
}

// uses are queries in which {table} stands for b's table and {on} for the condition.
var uses = []shapePart{
	{"counted", "SELECT COUNT(*) FROM t a JOIN {table} b ON {on}"},
	{"summed by group", "SELECT a.g, SUM(a.v * b.k), AVG(b.id), MAX(b.k) FROM t a JOIN {table} b ON {on} GROUP BY 1 ORDER BY 1"},
	{"grouped by both sides", "SELECT a.g, b.id % 3, COUNT(*) FROM t a JOIN {table} b ON {on} GROUP BY 1, 2 ORDER BY 1, 2"},
	{"left join", "SELECT COUNT(*), COUNT(b.id), SUM(b.k) FROM t a LEFT JOIN {table} b ON {on}"},
	{"DISTINCT", "SELECT COUNT(*) FROM (SELECT DISTINCT a.k FROM t a JOIN {table} b ON {on})"},
	{"LIMIT", "SELECT COUNT(*) FROM (SELECT a.id, b.id FROM t a JOIN {table} b ON {on} LIMIT 10)"},
	{"EXISTS", "SELECT COUNT(*) FROM t a WHERE EXISTS (SELECT 1 FROM {table} b WHERE {on})"},
	{"NOT EXISTS", "SELECT COUNT(*) FROM t a WHERE NOT EXISTS (SELECT 1 FROM {table} b WHERE {on})"},
	{"a subquery", "SELECT SUM((SELECT MIN(b.k) + COUNT(*) FROM {table} b WHERE {on})) FROM t a"},
}

// shapesToGrow returns each use of each join, and a few queries without a join.
func shapesToGrow() (shapes []shapePart) {
	for _, join := range joins {
		table, on, _ := strings.Cut(join.sql, " ON ")
		for _, use := range uses {
			shapes = append(shapes, shapePart{"join on " + join.name + ", " + use.name, strings.NewReplacer("{table}", table, "{on}", on).Replace(use.sql)})
		}
	}
	const branches = 1000
	var long strings.Builder
	for v := range branches {
		fmt.Fprintf(&long, " WHEN %d THEN %d", v, scattered(v, branches))
	}
	return append(shapes,
		shapePart{"a CASE of 1,000 branches", "SELECT SUM(CASE v" + long.String() + " END) FROM t"},
		shapePart{"distinct texts", "SELECT COUNT(DISTINCT word) FROM t"},
		shapePart{"a sort by text", "SELECT id FROM t ORDER BY word, id LIMIT 5 OFFSET 15000"},
		shapePart{"three tables on one key", "SELECT COUNT(*), SUM(c.w) FROM u a JOIN t b ON a.id = b.v JOIN t c ON a.id = c.v"})
}

func (b bench) growthFolder(n int) string {
	return b.generated(fmt.Sprint("growth-", n), func(folder string) {
		start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
		writeTable(folder, "t", "id,k,g,v,w,day,word", n, func(i int, r *rand.Rand) string {
			w := fmt.Sprint(r.IntN(1000))
			if r.IntN(10) == 0 {
				w = ""
			}
			day := start.AddDate(0, 0, r.IntN(3650)).Format(time.DateOnly)
			return fmt.Sprintf("%d,%d,%d,%d,%s,%s,item x%08x", i, r.IntN(n/10), r.IntN(5), r.IntN(1000), w, day, r.Uint32())
		})
		writeTable(folder, "u", "id,k,lo,hi,word", n/10, func(i int, r *rand.Rand) string {
			lo := r.IntN(n)
			return fmt.Sprintf("%d,%d,%d,%d,x%05x", i, r.IntN(n/10), lo, lo+r.IntN(9), r.IntN(1<<20))
		})
	})
}

const (
	patience    = 10 * time.Second // after which a run counts as stopped
	cliffGrowth = 20               // in time or memory, for ten times the rows
)

// growth prints each shape's cost at two sizes beside DuckDB's, and marks those that grow too fast.
func (b bench) growth() {
	n := b.rows() / 5
	small, large := b.growthFolder(n/10), b.growthFolder(n)
	heading(fmt.Sprintf("Growth from %d rows to %d, with the three models:", n/10, n), "query", "DuckDB", "provq", "÷ DuckDB", "growth: time, memory")
	wanted := regexp.MustCompile(b.match)
	for _, shape := range shapesToGrow() {
		if !wanted.MatchString(shape.name) {
			continue
		}
		limits := []string{"--timeout", patience.String(), "--max-memory", "2GB"}
		ours := [2]command{b.provq(workload{shape.sql, small}, limits...), b.provq(workload{shape.sql, large}, limits...)}
		if !finishes(ours[0]) || !finishes(ours[1]) {
			line(shape.name, "", "**stopped at a limit**", "", "")
			continue
		}
		b.checkAnswer(workload{shape.sql, small})
		costs := b.measure(ours[:]...)
		seconds, megabytes := costs[1].seconds/costs[0].seconds, costs[1].megabytes/costs[0].megabytes
		growth := fmt.Sprintf("%.1f, %.1f", seconds, megabytes)
		if max(seconds, megabytes) > cliffGrowth {
			growth = "**" + growth + "**"
		}
		peer := b.peer(workload{shape.sql, large})
		if !finishes(peer) {
			line(shape.name, "over "+patience.String(), costs[1].String(), "", growth)
			continue
		}
		theirs := b.runOnce(peer)
		line(shape.name, theirs.String(), costs[1].String(), ratio(costs[1].seconds/theirs.seconds), growth)
	}
}

// finishes reports whether a command succeeds in time.
func finishes(c command) bool {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return exec.CommandContext(ctx, c[0], c[1:]...).Run() == nil
}
