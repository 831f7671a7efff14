package sqlgen

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/provq/provq/internal/scalar"
)

// Broken is the text in the column t that is no number.
const Broken = "x"

// NewTreacherous is New for a query that may fail, and whose answer may turn on a tie. The column t
// holds digits, which the query casts, but Broken in the last row of each table.
func NewTreacherous(seed uint64) Case {
	g := &generator{random: rand.New(rand.NewPCG(seed, 1)), budget: 2 + int(seed%4), treacherous: true, analytic: seed%4 == 3}
	c := Case{Seed: seed, Tables: tables(g.random), SQL: g.query(nil)}
	for _, t := range c.Tables {
		const text = 2 // the position of the column t
		for _, row := range t.Rows {
			row[text] = scalar.NewText(strconv.Itoa(g.random.IntN(4)))
		}
		last := t.Rows[len(t.Rows)-1]
		last[text] = scalar.NewText(Broken)
		if g.oneIn(2) { // few tests let such a row through
			last[0] = scalar.NewInt(-7)
			last[1] = scalar.NewInt(-8 - int64(g.random.IntN(9)))
		}
	}
	return c
}

// rarely decides, with a chance of one in n, to write what only a treacherous query has.
func (g *generator) rarely(n int) bool { return g.treacherous && g.oneIn(n) }

// tied returns a query whose rows or values depend on the order of its input.
func (g *generator) tied(outer columns) string {
	if g.oneIn(3) {
		from, own := g.rows(outer)
		call := g.pick("row_number()", "lag("+g.pick(own...)+")", "SUM("+g.pick(own...)+")", "first_value("+g.pick(own...)+")")
		over := g.pick("", "PARTITION BY "+g.pick(own...)) + g.pick("", " ORDER BY "+g.pick(own...))
		return fmt.Sprintf("SELECT %s AS k, %s OVER (%s) AS v %s", g.pick(own...), call, over, from)
	}
	return g.block(outer) + g.pick("", " ORDER BY 1", " ORDER BY 2 DESC") + g.pick(" LIMIT 1", " LIMIT 2", " LIMIT 2 OFFSET 1")
}

// treacherousSubquery returns a scalar subquery that picks a row, may have several, or computes with the outer row.
func (g *generator) treacherousSubquery(from string, own, outer columns) string {
	c := g.pick(own...)
	return "(SELECT " + g.pick(
		c+" "+from,
		c+" "+from+" LIMIT 1",
		c+" "+from+" ORDER BY "+g.pick(own...)+" LIMIT 1"+g.pick("", " OFFSET 1"),
		"SUM("+c+" * "+g.pick(outer...)+") "+from,
	) + ")"
}
