package sqlgen

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// NewWithLists returns a script that joins a view with a series or a list, and may sort or collect each group.
func NewWithLists(seed uint64) Case {
	g := &generator{random: rand.New(rand.NewPCG(seed, 1)), budget: int(seed % 3)}
	c := Case{Seed: seed, Tables: tables(g.random)}
	view := columns{"base.k", "base.v"}
	list, items := g.listTable("item", view)
	all := slices.Concat(view, items)
	from := "FROM base " + g.pick("CROSS JOIN "+list, "JOIN "+list+" ON "+g.link(view, items), "LEFT JOIN "+list+" ON "+g.test(all))
	query := fmt.Sprintf("SELECT %s%s AS k, %s AS v %s", g.pick("", "DISTINCT "), g.pick(all...), g.pick(items...), from)
	if g.oneIn(2) {
		query = fmt.Sprintf("SELECT %s AS k, %s AS v %s GROUP BY 1", g.pick(all...), g.orderedAggregate(g.pick(all...)), from)
	}
	c.SQL = fmt.Sprintf("CREATE VIEW base AS %s; %s", g.query(nil), query)
	return c
}

// listTable returns a table that is made of a series or a list, which may read the columns before it.
func (g *generator) listTable(alias string, before columns) (string, columns) {
	value := func() string { return g.pick(append([]string{"1", "2"}, before...)...) }
	both := columns{alias + ".k", alias + ".v"}
	switch g.random.IntN(4) {
	case 0:
		return fmt.Sprintf("generate_series(%s, %s) WITH ORDINALITY %s(k, v)", value(), value(), alias), both
	case 1:
		return fmt.Sprintf("range(%s) %s(k)", value(), alias), both[:1]
	case 2:
		return fmt.Sprintf("unnest(ARRAY[%s, %s]) %s(k)", value(), value(), alias), both[:1]
	}
	t := pick(g.random, schema...)
	return fmt.Sprintf("(SELECT %s AS k, unnest(list(%s)) AS v FROM %s GROUP BY 1) %s", t.Columns[0], t.Columns[1], t.Name, alias), both
}

// orderedAggregate returns an aggregate that sorts or collects its values, and has one right answer.
func (g *generator) orderedAggregate(c string) string {
	return g.pick("first("+c+" ORDER BY "+c+")", "last("+c+" ORDER BY "+c+" NULLS FIRST)", "quantile_disc("+c+", 0.5)",
		"mode() WITHIN GROUP (ORDER BY "+c+")", "len(list("+c+"))", "list_sort(list("+c+"))[2]")
}
