package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// nameRows: fold(... L ...)  →  let rows = L in fold(... rows ...)
// for the comprehension L at the bottom of a fold's source, so that groupAggregate can apply.
// It returns nil if there is none.
func (p *planner) nameRows(e *nrc.Fold) *nrc.Let {
	bag := p.innermostRows(e.Source)
	if bag == nil {
		return nil
	}
	rows := &nrc.Var{Info: bag.Info, Name: p.names.Fresh("rows")}
	return &nrc.Let{Info: e.Info, Name: rows.Name, Value: bag, Body: terms.Replace(e, func(e nrc.Expr) nrc.Expr {
		if e == bag {
			return rows
		}
		return nil
	})}
}

// innermostRows returns the loop over a fixed source from which a bag is made, or nil.
func (p *planner) innermostRows(bag nrc.Expr) *nrc.For {
	if is[*nrc.Order](bag) || is[*nrc.Distinct](bag) || is[*nrc.Group](bag) {
		return p.innermostRows(nrc.Children(bag)[0])
	}
	loop, ok := bag.(*nrc.For)
	if ok && p.varies(loop.Source) {
		return p.innermostRows(loop.Source)
	}
	return loop
}

// groupAggregate: let rows = (for x in L: if p(x) and k(x) = o then {e}) in ... F(rows) ...
//
//	→  let hit = (for t in (for g in group(for x in L: if p(x) then {(k(x), e)}): {(g.key, v: F(g.rows))}):
//	                if t.key = o then {t})
//	   in ... (if empty(hit) then F({}) else only(hit).v) ...
//
// for each largest scalar F that reads nothing else that varies. Any other use of rows gets the
// comprehension itself, where it may find further keys. It returns nil if the rule does not apply or pay.
func (p *planner) groupAggregate(e *nrc.Let, iterations float64) nrc.Expr {
	if listsAll(e.Body, e.Name) {
		return nil
	}
	c := p.explosive(e.Value, iterations)
	if c == nil || p.reach(c.chain, c.head).outer {
		return nil
	}
	row := p.names.Fresh("t")
	keys, values, probe := p.groupKeys(c, row, terms.Names{})
	if keys == nil {
		return nil
	}
	s := summary{planner: p, at: terms.Of(e), rows: e.Name, members: p.names.Fresh("members"), group: p.names.Fresh("g"), hit: p.names.Fresh("hit"),
		inner: namesIn(e.Body)}
	body := s.lookUp(e.Body)
	if s.fields == nil {
		return nil
	}
	at := s.at
	g := s.group
	p.hits[s.hit] = true
	all := comprehension(c.loops, c.own, at.Row(append(slices.Clip(keys), "e"), append(values, c.head.(*nrc.Single).Elem)))
	groups := at.For(g, at.As(nrc.LookupRole).Group(at.Var(s.members), keys),
		at.Row(slices.Concat(keys, s.fields), slices.Concat(at.Fields(at.Path(g, nrc.GroupKey), keys), s.values)))
	return at.Let(s.members, all, at.Let(s.hit, at.For(row, groups, comprehension(nil, probe, at.Single(at.Var(row)))), inlined(body, e)))
}

// listsAll reports whether a bag is all of a let's rows and more, as in an outer join. Each pair is then
// part of the answer, and nothing can be saved.
func listsAll(bag nrc.Expr, rows string) bool {
	union, ok := bag.(*nrc.Union)
	return ok && isVar(union.Left, rows)
}

// inlined puts the bag that let binds at each of its uses in e, merged into the loops over it.
func inlined(e nrc.Expr, let *nrc.Let) nrc.Expr {
	isUse := func(e nrc.Expr) bool { return isVar(e, let.Name) }
	return terms.Replace(e, func(e nrc.Expr) nrc.Expr {
		if isUse(e) {
			return let.Value
		}
		loop, ok := e.(*nrc.For)
		if elem := plainElement(let.Value); ok && elem != nil && isUse(loop.Source) && !slices.Contains(terms.Free(loop.Body), let.Name) {
			s := simplifier{replaced: map[string]nrc.Expr{loop.Var: elem}}
			return withHead(let.Value, s.term(loop.Body, ""))
		}
		return nil
	})
}

// A summary collects what groupAggregate computes for each group.
type summary struct {
	*planner
	at                        terms.At
	rows, members, group, hit string
	inner                     terms.Names // bound in the let's body
	fields                    []string
	values                    []nrc.Expr
}

// lookUp replaces each scalar that summarises the rows by a look at the group that was hit.
func (s *summary) lookUp(e nrc.Expr) nrc.Expr {
	return terms.Replace(e, func(e nrc.Expr) nrc.Expr {
		if single, ok := e.(*nrc.Single); ok && single.Over != nil && terms.Equal(single.Over, s.at.Var(s.rows)) {
			return &nrc.Single{Info: single.Info, Elem: s.lookUp(single.Elem), Over: s.at.Var(s.hit)} // a group has its members' lineage
		}
		if t := e.Meta().Type; t == nil || t.Form != nrc.ScalarForm || contains[*nrc.Exists](e) || !s.readsOnlyRows(e) {
			return nil
		}
		at := terms.Of(e)
		t := s.names.Fresh("t")
		field := s.names.Fresh("v")
		s.fields = append(s.fields, field)
		s.values = append(s.values, s.over(at.Path(s.group, nrc.GroupRows), e))
		none := s.over(at.When(at.Bool(false), at.Var(s.members)), e) // the empty bag, with the members' type
		found := at.If(at.Empty(at.Var(s.hit)), none, at.Fold(nrc.Only, t, at.Var(s.hit), at.Path(t, field)))
		found.Meta().Type = e.Meta().Type
		return found
	})
}

func (s *summary) readsOnlyRows(e nrc.Expr) bool {
	free := terms.Free(e)
	return slices.Contains(free, s.rows) &&
		!slices.ContainsFunc(free, func(name string) bool { return name != s.rows && (s.inner[name] > 0 || s.vars[name].varies) })
}

// over computes e with the rows taken from a bag of members.
func (s *summary) over(members, e nrc.Expr) nrc.Expr {
	m := s.names.Fresh("m")
	rows := s.names.Fresh("rows")
	return s.at.Let(rows, s.at.For(m, members, s.at.Single(s.at.Path(m, "e"))), terms.Replace(e, func(e nrc.Expr) nrc.Expr {
		if v, ok := e.(*nrc.Var); ok && v.Name == s.rows {
			return &nrc.Var{Info: v.Info, Name: rows}
		}
		return nil
	}))
}

// groupKeys names the subquery's side of each tying equality, and restates the tests over the
// variable row that has those fields. It returns nothing if some other test reads the subquery's rows.
func (p *planner) groupKeys(c *correlation, row string, stems terms.Names) (keys []string, values []nrc.Expr, probe []*test) {
	for _, t := range c.tying {
		if t.reads.loops == nil && !contains[*nrc.Exists](t.expr) {
			probe = append(probe, t)
			continue
		}
		n := p.ownSide(c, t)
		if n < 0 {
			return nil, nil, nil
		}
		key := stems.Fresh("k")
		keys = append(keys, key)
		values = append(values, t.sides[n].expr)
		equality := terms.Of(t.expr).Call(t.expr.(*nrc.Call).Name, standIn(t.sides[n].expr, row, key), t.sides[1-n].expr)
		probe = append(probe, &test{at: t.at, expr: equality})
	}
	return keys, values, probe
}
