package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// tabulate: for x in L: if p(x) then ... S(x.a) ...
//
//	→  for x in L: if p(x) then ... only{t.v | t in table, same(t.a, x.a)} ...
//	   where table = for k in distinct(for x in L: if p(x) then {(a: x.a)}): {(a: k.a, v: S(k.a))}
//
// for a scalar subquery S that is tied to the outer row in any way, if the columns that it reads of that
// row repeat. It then runs once for each of their values. Let is the subquery in the form that names its
// rows. It returns nil if the rule does not apply or pay.
func (p *planner) tabulate(subquery nrc.Expr, let *nrc.Let) nrc.Expr {
	t := subquery.Meta().Type
	carriesWitnesses := t != nil && t.Is(scalar.Bool) && contains[*nrc.Exists](subquery)
	if p.tiny || t == nil || t.Form != nrc.ScalarForm || carriesWitnesses || !is[*nrc.For](let.Value) {
		return nil
	}
	keys := p.outerColumns(subquery)
	if keys == nil {
		return nil
	}
	if inner := p.chain(let.Value); p.staysLinear(inner, inner.search(fewestIterations)) {
		return nil
	}
	at := terms.Of(subquery)
	stems := terms.Names{}
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = stems.Fresh(columnName(key).name)
	}
	all := p.outerRows(subquery, keys, at.Row(names, keys))
	if all == nil {
		return nil
	}
	k := p.names.Fresh("k")
	hit := p.names.Fresh("t")
	value := stems.Fresh("v")
	p.hits[k] = true
	p.hits[hit] = true
	once := terms.Replace(subquery, func(e nrc.Expr) nrc.Expr {
		if i := slices.IndexFunc(keys, func(key nrc.Expr) bool { return columnName(key) == columnName(e) }); i >= 0 {
			return standIn(e, k, names[i])
		}
		return nil
	})
	table := at.For(k, at.As(nrc.LookupRole).Distinct(all), at.Row(append(slices.Clip(names), value), append(at.Fields(at.Var(k), names), once)))
	tests := make([]nrc.Expr, len(keys))
	for i, key := range keys {
		tests[i] = at.Call("same", at.Path(hit, names[i]), key)
	}
	y := p.names.Fresh("y")
	found := at.Fold(nrc.Only, y, at.For(hit, table, at.When(at.And(tests...), at.Single(at.Var(hit)))), at.Path(y, value))
	found.Type = t
	return found
}

// outerColumns returns the columns of outer rows that a subquery reads. It is nil if the subquery reads
// anything else that varies, or can copy one of them, which would then seem to come from every row with
// that value.
func (p *planner) outerColumns(subquery nrc.Expr) (columns []nrc.Expr) {
	outer := slices.DeleteFunc(terms.Free(subquery), func(name string) bool { return !p.vars[name].varies })
	ok := true
	var visit func(e nrc.Expr, copied bool)
	visit = func(e nrc.Expr, copied bool) {
		if column := columnName(e); slices.Contains(outer, column.of) {
			known := p.describe(e)
			ok = ok && !copied && known != nil && known.cell && !p.hits[column.of]
			if !slices.ContainsFunc(columns, func(other nrc.Expr) bool { return columnName(other) == column }) {
				columns = append(columns, e)
			}
			return
		}
		if v, isVar := e.(*nrc.Var); isVar && slices.Contains(outer, v.Name) {
			ok = false
		}
		for i, child := range nrc.Children(e) {
			visit(child, copiesChild(e, i, copied))
		}
	}
	visit(subquery, true)
	if !ok {
		return nil
	}
	return columns
}

// copiesChild reports whether the i-th child of e may be copied into a result, given whether e may.
func copiesChild(e nrc.Expr, i int, copied bool) bool {
	if cast, ok := e.(*nrc.Cast); ok {
		return cast.Widen && copied
	}
	if is[*nrc.If](e) {
		return i > 0 && copied
	}
	return !is[*nrc.Call](e)
}

// outerRows returns a comprehension, bound to no loop, that gives row for the iterations that compute a
// subquery. It is nil if the keys do not repeat, or if it would have many that the subquery is never asked for.
func (p *planner) outerRows(subquery nrc.Expr, keys []nrc.Expr, row nrc.Expr) nrc.Expr {
	c := p.chains[columnName(keys[0]).of]
	if c == nil {
		return nil
	}
	reads := p.reach(c, row)
	values := 1.0
	for _, key := range keys {
		values = min(values*p.describe(key).values(), maxRows)
	}
	varies := func(l *loop) bool { return l.needs.outer || l.needs.loops != nil }
	light := slices.DeleteFunc(slices.Clone(c.tests), func(t *test) bool { return heavy(t.expr) || t.reads.outer })
	switch {
	case reads.outer:
		return nil
	case values <= few && len(reads.loops) == 1 && !varies(c.loops[reads.loops[0]]):
		own := slices.DeleteFunc(light, func(t *test) bool { return !t.reads.only(reads.loops[0]) })
		return comprehension([]*loop{c.loops[reads.loops[0]]}, own, row)
	case slices.ContainsFunc(c.loops, varies) || values*repeatsOften > slices.Max(rowsOf(c.loops)):
		return nil
	case len(light) == len(c.tests) && alwaysComputes(c.head, subquery):
	case len(light) == len(c.tests)-1 && slices.ContainsFunc(c.tests, func(t *test) bool { return alwaysComputes(t.expr, subquery) }):
	default:
		return nil
	}
	return comprehension(c.loops, light, row)
}

func rowsOf(loops []*loop) []float64 {
	rows := make([]float64, len(loops))
	for i, l := range loops {
		rows[i] = l.rows
	}
	return rows
}

// alwaysComputes reports whether part is a term of e that is in no branch or loop of it.
func alwaysComputes(e, part nrc.Expr) bool {
	if e == part {
		return true
	}
	children := nrc.Children(e)
	if is[*nrc.If](e) || terms.Binder(e) != "" && !is[*nrc.Let](e) {
		children = children[:1]
	}
	return slices.ContainsFunc(children, func(child nrc.Expr) bool { return alwaysComputes(child, part) })
}
