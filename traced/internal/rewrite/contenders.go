package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// keepContenders: order(for x in L: if p(x) and k(x) = o then {e} by f limit n offset m)
//
//	→  let ranked = window(for x in L: if p(x) then {(k: k(x), f: e.f, e)} partition by k order by f with rank: row_number)
//	   order(for t in (for r in ranked: if r.rank <= n + m then {r}): if t.k = o then {t.e} by f limit n offset m)
//
// The best few of a large group are then picked from few rows, however often they are asked for.
// A window keeps the hows of its rows. It returns nil if the rule does not apply or pay.
func (p *planner) keepContenders(e *nrc.Order, iterations float64) nrc.Expr {
	loop, isLoop := e.Of.(*nrc.For)
	if !isLoop || p.hits[loop.Var] || e.Limit == nil || slices.ContainsFunc(nrc.Children(e)[1:], func(count nrc.Expr) bool { return !isCount(count) }) {
		return nil
	}
	c := p.explosive(loop, iterations)
	if c == nil || p.reach(c.chain, c.head).outer {
		return nil
	}
	row := p.names.Fresh("t")
	stems := terms.Names{"e": 1, "rank": 1}
	keys, values, probe := p.groupKeys(c, row, stems)
	if keys == nil {
		return nil
	}
	p.hits[row] = true
	at, elem := terms.Of(e), c.head.(*nrc.Single).Elem
	window := &nrc.Window{Info: at.Info(), Partition: keys}
	window.Calls = []nrc.WindowCall{{Name: "rank", Func: nrc.WindowRowNumber, At: nrc.Origin(at.As(nrc.LookupRole))}}
	x := p.names.Fresh("x")
	names := append(slices.Clone(keys), "e")
	window.Of = comprehension(c.loops, c.own, at.Row(names, append(values, elem)))
	if len(e.Keys) > 0 {
		fields := at.Fields(at.Var(x), names)
		for _, key := range e.Keys {
			fields = append(fields, at.Path(x, "e", key.Field))
			key.Field = stems.Fresh("by")
			names = append(names, key.Field)
			window.Keys = append(window.Keys, key)
		}
		window.Of = at.For(x, window.Of, at.Row(names, fields))
	}
	wanted := e.Limit
	if e.Offset != nil {
		wanted = at.Call("+", e.Limit, e.Offset)
	}
	r := p.names.Fresh("r")
	contenders := at.For(r, window, at.When(at.Call("<=", at.Path(r, "rank"), wanted), at.Single(at.Var(r))))
	out := *e
	out.Of = at.For(row, contenders, comprehension(nil, probe, at.Single(at.Path(row, "e"))))
	return &out
}

// isCount reports whether a limit or an offset is a literal that is neither NULL nor negative.
func isCount(e nrc.Expr) bool {
	c, ok := e.(*nrc.Const)
	return ok && c.Value.Valid && c.Value.Digits().Sign() >= 0
}
