package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
)

var tpchTables = []string{"region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"}

func (b bench) tpchFolder(scale float64) string {
	return b.generated(fmt.Sprintf("tpch-%g", scale), func(folder string) {
		// With a file to spill to, DuckDB can generate more than fits in memory.
		spill := filepath.Join(folder, "generated.db")
		defer func() { check(os.Remove(spill)) }()
		statements := []string{"SET memory_limit = '3GB'", fmt.Sprintf("ATTACH '%s' AS g", spill), "USE g", fmt.Sprintf("CALL dbgen(sf = %g)", scale)}
		for _, name := range tpchTables {
			statements = append(statements, fmt.Sprintf("COPY %s TO '%s' (HEADER)", name, filepath.Join(folder, name+".csv")))
		}
		rowsOf(b.duck(statements...))
	})
}

func (b bench) tpchQueries() []string {
	return slices.Concat(rowsOf(b.duck("SELECT query FROM tpch_queries() ORDER BY query_nr"))...)
}

const growthColumn = "growth from a tenth: time, memory"

func (b bench) tpch() {
	full, tenth := b.tpchFolder(b.scale), b.tpchFolder(b.scale/10)
	heading(fmt.Sprintf("TPC-H at scale %g:", b.scale), slices.Concat([]string{"query"}, comparisonColumns, []string{growthColumn})...)
	queries := b.tpchQueries()
	var overDuck, overNone float64
	for i, sql := range queries {
		b.checkAnswer(workload{sql, full})
		c := b.compare(workload{sql, full})
		line(slices.Concat([]string{fmt.Sprint("Q", i+1)}, c.cells(), []string{c.growth(b.compare(workload{sql, tenth}))})...)
		overDuck += math.Log(c.lineage.seconds / c.duck.seconds)
		overNone += math.Log(c.three.seconds / c.none.seconds)
	}
	mean := func(logs float64) string { return ratio(math.Exp(logs / float64(len(queries)))) }
	line("geometric mean", "", "", mean(overDuck), "", "", mean(overNone), "")
}

// tpchGrowth measures provq alone, at the scale and at a tenth of it. With -scale 10 it says how much data a
// machine holds.
func (b bench) tpchGrowth() {
	full, tenth := b.tpchFolder(b.scale), b.tpchFolder(b.scale/10)
	heading("TPC-H with lineage, at two scales:", "query", fmt.Sprint("scale ", b.scale/10), fmt.Sprint("scale ", b.scale), "growth of time", "of memory")
	var small, large cost
	row := func(name string, small, large cost) {
		line(name, small.String(), large.String(), ratio(large.seconds/small.seconds), ratio(large.megabytes/small.megabytes))
	}
	for i, sql := range b.tpchQueries() {
		lineage := []string{"-p", "lineage", "--format", "csv"}
		costs := b.measure(b.provq(workload{sql, tenth}, lineage...), b.provq(workload{sql, full}, lineage...))
		row(fmt.Sprint("Q", i+1), costs[0], costs[1])
		small = cost{small.seconds + costs[0].seconds, max(small.megabytes, costs[0].megabytes)}
		large = cost{large.seconds + costs[1].seconds, max(large.megabytes, costs[1].megabytes)}
	}
	row("all, one after another", small, large)
}
