package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	wideColumns       = 500
	rowsPerWideRow    = 20
	rowsPerGroup      = 100
	factsPerDimension = 10
)

// writeTable writes a CSV file whose rows come from a seeded generator.
func writeTable(folder, name, header string, rows int, row func(i int, random *rand.Rand) string) {
	file := must(os.Create(filepath.Join(folder, name+".csv")))
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(uint64(len(name)), uint64(rows)))
	must(out.WriteString(header + "\n"))
	for i := range rows {
		must(out.WriteString(row(i, random) + "\n"))
	}
	check(out.Flush())
	check(file.Close())
}

// scattered is a permutation of the numbers below n, for any n that the prime does not divide.
func scattered(i, n int) int { return i * 1_000_003 % n }

func (b bench) shapesFolder(n int) string {
	return b.generated(fmt.Sprint("shapes-", n), func(folder string) {
		writeTable(folder, "accounts", "id,region", n, func(i int, r *rand.Rand) string {
			return fmt.Sprintf("%d,region %d", i, r.IntN(20))
		})
		writeTable(folder, "payments", "account,payer,amount", n, func(i int, r *rand.Rand) string {
			return fmt.Sprintf("%d,payer %d,%d.%02d", scattered(i, n), scattered(n-i, n), r.IntN(1000), r.IntN(100))
		})
		writeTable(folder, "clicks", "account,seconds", 2*n, func(_ int, r *rand.Rand) string {
			// Half of the rows have one key.
			return fmt.Sprintf("%d,%d", r.IntN(2)*r.IntN(n), r.IntN(600))
		})
		writeTable(folder, "dimension", "id,p", n/factsPerDimension, func(i int, r *rand.Rand) string {
			return fmt.Sprintf("%d,0.%02d", i, 1+r.IntN(99))
		})
		writeTable(folder, "facts", "bucket,ref,p", n, func(_ int, r *rand.Rand) string {
			// The rows of a bucket draw on few rows of the dimension, so that they share them.
			bucket := r.IntN(n / rowsPerGroup)
			return fmt.Sprintf("%d,%d,0.0%02d", bucket, (bucket*7+r.IntN(30))%(n/factsPerDimension), 1+r.IntN(99))
		})
		fields := make([]string, wideColumns)
		for i := range fields {
			fields[i] = fmt.Sprint("c", i+1)
		}
		writeTable(folder, "wide", strings.Join(fields, ","), n/rowsPerWideRow, func(_ int, r *rand.Rand) string {
			for i := range fields {
				fields[i] = strconv.Itoa(r.IntN(10_000))
			}
			return strings.Join(fields, ",")
		})
	})
}

var shapeQueries = []struct{ name, sql string }{
	{"join, group and sum", "SELECT region, SUM(amount) FROM accounts JOIN payments ON id = account GROUP BY region ORDER BY region"},
	{"skewed join", "SELECT region, SUM(seconds) FROM accounts JOIN clicks ON id = account GROUP BY region ORDER BY region"},
	{"join on a range", "SELECT COUNT(*), SUM(p) FROM payments JOIN dimension ON account BETWEEN 10 * id AND 10 * id + 9"},
	{"a group per row, by number", "SELECT account, SUM(amount) FROM payments GROUP BY account ORDER BY account"},
	{"a group per row, by text", "SELECT payer, SUM(amount) FROM payments GROUP BY payer ORDER BY payer"},
	{"3 of 500 columns", "SELECT SUM(c1), MAX(c500) FROM wide WHERE c250 < 5000"},
	{"all 500 columns", "SELECT * FROM wide WHERE c250 < 100"},
}

func (b bench) rows() int { return int(b.scale * 1e6) }

func (b bench) shapes() {
	full, tenth := b.shapesFolder(b.rows()), b.shapesFolder(b.rows()/10)
	heading(fmt.Sprintf("Other shapes, on tables of %d rows:", b.rows()), slices.Concat([]string{"query"}, comparisonColumns, []string{growthColumn})...)
	for _, q := range shapeQueries {
		b.checkAnswer(workload{q.sql, full})
		c := b.compare(workload{q.sql, full})
		line(slices.Concat([]string{q.name}, c.cells(), []string{c.growth(b.compare(workload{q.sql, tenth}))})...)
	}
	fixed := func(name string, w workload) {
		line(slices.Concat([]string{name}, b.compare(w).cells(), []string{""})...)
	}
	inequality := workload{"SELECT COUNT(*) FROM accounts a JOIN payments p ON a.id < p.account WHERE a.id < 10000 AND p.account < 10000", full}
	b.checkAnswer(inequality)
	fixed("10,000 rows with 10,000, on `<`", inequality)
	fixed("the paper's Q1", workload{"SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C", filepath.Join("..", "fixtures", "paper")})
}

func (b bench) probability() {
	w := workload{"SELECT bucket, COUNT(*) FROM facts JOIN dimension ON ref = id GROUP BY bucket", b.shapesFolder(b.rows())}
	costs := b.measure(b.provq(w, "-p", "lineage", "--format", "csv"), b.provq(w, "-p", "probability", "--annotation", "p", "--format", "csv"))
	heading("Exact probability over a join with a dimension table:", "groups", "lineage", "probability", "÷ lineage")
	line(strconv.Itoa(b.rows()/rowsPerGroup), costs[0].String(), costs[1].String(), ratio(costs[1].seconds/costs[0].seconds))
}
