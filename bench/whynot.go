package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

// whynot measures asking for missing rows of Q3 and Q10, against the queries themselves.
func (b bench) whynot() {
	folder := b.tpchFolder(b.scale)
	queries := b.tpchQueries()
	// key returns the first column of a query's last row, were it not for its limit.
	key := func(sql string) string {
		unlimited, _, _ := strings.Cut(sql, "LIMIT")
		rows := rowsOf(b.peer(workload{unlimited, folder}))
		return rows[len(rows)-1][0]
	}
	heading(fmt.Sprintf("whynot on TPC-H at scale %g:", b.scale), "missing row", "query", "whynot", "time ÷ query", "memory ÷ query")
	for _, c := range []struct {
		name     string
		query    int
		row      string
		expected string
	}{
		{"Q3, an order that filters stop", 3, "l_orderkey = 1", "that could have given it"},
		{"Q3, an order below the limit", 3, "l_orderkey = " + key(queries[2]), "cuts it off"},
		{"Q10, a customer without orders", 10, "c_custkey = 3", "no partner"},
		{"Q10, a customer below the limit", 10, "c_custkey = " + key(queries[9]), "cuts it off"},
	} {
		w := workload{queries[c.query-1], folder}
		costs := b.measure(b.provq(w), command{b.binary("provq"), "whynot", "--row", c.row, w.sql, folder})
		if said := must(os.ReadFile(filepath.Join(b.data, "output"))); !strings.Contains(string(said), c.expected) {
			log.Fatalf("whynot --row %q says:\n%s", c.row, said)
		}
		line(c.name, costs[0].String(), costs[1].String(), ratio(costs[1].seconds/costs[0].seconds), ratio(costs[1].megabytes/costs[0].megabytes))
	}
}
