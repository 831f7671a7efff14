package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// keepContenders: order(for x in L: if p(x) and k(x) = o then {e} by f, ... limit n)
//
//	→  let members = for x in L: if p(x) then {(k: k(x), e)}
//	   let cutoffs = for g in group(members by k): {(g.key, last: the last f among the first n of g.rows)}
//	   order(for t in (for m in members: if m.e.f is not past its key's cutoff then {m}):
//	         if t.k = o then {t.e} by f, ... limit n)
//
// The best few of a large group are then picked from few rows, however often they are asked for.
// The rows do not pass through the group, so they keep their how. It returns nil if the rule does
// not apply or pay.
func (p *planner) keepContenders(e *nrc.Order, iterations float64) nrc.Expr {
	loop, isLoop := e.Of.(*nrc.For)
	wanted := rowsWanted(e)
	if !isLoop || p.hits[loop.Var] || len(e.Keys) == 0 || wanted == nil {
		return nil
	}
	c := p.explosive(loop, iterations)
	if c == nil || p.reach(c.chain, c.head).outer {
		return nil
	}
	row := p.names.Fresh("t")
	keys, values, probe := p.groupKeys(c, row, terms.Names{})
	if keys == nil {
		return nil
	}
	p.hits[row] = true
	s := selection{names: p.names, at: terms.Of(e), keys: keys, by: e.Keys[0], members: p.names.Fresh("members"), cutoffs: p.names.Fresh("cutoffs")}
	at := s.at
	out := *e
	all := comprehension(c.loops, c.own, at.Row(append(slices.Clip(keys), "e"), append(values, c.head.(*nrc.Single).Elem)))
	out.Of = at.For(row, s.contenders(), comprehension(nil, probe, at.Single(at.Path(row, "e"))))
	return at.Let(s.members, all, at.Let(s.cutoffs, s.findCutoffs(wanted), &out))
}

// maxWanted is the largest limit, or offset, that still leaves few contenders.
const maxWanted = 1000

// rowsWanted returns an Order's limit plus its offset, or nil unless these are small literals.
func rowsWanted(e *nrc.Order) nrc.Expr {
	if e.Limit == nil {
		return nil
	}
	var sum int64
	for _, count := range nrc.Children(e)[1:] {
		c, ok := count.(*nrc.Const)
		if !ok || !c.Value.Valid || c.Value.Type.Kind != scalar.Int || c.Value.Big != nil || c.Value.Int < 0 || c.Value.Int > maxWanted {
			return nil
		}
		sum += c.Value.Int
	}
	return terms.Of(e).Int(sum)
}

// A selection builds the parts of keepContenders.
type selection struct {
	names            terms.Names
	at               terms.At
	keys             []string
	by               nrc.SortKey
	members, cutoffs string
}

// findCutoffs gives each key the last sort value that is not NULL among its first rows.
func (s selection) findCutoffs(wanted nrc.Expr) nrc.Expr {
	at := s.at
	g := s.names.Fresh("g")
	m := s.names.Fresh("m")
	x := s.names.Fresh("x")
	values := at.For(m, at.Path(g, nrc.GroupRows), at.Row([]string{s.by.Field}, []nrc.Expr{at.Path(m, "e", s.by.Field)}))
	first := &nrc.Order{Info: at.Info(), Of: values, Keys: []nrc.SortKey{s.by}, Limit: wanted}
	last := nrc.Max
	if s.by.Descending {
		last = nrc.Min
	}
	return at.For(g, at.Group(at.Var(s.members), s.keys), at.Row(append(slices.Clip(s.keys), "last"),
		append(at.Fields(at.Path(g, nrc.GroupKey), s.keys), at.Fold(last, x, first, at.Path(x, s.by.Field)))))
}

// contenders keeps the members that are not past their cutoff. A NULL on either side keeps one.
func (s selection) contenders() nrc.Expr {
	at := s.at
	m := s.names.Fresh("m")
	c := s.names.Fresh("c")
	x := s.names.Fresh("x")
	past := ">"
	if s.by.Descending {
		past = "<"
	}
	var tests []nrc.Expr
	for _, key := range s.keys {
		tests = append(tests, at.Call("same", at.Path(c, key), at.Path(m, key)))
	}
	cutoff := at.As(nrc.LookupRole).Fold(nrc.Max, x, at.For(c, at.Var(s.cutoffs), at.When(at.And(tests...), at.Single(at.Path(c, "last")))), at.Var(x))
	return at.For(m, at.Var(s.members), at.If(at.Call(past, at.Path(m, "e", s.by.Field), cutoff), &nrc.None{Info: at.Info()}, at.Single(at.Var(m))))
}
