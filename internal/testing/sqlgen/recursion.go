package sqlgen

import (
	"fmt"
	"slices"
)

// recursion returns a query on a recursive table that ends on any data: under UNION it only copies
// cells, and under UNION ALL a counter stops it.
func (g *generator) recursion(outer columns) string {
	w := g.name("w")
	last := columns{w + ".k", w + ".v"}
	start, first := g.rows(outer)
	t := pick(g.random, schema...)
	alias := g.name("x")
	next := columns{alias + "." + t.Columns[0], alias + "." + t.Columns[1]}
	both := slices.Concat(last, next)
	from := fmt.Sprintf("FROM %s %s %s %s ON %s", w, g.pick("JOIN", "JOIN", "JOIN", "LEFT JOIN"), t.Name, alias, g.link(last, next))
	test := "true"
	if g.oneIn(3) {
		test = g.test(both)
	}
	if g.oneIn(2) {
		return fmt.Sprintf("WITH RECURSIVE %s(k, v) AS (SELECT %s, %s %s UNION SELECT %[1]s.k, %[5]s %s WHERE %s) SELECT k, v FROM %[1]s",
			w, g.pick(first...), g.pick(first...), start, g.pick(next...), from, test)
	}
	return fmt.Sprintf("WITH RECURSIVE %s(k, v, n) AS (SELECT %s, %s, 1 %s UNION ALL SELECT %s, %s, n + 1 %s WHERE n < 3 AND %s) SELECT k, v FROM %[1]s",
		w, g.value(first), g.pick(first...), start, g.value(both), g.pick(next...), from, test)
}
