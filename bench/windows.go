package main

import (
	"fmt"
	"slices"
)

// Each query sums its window up, so that the time is not that of writing rows.
var windowQueries = []struct{ name, sql string }{
	{"a running total", "SELECT MAX(s), SUM(s) FROM (SELECT SUM(amount) OVER (ORDER BY account) s FROM payments)"},
	{"a running total by region", "SELECT MAX(s), SUM(s) FROM (SELECT SUM(id) OVER (PARTITION BY region ORDER BY id) s FROM accounts)"},
	{"a moving maximum", "SELECT SUM(m) FROM (SELECT MAX(amount) OVER (ORDER BY account ROWS 5000 PRECEDING) m FROM payments)"},
	{"a moving median", "SELECT SUM(m) FROM (SELECT median(amount) OVER (ORDER BY account ROWS 500 PRECEDING) m FROM payments)"},
	{"a range of values", "SELECT SUM(n) FROM (SELECT COUNT(*) OVER (ORDER BY round(amount) RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING) n FROM payments)"},
	{"the step from the last row", "SELECT MAX(d) FROM (SELECT amount - lag(amount) OVER (ORDER BY account) d FROM payments)"},
	{"the first row of each key", "SELECT SUM(seconds) FROM (SELECT seconds FROM clicks QUALIFY row_number() OVER (PARTITION BY account ORDER BY seconds) = 1)"},
	{"a cube of two keys", "SELECT COUNT(*), SUM(s) FROM (SELECT SUM(id) s FROM accounts GROUP BY CUBE (region, id % 100))"},
}

func (b bench) windows() {
	full, tenth := b.shapesFolder(b.rows()), b.shapesFolder(b.rows()/10)
	heading(fmt.Sprintf("Windows and grouping sets, on tables of %d rows:", b.rows()),
		slices.Concat([]string{"query"}, comparisonColumns, []string{growthColumn})...)
	for _, q := range windowQueries {
		b.checkAnswer(workload{q.sql, full})
		c := b.compare(workload{q.sql, full})
		line(slices.Concat([]string{q.name}, c.cells(), []string{c.growth(b.compare(workload{q.sql, tenth}))})...)
	}
}
