package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

// why measures explaining a cell, and ranking the causes of a change, against the query itself.
func (b bench) why() {
	folder, queries := b.tpchFolder(b.scale), b.tpchQueries()
	row := func(name string, query, explaining command, expected string) {
		costs := b.measure(query, explaining)
		if said := string(must(os.ReadFile(filepath.Join(b.data, "output")))); !strings.Contains(said, expected) || strings.Contains(said, "tried") {
			log.Fatalf("%q says:\n%s", explaining, said)
		}
		line(name, costs[0].String(), costs[1].String(), ratio(costs[1].seconds/costs[0].seconds), ratio(costs[1].megabytes/costs[0].megabytes))
	}
	heading(fmt.Sprintf("why on TPC-H at scale %g, with the effect of every row:", b.scale), "cell", "query", "why", "time ÷ query", "memory ÷ query")
	for _, c := range []struct {
		query int
		cell  string
	}{{1, "result[3].sum_charge"}, {1, "result[3].avg_price"}, {3, "result[1].revenue"}, {14, "result[1].promo_revenue"}} {
		w := workload{queries[c.query-1], folder}
		row(fmt.Sprintf("Q%d `%s`", c.query, c.cell), b.provq(w), command{b.binary("provq"), "why", "--cell", c.cell, w.sql, folder}, "lineitem[")
	}

	heading(fmt.Sprintf("On joins of %d rows that list no pairs:", b.rows()), "command", "query", "command", "time ÷ query", "memory ÷ query")
	for _, shape := range []shapePart{
		{"a key of five values", "SELECT SUM(t.v) FROM t JOIN u ON t.g = u.id % 5"},
		{"`<`", "SELECT SUM(t.v) FROM t JOIN u ON t.id < u.lo"},
	} {
		w := workload{shape.sql, b.growthFolder(b.rows())}
		row("`why`, "+shape.name, b.provq(w), command{b.binary("provq"), "why", w.sql, w.folder}, "Double counting")
		row("`trace`, "+shape.name, b.provq(w), command{b.binary("provq"), "trace", w.sql, w.folder}, "more iterations")
	}

	versions := b.lineitemVersions(folder)
	heading("whatif --with a version of lineitem in which 10,000 rows differ, with every cause:", "query", "query", "whatif", "time ÷ query", "memory ÷ query")
	for _, c := range []struct {
		query int
		keyed bool
	}{{1, true}, {3, true}, {14, true}, {14, false}} {
		name, key := fmt.Sprint("Q", c.query), []string{"--key", "lineitem.id"}
		if !c.keyed {
			name, key = name+" without `--key`", nil
		}
		arguments := append(key, queries[c.query-1], folder, filepath.Join(versions, "lineitem.csv"))
		query := append(command{b.binary("provq"), "query"}, arguments...)
		row(name, query, append(command{b.binary("provq"), "whatif", "--with", "lineitem=" + filepath.Join(versions, "newer.csv")}, arguments...), "Edits:")
	}
}

// lineitemVersions returns a folder with lineitem.csv, which has gained a key, and newer.csv, in which 6,000
// of its rows have changed, 2,000 are gone and 2,000 are new.
func (b bench) lineitemVersions(tpch string) string {
	return b.generated(fmt.Sprintf("lineitem-versions-%g", b.scale), func(folder string) {
		rowsOf(b.duck(
			fmt.Sprintf("CREATE TABLE old AS SELECT row_number() OVER () AS id, * FROM read_csv('%s', all_varchar = true)", filepath.Join(tpch, "lineitem.csv")),
			"CREATE TABLE picked AS SELECT id, row_number() OVER (ORDER BY hash(id)) AS n FROM old QUALIFY n <= 10000",
			fmt.Sprintf("COPY (FROM old ORDER BY id) TO '%s' (HEADER)", filepath.Join(folder, "lineitem.csv")),
			fmt.Sprintf(`COPY (
				SELECT old.* REPLACE (
					CASE WHEN n <= 4000 THEN (l_extendedprice::DECIMAL(15, 2) + n)::TEXT ELSE l_extendedprice END AS l_extendedprice,
					CASE WHEN n BETWEEN 4001 AND 6000 THEN (l_shipdate::DATE + 20)::TEXT ELSE l_shipdate END AS l_shipdate)
				FROM old LEFT JOIN picked USING (id) WHERE n IS NULL OR n NOT BETWEEN 6001 AND 8000
				UNION ALL
				SELECT old.* REPLACE (n + (SELECT max(id) FROM old) AS id) FROM old JOIN picked USING (id) WHERE n > 8000
				ORDER BY id) TO '%s' (HEADER)`, filepath.Join(folder, "newer.csv")),
		))
	})
}
