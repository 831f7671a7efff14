package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
)

// shares measures the models that share out a row, on the tables of the part probability.
func (b bench) shares() {
	w := workload{"SELECT bucket, COUNT(*) FROM facts JOIN dimension ON ref = id GROUP BY bucket", b.shapesFolder(b.rows())}
	costs := b.measure(b.provq(w, "-p", "lineage", "--format", "csv"), b.provq(w, "-p", "shapley", "--format", "csv"),
		b.provq(w, "-p", "banzhaf", "--format", "csv"), b.provq(w, "-p", "expectation", "--annotation", "p", "--format", "csv"))
	heading("Exact shares and expectations over a join with a dimension table:",
		"groups", "lineage", "shapley", "÷ lineage", "banzhaf", "÷ lineage", "expectation", "÷ lineage")
	cells := []string{strconv.Itoa(b.rows() / rowsPerGroup), costs[0].String()}
	for _, c := range costs[1:] {
		cells = append(cells, c.String(), ratio(c.seconds/costs[0].seconds))
	}
	line(cells...)
}

// recursion measures a chain, whose every round finds one row, at two lengths.
func (b bench) recursion() {
	const rowsPerRound = 10 // of the other tables, to a round of the longer chain
	chain := func(n int) string {
		return b.generated(fmt.Sprint("chain-", n), func(folder string) {
			writeTable(folder, "links", "a,b", n, func(i int, _ *rand.Rand) string {
				return fmt.Sprintf("%d,%d", scattered(i, n), scattered(i, n)+1)
			})
		})
	}
	rounds := b.rows() / rowsPerRound
	heading("A recursion along a chain:", "operator", "rounds", "three models", "÷ a tenth as many")
	for _, operator := range []string{"UNION ALL", "UNION"} {
		sql := "WITH RECURSIVE r(n) AS (SELECT 0 " + operator + " SELECT b FROM r JOIN links ON a = n) SELECT n FROM r ORDER BY n DESC"
		costs := b.measure(b.provq(workload{sql, chain(rounds)}), b.provq(workload{sql, chain(rounds / 10)}))
		line(operator, strconv.Itoa(rounds), costs[0].String(), ratio(costs[0].seconds/costs[1].seconds))
	}
}
