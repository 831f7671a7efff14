package rewrite

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// A correlation is a subquery split into what it does alone and the tests that tie it to the loops outside.
type correlation struct {
	*chain
	own, tying []*test
}

// few is the most rows that a subquery may find for each outer row and still count as linear. A table
// with no more rows than that is tiny.
const few = 100

// groupingCost is what it costs to group a row and look it up again, in iterations.
const groupingCost = 4

// explosive splits a comprehension that ends in one element, if it should not run for each outer row.
// That is so unless it is certain to find few rows each time; only then do the estimates decide.
// Otherwise it returns nil.
func (p *planner) explosive(e nrc.Expr, iterations float64) *correlation {
	if !is[*nrc.For](e) {
		return nil
	}
	c := &correlation{chain: p.chain(e)}
	if head, ok := c.head.(*nrc.Single); !ok || head.Over != nil || slices.ContainsFunc(c.loops, func(l *loop) bool { return l.needs.outer }) {
		return nil
	}
	for _, t := range c.tests {
		switch {
		case t.implied:
		case t.reads.outer:
			c.tying = append(c.tying, t)
		default:
			c.own = append(c.own, t)
		}
	}
	if c.tying == nil {
		return nil
	}
	once := p.chain(comprehension(c.loops, c.own, c.head)).search(1).cost
	o := c.search(iterations)
	if o.cost < groupingCost*(once+iterations)+worthRestructuring && p.staysLinear(c.chain, o) {
		return nil
	}
	return c
}

// staysLinear reports whether each loop of a chain, in the order o, is certain to find few rows.
func (p *planner) staysLinear(c *chain, o *ordering) bool {
	if p.tiny {
		return true
	}
	placed := c.placeTests(o)
	for depth, i := range o.loops {
		if !p.findsFew(c, i, placed[depth+1]) {
			return false
		}
	}
	return true
}

// findsFew reports whether loop i is certain to find few rows for each iteration around it, by the keys
// among some tests.
func (p *planner) findsFew(c *chain, i int, tests []*test) bool {
	l := c.loops[i]
	if l.facts == nil {
		return false
	}
	var keys []string
	for _, t := range tests {
		for _, s := range t.sides {
			if column := columnName(s.expr); t.isKey(i) && column.of == l.name {
				keys = append(keys, column.name)
				// Where NULLs match each other, the statistics do not bound the matches.
				if l.facts.whole != "" && callOf(t.expr, "=") != nil && !p.mayRepeat(columnID{l.facts.whole, column.name}) {
					return true
				}
			}
		}
	}
	if l.facts.whole != "" {
		return p.stats.Rows(l.facts.whole) <= few
	}
	return l.facts.unique != nil && !slices.ContainsFunc(l.facts.unique, func(name string) bool { return !slices.Contains(keys, name) })
}

// mayRepeat reports whether a value may be in more than few rows of a table's column.
func (p *planner) mayRepeat(column columnID) bool {
	if _, known := p.repeats[column]; !known {
		p.repeats[column] = p.stats.Repeats(column.of, column.name, few)
	}
	return p.repeats[column]
}
