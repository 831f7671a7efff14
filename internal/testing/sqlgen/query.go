package sqlgen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/provq/provq/internal/testing/literal"
)

// Case is a query with its tables. The query has the columns k and v, never fails, and has one
// right answer as a bag.
type Case struct {
	Seed   uint64
	SQL    string
	Tables literal.Tables
}

// New returns the case of a seed.
func New(seed uint64) Case {
	g := &generator{random: rand.New(rand.NewPCG(seed, 0)), budget: 2 + int(seed%5), analytic: seed%4 == 3}
	return Case{Seed: seed, Tables: tables(g.random), SQL: g.query(nil)}
}

// String shows the case for the message of a failed test.
func (c Case) String() string {
	text := fmt.Sprintf("seed %d: %s\n", c.Seed, c.SQL)
	for _, t := range c.Tables {
		text += t.Name + ": " + strings.ReplaceAll(CSV(t), "\n", " ") + "\n"
	}
	return text
}

type generator struct {
	analytic bool // whether there may be windows and grouping sets
	random   *rand.Rand
	budget   int // how many more joins and subqueries there may be
	names    int

	treacherous bool // see NewTreacherous
}

// columns are the whole-number columns in scope, qualified.
type columns []string

func (g *generator) oneIn(n int) bool { return g.random.IntN(n) == 0 }

// spend decides whether to nest, with a chance of one in n while the budget lasts.
func (g *generator) spend(n int) bool {
	if g.budget == 0 || !g.oneIn(n) {
		return false
	}
	g.budget--
	return true
}

func (g *generator) name(stem string) string {
	g.names++
	return fmt.Sprint(stem, g.names)
}

func (g *generator) pick(options ...string) string { return pick(g.random, options...) }

// query returns a query with the columns k and v, which may use the outer columns.
func (g *generator) query(outer columns) string {
	switch {
	case g.rarely(4):
		return g.tied(outer)
	case g.spend(7):
		operator := g.pick("UNION", "UNION ALL", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL")
		return fmt.Sprintf("(%s) %s (%s)", g.query(outer), operator, g.query(outer))
	case g.spend(20):
		w := g.name("w")
		return fmt.Sprintf("WITH %s AS (%s) SELECT m.k, n.v FROM %[1]s m JOIN %[1]s n ON m.v = n.k", w, g.query(outer))
	case g.spend(14):
		return g.recursion(outer)
	case g.oneIn(12):
		return g.block(outer) + " ORDER BY 2 DESC NULLS FIRST, 1 LIMIT 2" + g.pick("", " OFFSET 1")
	}
	return g.block(outer)
}

func (g *generator) block(outer columns) string {
	from, own := g.rows(outer)
	if g.analytic && g.oneIn(2) {
		return g.analyticBlock(from, own)
	}
	switch key := g.pick(own...); g.random.IntN(10) {
	case 0:
		return fmt.Sprintf("SELECT %s AS k, %s AS v %s", g.aggregate(own), g.aggregate(own), from)
	case 1, 2:
		having := g.pick("", "", " HAVING COUNT(*) > 1", " HAVING "+key+" <> 1")
		return fmt.Sprintf("SELECT %s AS k, %s AS v %s GROUP BY %[1]s%[4]s", key, g.aggregate(own), from, having)
	}
	return fmt.Sprintf("SELECT %s%s AS k, %s AS v %s", g.pick("", "", "DISTINCT "), g.value(own), g.value(own), from)
}

// rows returns FROM and WHERE, and the columns that they provide.
func (g *generator) rows(outer columns) (string, columns) {
	from, own := g.table(nil)
	var tests []string
	for g.spend(2) {
		if g.oneIn(3) {
			table, more := g.table(own)
			from = from + " CROSS JOIN " + table
			tests = append(tests, g.link(own, more))
			own = slices.Concat(own, more)
			continue
		}
		table, more := g.table(nil)
		join := g.pick("JOIN", "JOIN", "JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
		from = fmt.Sprintf("%s %s %s ON %s", from, join, table, g.link(own, more))
		own = slices.Concat(own, more)
	}
	if outer != nil && !g.oneIn(4) {
		tests = append(tests, g.link(outer, own))
	}
	for len(tests) < 3 && g.oneIn(2) {
		tests = append(tests, g.test(own))
	}
	if tests == nil {
		return "FROM " + from, own
	}
	return "FROM " + from + " WHERE " + strings.Join(tests, " AND "), own
}

func (g *generator) table(lateral columns) (string, columns) {
	alias := g.name("x")
	if g.spend(5) {
		text := fmt.Sprintf("(%s) %s", g.query(lateral), alias)
		if lateral != nil {
			text = "LATERAL " + text
		}
		return text, columns{alias + ".k", alias + ".v"}
	}
	t := pick(g.random, schema...)
	if g.rarely(2) {
		return t.Name + " " + alias, columns{alias + "." + t.Columns[0], alias + "." + t.Columns[1], "CAST(" + alias + ".t AS INTEGER)"}
	}
	return t.Name + " " + alias, columns{alias + "." + t.Columns[0], alias + "." + t.Columns[1]}
}

// link returns a test between two sets of columns, most often an equality.
func (g *generator) link(a, b columns) string {
	test := g.pick(a...) + g.pick(" = ", " = ", " = ", " = ", " < ", " + 1 = ", " IS NOT DISTINCT FROM ") + g.pick(b...)
	switch g.random.IntN(14) {
	case 0:
		return fmt.Sprintf("(%s AND %s AND %s OR %s AND %[1]s AND %[5]s)", test, g.simpleTest(a), g.simpleTest(b), g.simpleTest(a), g.simpleTest(b))
	case 1:
		return fmt.Sprintf("%s AND %s %s %s", test, g.pick(a...), g.pick("<>", "<", ">="), g.pick(b...))
	case 2:
		return fmt.Sprintf("(%s OR %s = %s)", test, g.pick(a...), g.pick(b...))
	case 3:
		return fmt.Sprintf("(%s = %s OR %[1]s IS NULL AND %[2]s IS NULL)", g.pick(a...), g.pick(b...))
	case 4:
		return fmt.Sprintf("%s IN (%s, %s)", g.pick(a...), g.pick(b...), g.pick(b...))
	case 5:
		return fmt.Sprintf("%s BETWEEN COALESCE(%s, 0) AND %s + 1", g.pick(a...), g.pick(b...), g.pick(b...))
	}
	return test
}

func (g *generator) simpleTest(cs columns) string {
	c := g.pick(cs...)
	return g.pick(c+" <= "+g.pick(cs...), c+" <> 1", c+" >= 1", c+" IS NOT NULL", c+" IN (0, 1, 3)", c+" BETWEEN 1 AND 2")
}

func (g *generator) test(cs columns) string {
	switch {
	case g.oneIn(6):
		return fmt.Sprintf("(%s %s %s)", g.test(cs), g.pick("OR", "OR", "AND"), g.test(cs))
	case g.oneIn(10):
		return fmt.Sprintf("NOT (%s)", g.test(cs))
	case !g.spend(1):
		return g.simpleTest(cs)
	}
	c := g.pick(cs...)
	not := g.pick("", "", "NOT ")
	switch g.random.IntN(7) {
	case 0:
		return fmt.Sprintf("%s %s %s", c, g.pick("=", ">="), g.scalarSubquery(cs))
	case 1:
		return fmt.Sprintf("(%s, %s) %sIN (%s)", c, g.pick(cs...), not, g.query(nil))
	case 2:
		return fmt.Sprintf("%s %s %s (%s)", c, g.pick("=", "<>", "<", ">="), g.pick("ANY", "ALL"), g.column(cs))
	case 3, 4:
		return fmt.Sprintf("%s %sIN (%s)", c, not, g.column(cs))
	}
	from, _ := g.rows(cs)
	return fmt.Sprintf("%sEXISTS (SELECT * %s)", not, from)
}

// column returns a query with one column, which may or may not use the outer ones.
func (g *generator) column(outer columns) string {
	if g.oneIn(4) {
		return fmt.Sprintf("SELECT %s FROM (%s) %s", g.pick("k", "v", "MAX(v)"), g.block(outer), g.name("x"))
	}
	from, own := g.rows(pick(g.random, nil, outer))
	return "SELECT " + g.pick(own...) + " " + from
}

func (g *generator) scalarSubquery(outer columns) string {
	from, own := g.rows(outer)
	if g.rarely(2) {
		return g.treacherousSubquery(from, own, outer)
	}
	return fmt.Sprintf("(SELECT %s%s %s)", g.aggregate(own), g.pick("", "", "", " + "+g.pick(outer...)), from)
}

func (g *generator) aggregate(cs columns) string {
	c := g.pick(cs...)
	if g.rarely(5) {
		return "TRY_CAST(string_agg(" + c + ", '') AS INTEGER)"
	}
	return g.pick("SUM("+c+")", "COUNT("+c+")", "MIN("+c+")", "MAX("+c+")", "COUNT(*)", "COUNT(DISTINCT "+c+")",
		"SUM("+c+") FILTER (WHERE "+g.simpleTest(cs)+")")
}

func (g *generator) value(cs columns) string {
	c := g.pick(cs...)
	switch {
	case g.spend(12) || g.rarely(4) && g.spend(1):
		return g.scalarSubquery(cs)
	case g.oneIn(8):
		return fmt.Sprintf("CASE (%s) WHEN true THEN %s WHEN false THEN %s ELSE 7 END", g.test(cs), c, g.pick(cs...))
	}
	return g.pick(c, c, c, c, c+" + "+g.pick(cs...), "COALESCE("+c+", 9)", "NULLIF("+c+", 1)")
}
