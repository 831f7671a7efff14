package sqlgen

import "fmt"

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
