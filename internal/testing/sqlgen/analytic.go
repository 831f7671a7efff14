package sqlgen

import "fmt"

// analyticBlock returns a block with a window function, DISTINCT ON or grouping sets. Where the order
// among peers could show, only rows that the result cannot tell apart are peers, unless ties are wanted.
func (g *generator) analyticBlock(from string, own columns) string {
	k, v := g.pick(own...), g.pick(own...)
	switch g.random.IntN(8) {
	case 0:
		sets := g.pick("ROLLUP (%s, %s)", "CUBE (%s, %s)", "GROUPING SETS (%s, (%[1]s, %[2]s), ())", "%s, ROLLUP (%s)")
		value := g.pick(g.aggregate(own), g.aggregate(own), v, "GROUPING("+k+", "+v+")")
		return fmt.Sprintf("SELECT %s AS k, %s AS v %s GROUP BY %s", k, value, from, fmt.Sprintf(sets, k, v))
	case 1:
		return fmt.Sprintf("SELECT * FROM (SELECT DISTINCT ON (%s) %[1]s AS k, %s AS v %s ORDER BY 2%s) %s", k, v, from, g.pick("", " DESC"), g.name("x"))
	case 2:
		return fmt.Sprintf("SELECT %s AS k, %s AS v %s QUALIFY %s <= 2", k, v, from, g.windowFunction(k, v))
	case 3:
		return fmt.Sprintf("SELECT %s AS k, SUM(%s) OVER (ORDER BY %[1]s) AS v %[3]s GROUP BY %[1]s", k, g.aggregate(own), from)
	}
	return fmt.Sprintf("SELECT %s AS k, %s AS v %s", k, g.windowFunction(k, v), from)
}

// windowFunction returns a whole number that reads only the columns k and v.
func (g *generator) windowFunction(k, v string) string {
	partition := g.pick("", "PARTITION BY "+k)
	peers := fmt.Sprintf("%s ORDER BY %s%s", partition, g.pick(k, v), g.pick("", " DESC", " NULLS FIRST"))
	total := fmt.Sprintf("%s, %s, %s", peers, k, v)
	if g.rarely(2) {
		total = peers
	}
	frame := " BETWEEN " + g.pick("UNBOUNDED PRECEDING AND CURRENT ROW", "1 PRECEDING AND 1 FOLLOWING", "1 FOLLOWING AND UNBOUNDED FOLLOWING", "3 PRECEDING AND 2 PRECEDING")
	call := g.pick("SUM("+v+")", "COUNT(*)", "MIN("+v+")", "MAX("+v+")", "COUNT(DISTINCT "+v+")", "COUNT("+v+") FILTER (WHERE "+k+" > 1)",
		"quantile_disc(DISTINCT "+v+", 0.5)")
	switch g.random.IntN(6) {
	case 0:
		return fmt.Sprintf("%s OVER (%s)", call, g.pick(partition, peers))
	case 1:
		return fmt.Sprintf("%s OVER (%s %s%s)", call, peers, g.pick("RANGE", "GROUPS"), frame)
	case 2:
		return fmt.Sprintf("%s OVER (%s)", g.pick("rank()", "dense_rank()"), peers)
	case 3:
		return fmt.Sprintf("%s OVER (%s)", g.pick("row_number()", "ntile(2)", "lag("+v+")", "lead("+v+", 2, "+k+")", "lag("+v+" IGNORE NULLS)"), total)
	}
	return fmt.Sprintf("%s OVER (%s ROWS%s)", g.pick(call, "first_value("+v+")", "last_value("+v+")", "nth_value("+v+", 2)"), total, frame)
}
