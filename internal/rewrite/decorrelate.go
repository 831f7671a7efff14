package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/nrc"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
)

// A probe with few distinct keys finds the same many rows again and again: a million employees
// compared with the mean of their ten departments are 10¹¹ pairs. The rules here do the subquery's
// own work once for each key instead.

// A correlation is a subquery split into what it does alone and the tests that tie it to the loops outside.
type correlation struct {
	*chain
	own, tying []*test
}

// explosive splits a comprehension that ends in one element, if its pairs would cost far more than
// running its own part once. Otherwise it returns nil.
func (p *planner) explosive(e nrc.Expr, iterations float64) *correlation {
	if _, ok := e.(*nrc.For); !ok || iterations == 1 {
		return nil
	}
	c := &correlation{chain: p.chain(e)}
	if head, ok := c.head.(*nrc.Single); !ok || head.Over != nil || slices.ContainsFunc(c.loops, func(l *loop) bool { return l.needs.outer }) {
		return nil
	}
	for _, t := range c.tests {
		switch {
		case t.implied:
		case t.needs.outer:
			c.tying = append(c.tying, t)
		default:
			c.own = append(c.own, t)
		}
	}
	once := p.chain(comprehension(c.loops, c.own, c.head)).search(1).cost
	if c.tying == nil || c.search(iterations).cost < 4*(once+iterations)+10*negligibleCost {
		return nil
	}
	return c
}

// mergeWitnesses: exists(for x in L: if p(x) and q(f(x), o) then {e})
//
//	→  exists(for t in distinct(for x in L: if p(x) then {f(x)}): if q(t, o) then {()})
//
// and the same for empty. Distinct adds up the hows, so the sum of the witnesses stays.
func (p *planner) mergeWitnesses(bag nrc.Expr, iterations float64) nrc.Expr {
	c := p.explosive(bag, iterations)
	if c == nil {
		return bag
	}
	at, name := terms.Of(bag), p.names.Fresh("witness")
	var fields []string
	var values []nrc.Expr
	stems := terms.Names{}
	tying := terms.Replace(comprehension(nil, c.tying, at.Unit()), func(e nrc.Expr) nrc.Expr {
		if !p.ownScalar(c.chain, e) {
			return nil
		}
		fields, values = append(fields, stems.Fresh("k")), append(values, e)
		return standIn(e, name, fields[len(fields)-1])
	})
	if p.reach(c.chain, tying).loops != nil {
		return bag
	}
	return at.For(name, at.Distinct(comprehension(c.loops, c.own, at.Row(fields, values))), tying)
}

// ownScalar reports whether e is a scalar that is safe to compute from the chain's rows alone.
// A test is not, as it may carry witnesses.
func (p *planner) ownScalar(c *chain, e nrc.Expr) bool {
	t, free := e.Meta().Type, terms.Free(e)
	outside := func(name string) bool { _, ok := c.index[name]; return !ok }
	return t != nil && t.Form == nrc.ScalarForm && (!t.Is(scalar.Bool) || p.inputCell(e)) &&
		len(free) > 0 && !slices.ContainsFunc(free, outside) && !heavy(e) && !fallible(e)
}

func (p *planner) inputCell(e nrc.Expr) bool {
	row := p.vars[columnName(e)[0]].facts
	return row != nil && row.table != ""
}

// groupAggregate: let rows = (for x in L: if p(x) and k(x) = o then {e}) in F(rows)
//
//	→  let hit = (for t in (for g in group(for x in L: if p(x) then {(k(x), e)}): {(g.key, v: F(g.rows))}):
//	                if t.key = o then {t.v})
//	   in if empty(hit) then F({}) else only(hit)
//
// for a scalar F that reads nothing else that varies. It returns nil if the rule does not apply or pay.
func (p *planner) groupAggregate(e *nrc.Let, iterations float64) nrc.Expr {
	if e.Type == nil || e.Type.Form != nrc.ScalarForm || contains[*nrc.Exists](e.Body) || !contains[*nrc.Fold](e.Body) ||
		slices.ContainsFunc(terms.Free(e.Body), func(name string) bool { return name != e.Name && p.vars[name].varies }) {
		return nil
	}
	c := p.explosive(e.Value, iterations)
	if c == nil || p.reach(c.chain, c.head).outer {
		return nil
	}
	at, row := terms.Of(e), p.names.Fresh("t")
	keys, values, probe := p.groupKeys(c, row)
	if keys == nil {
		return nil
	}
	members, g, hit := p.names.Fresh("members"), p.names.Fresh("g"), p.names.Fresh("hit")
	over := func(bag nrc.Expr) nrc.Expr { // F of the e's in a bag of members
		m := p.names.Fresh("m")
		return at.Let(e.Name, at.For(m, bag, at.Single(at.Path(m, "e"))), e.Body)
	}
	all := comprehension(c.loops, c.own, at.Row(append(slices.Clip(keys), "e"), append(values, c.head.(*nrc.Single).Elem)))
	summary := at.Row(append(slices.Clip(keys), "v"), append(at.Fields(at.Path(g, nrc.GroupKey), keys), over(at.Path(g, nrc.GroupRows))))
	found := at.For(row, at.For(g, at.Group(at.Var(members), keys), summary), comprehension(nil, probe, at.Single(at.Path(row, "v"))))
	none := over(at.When(at.Bool(false), at.Var(members))) // the empty bag, with the members' type
	v := p.names.Fresh("v")
	return at.Let(members, all, at.Let(hit, found, at.If(at.Empty(at.Var(hit)), none, at.Fold(nrc.Only, v, at.Var(hit), at.Var(v)))))
}

// groupKeys names the subquery's side of each tying equality, and restates the tests over the
// variable row that has those fields. It returns nothing unless all tying tests are such equalities.
func (p *planner) groupKeys(c *correlation, row string) (keys []string, values []nrc.Expr, probe []*test) {
	stems := terms.Names{}
	for _, t := range c.tying {
		n := slices.IndexFunc(t.sides, func(s side) bool { return p.ownScalar(c.chain, s.expr) })
		if n < 0 || t.sides[1-n].reads.loops != nil {
			return nil, nil, nil
		}
		key := stems.Fresh("k")
		keys, values = append(keys, key), append(values, t.sides[n].expr)
		equality := terms.Of(t.expr).Call(t.expr.(*nrc.Call).Name, standIn(t.sides[n].expr, row, key), t.sides[1-n].expr)
		probe = append(probe, &test{at: t.at, expr: equality})
	}
	return keys, values, probe
}
