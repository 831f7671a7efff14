package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
)

var tpchTables = []string{"region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"}

func (b bench) tpchFolder(scale float64) string {
	return b.generated(fmt.Sprintf("tpch-%g", scale), func(folder string) {
		statements := []string{fmt.Sprintf("CALL dbgen(sf = %g)", scale)}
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
