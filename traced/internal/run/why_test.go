package run

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/engine"
)

// shop has sales of which no two have the same amount, and a product that none has.
func shop(sales int) tables {
	random := rand.New(rand.NewPCG(1, 1))
	ts := tables{"products": "sku,k,price\n", "sales": "id,sku,qty,amount\n"}
	const products = 12
	for i := range products + 1 {
		ts["products"] += fmt.Sprintf("%d,%d,%d.5\n", i, i%3, 1+i)
	}
	var lines strings.Builder
	for id, amount := range random.Perm(sales) {
		fmt.Fprintf(&lines, "%d,%d,%d,%d\n", id, id%products, 1+random.IntN(9), 1000+amount*amount*amount)
	}
	ts["sales"] += lines.String()
	return ts
}

// Generated tables are too small for the ways that are taken in long partitions, and adaptation would
// hide that one pass had given up.
func TestCommonReportsTakeOnePass(t *testing.T) {
	const joined = " FROM sales JOIN products USING (sku) "
	ts := shop(26)
	for _, sql := range []string{
		"SELECT k, SUM(qty * price) / COUNT(*) AS v" + joined + "GROUP BY k HAVING COUNT(*) > 7",
		"SELECT k, MAX(amount) - MIN(amount * 1e0) AS v" + joined + "GROUP BY k",
		"SELECT k, SUM(amount * 9000000000000000000) AS v" + joined + "GROUP BY k",
		"SELECT k, COUNT(DISTINCT qty) AS v" + joined + "GROUP BY k",
		"SELECT k, MEDIAN(amount) AS v" + joined + "GROUP BY k",
		"SELECT k, 100.0 * SUM(amount) / (SELECT SUM(amount) FROM sales) AS v" + joined + "GROUP BY k",
		"SELECT sku AS k, SUM(amount) AS v FROM sales GROUP BY sku ORDER BY v DESC LIMIT 3",
		"SELECT k, AVG(total) AS v FROM (SELECT k, qty, SUM(amount) AS total" + joined + "GROUP BY k, qty) w GROUP BY k",
		"SELECT k, COUNT(*) AS v FROM products p LEFT JOIN sales s ON s.sku = p.sku AND qty > 6 GROUP BY k",
		"SELECT k, SUM(price) AS v FROM products p WHERE NOT EXISTS (SELECT 1 FROM sales s WHERE s.sku = p.sku AND qty > 6) GROUP BY k",
		"SELECT k, SUM(price) AS v FROM products WHERE sku NOT IN (SELECT sku FROM sales WHERE qty > 6) GROUP BY k",
		"SELECT k + 1 AS k, SUM(amount) AS v" + joined + "GROUP BY products.k HAVING products.k * 2 < 3",
		"SELECT 1 AS k, SUM(amount) AS v FROM sales s WHERE amount = (SELECT MAX(amount) FROM sales t WHERE t.sku = s.sku)",
		"SELECT 1 AS k, SUM(amount) AS v FROM sales WHERE qty >= (SELECT AVG(qty) FROM sales)",
		"SELECT 1 AS k, COUNT(*) AS v FROM sales s WHERE (SELECT MAX(qty) FROM sales t WHERE t.sku = s.sku) <> qty",
		"SELECT id AS k, SUM(amount) OVER (ORDER BY qty) AS v FROM sales",
		"SELECT id AS k, MIN(amount) OVER (ORDER BY qty, id ROWS UNBOUNDED PRECEDING) AS v FROM sales",
		"SELECT id AS k, ROW_NUMBER() OVER (ORDER BY qty DESC) AS v FROM sales",
		"SELECT sku AS k, 1.0 * SUM(amount) / SUM(SUM(amount)) OVER () AS v FROM sales GROUP BY sku",
		"SELECT sku AS k, RANK() OVER (ORDER BY SUM(qty) DESC) AS v FROM sales GROUP BY sku",
		"SELECT sku AS k, SUM(amount) - LEAD(SUM(amount)) OVER (ORDER BY sku) AS v FROM sales GROUP BY sku",
		"SELECT 1 AS k, SUM(amount) AS v FROM (SELECT amount, ROW_NUMBER() OVER (PARTITION BY sku ORDER BY qty) AS n FROM sales) w WHERE n = 1",
	} {
		t.Run(sql, func(t *testing.T) {
			r := ts.run(t, sql)
			for table := range r.Inputs {
				scenarios := engine.Scenarios{Of: map[int]func(int32) int32{table: func(row int32) int32 { return row }}}
				if _, undecided, err := r.Trace.Vary(t.Context(), scenarios, []engine.Cell{{Column: 1}}, r.naming()); err != nil || undecided.Len() > 0 {
					t.Errorf("of %s, %d rows are undecided: %v", r.labels[table].Name, undecided.Len(), err)
				}
			}
			if checkEffects(t, r) == 0 {
				t.Error("no row has an effect")
			}
		})
	}
}

func TestRowsThatWereNotTriedGetNoEffect(t *testing.T) {
	defer func(steps int64) { leastSteps = steps }(leastSteps)
	leastSteps = 10 * stepsPerTrial
	r := shop(300).run(t, "SELECT SUM(amount) + length(string_agg('', '')) FROM sales")
	e, err := r.Why(t.Context(), answer.Question{TryFor: time.Nanosecond})
	if err != nil {
		t.Fatal(err)
	}
	s := e.Sources[0]
	if s.Untried.Len() == 0 || len(e.Notes) != 1 || !strings.Contains(e.Notes[0], fmt.Sprintf("only %d of the 300 rows of sales", 300-s.Untried.Len())) {
		t.Fatalf("%d rows are untried, with the notes %q", s.Untried.Len(), e.Notes)
	}
	for at, row := range s.Rows {
		amount := r.Tables()[0].Column(3).At(int(row))
		if effect := s.Effects.At(at); effect.Valid == s.Untried.Has(at) || effect.Valid && effect != amount {
			t.Errorf("sales[%d] has the amount %v and the effect %v", row+1, amount, effect)
		}
	}
	e, err = r.Why(t.Context(), answer.Question{TryFor: time.Hour})
	if err != nil || e.Sources[0].Untried.Len() > 0 || len(e.Notes) > 0 {
		t.Errorf("with time enough: %v, %q", err, e.Notes)
	}
}

func TestChainOfSelfJoinsIsRefusedAndNotWalked(t *testing.T) {
	sql := "WITH c0 AS (SELECT C, COUNT(*) AS n FROM S GROUP BY C)"
	const steps = 16
	for i := range steps {
		sql += fmt.Sprintf(", c%d AS (SELECT x.C, x.n + y.n AS n FROM c%d x JOIN c%[2]d y ON x.C = y.C)", i+1, i)
	}
	r := paper.run(t, fmt.Sprintf("%s SELECT SUM(n) FROM c%d", sql, steps))
	if _, err := r.Why(t.Context(), answer.Question{}); err == nil || !strings.Contains(err.Error(), "4,096 ways") {
		t.Errorf("got %v", err)
	}
	if _, err := r.Trace.Result().Overcounts(t.Context(), 0, 0); err != nil {
		t.Errorf("the table of the result would fail: %v", err)
	}
}

func TestRowOfARecursionIsNotTakenForItsNeighbour(t *testing.T) {
	r := paper.run(t, `WITH RECURSIVE w(k, v) AS (SELECT A, A FROM (SELECT A FROM R WHERE B > 2 GROUP BY A) g
		UNION ALL SELECT k + 10, v FROM w WHERE k = 7) SELECT k, v FROM w`)
	if checkEffects(t, r) == 0 {
		t.Error("no row has an effect")
	}
}

func TestWindowSumsShowDoubleCounting(t *testing.T) {
	ts := tables{"orders": "id,fee\n1,5\n2,7\n3,11\n", "items": "id,line\n1,1\n2,1\n2,2\n3,1\n3,2\n3,3\n"}
	for window, want := range map[string]string{
		"SUM(fee) OVER ()":                                   "orders[2-3] 29",
		"SUM(fee) OVER (ORDER BY id, line)":                  "orders[2] 7",
		"SUM(fee) OVER (ORDER BY id, line ROWS 1 PRECEDING)": "",
		"SUM(fee) OVER (PARTITION BY line)":                  "",
		"SUM(line) OVER ()":                                  "",
		"COUNT(*) OVER ()":                                   "",
	} {
		r := ts.run(t, "SELECT id, line, "+window+" AS v FROM orders JOIN items USING (id)")
		e, err := r.Why(t.Context(), answer.Question{Label: "result[id = 3 AND line = 1].v"})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, repeat := range e.Repeats {
			rows := label.Set{{Table: repeat.Table, Column: label.WholeRow, Rows: repeat.Rows}}
			got += r.labels.FormatSet(rows, label.Plain, label.Complete) + " " + repeat.Excess.String()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", window, got, want)
		}
	}
}
