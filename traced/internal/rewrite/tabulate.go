package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// tabulate: for x in L: if p(x) then ... S(k(x)) ...
//
//	→  for x in L: if p(x) then ... (let hit = {t | t in table, same(t.k, k(x))} in only{t.v | t in hit}) ...
//	   where table = for o in distinct(for x in L: if p(x) then {(k: k(x))}): {(k: o.k, v: S(o.k))}
//
// for a subquery S that is tied to the outer row in any way, if what it reads of that row repeats. It then
// runs once for each distinct key. S is a scalar, or the one row of an aggregate. Let is the subquery in
// the form that names its rows. It returns nil if the rule does not apply or pay.
func (p *planner) tabulate(subquery nrc.Expr, let *nrc.Let) nrc.Expr {
	if p.tiny || !is[*nrc.For](let.Value) || !isValue(subquery) && summaryRow(subquery) == nil {
		return nil
	}
	keys := p.outerKeys(subquery)
	if keys == nil {
		return nil
	}
	if inner := p.chain(let.Value); p.staysLinear(inner, inner.search(fewestIterations)) {
		return nil
	}
	at := terms.Of(subquery)
	stems := terms.Names{}
	names := make([]string, len(keys))
	for i := range keys {
		names[i] = stems.Fresh("k")
	}
	all := p.outerRows(subquery, keys, at.Row(names, keys))
	if all == nil {
		return nil
	}
	o := p.names.Fresh("o")
	t := p.names.Fresh("t")
	hit := p.names.Fresh("hit")
	p.hits[o] = true
	p.hits[hit] = true
	once := terms.Replace(subquery, func(e nrc.Expr) nrc.Expr {
		if i := slices.IndexFunc(keys, func(key nrc.Expr) bool { return terms.Equal(key, e) }); i >= 0 {
			return standIn(e, o, names[i])
		}
		return nil
	})
	tests := make([]nrc.Expr, len(keys))
	for i, key := range keys {
		tests[i] = at.Call("same", at.Path(t, names[i]), key)
	}
	stored, found := p.storedAndFound(once, hit)
	row := at.Row(append(slices.Clip(names), "v"), append(at.Fields(at.Var(o), names), stored))
	table := at.For(o, at.As(nrc.LookupRole).Distinct(all), row)
	return at.Let(hit, at.For(t, table, at.When(at.And(tests...), at.Single(at.Path(t, "v")))), found)
}

// isValue reports whether e is a scalar that carries no witnesses.
func isValue(e nrc.Expr) bool {
	t := e.Meta().Type
	return t != nil && t.Form == nrc.ScalarForm && (!t.Is(scalar.Bool) || !contains[*nrc.Exists](e))
}

// summaryRow returns the Single of let rows = ... in {(values...) over rows}, and nil for any other term.
func summaryRow(e nrc.Expr) *nrc.Single {
	let, ok := e.(*nrc.Let)
	if !ok {
		return nil
	}
	single, ok := let.Body.(*nrc.Single)
	if !ok || single.Over == nil {
		return nil
	}
	if row, ok := single.Elem.(*nrc.Record); !ok || slices.ContainsFunc(row.Fields, func(f nrc.Expr) bool { return !isValue(f) }) {
		return nil
	}
	return single
}

// storedAndFound returns what tabulate keeps of a subquery, and the term that stands for the subquery
// given the bag hit of that one kept value.
func (p *planner) storedAndFound(subquery nrc.Expr, hit string) (stored, found nrc.Expr) {
	at := terms.Of(subquery)
	only := func(original nrc.Expr, path ...string) nrc.Expr {
		y := p.names.Fresh("y")
		fold := at.Fold(nrc.Only, y, at.Var(hit), at.Path(y, path...))
		fold.Type = original.Meta().Type
		return fold
	}
	single := summaryRow(subquery)
	if single == nil {
		return subquery, only(subquery)
	}
	let, row := subquery.(*nrc.Let), single.Elem.(*nrc.Record)
	lineage := &nrc.Single{Info: at.Info(), Elem: &nrc.Record{Info: at.Info()}, Over: single.Over}
	stored = at.Let(let.Name, let.Value, &nrc.Record{Info: at.Info(), Names: []string{"row", "over"}, Fields: []nrc.Expr{row, lineage}})
	read := &nrc.Record{Info: row.Info, Names: row.Names}
	for i, name := range row.Names {
		read.Fields = append(read.Fields, only(row.Fields[i], "row", name))
	}
	y := p.names.Fresh("y")
	return stored, &nrc.Single{Info: single.Info, Elem: read, Over: at.For(y, at.Var(hit), at.Path(y, "over"))}
}

// outerKeys returns the largest terms of a subquery that read only cells of outer rows, and none that draws on
// other rows. It is nil if the subquery reads anything else that varies, or can copy such a cell, which would then
// seem to come from every row with that value.
func (p *planner) outerKeys(subquery nrc.Expr) (keys []nrc.Expr) {
	outer := slices.DeleteFunc(terms.Free(subquery), func(name string) bool { return !p.vars[name].varies })
	ok := true
	var visit func(e nrc.Expr, copied bool)
	visit = func(e nrc.Expr, copied bool) {
		if cells, pure := p.cellsIn(e, outer); pure && cells != nil && (!copied || is[*nrc.Call](e)) {
			if !slices.ContainsFunc(keys, func(key nrc.Expr) bool { return terms.Equal(key, e) }) {
				keys = append(keys, e)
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
	return keys
}

// cellsIn returns the cells of outer rows that e reads, and whether it is just calls and casts of
// those and of constants.
func (p *planner) cellsIn(e nrc.Expr, outer []string) (cells []columnID, pure bool) {
	if column := columnName(e); slices.Contains(outer, column.of) {
		return []columnID{column}, p.describe(e).isOwn() && !p.hits[column.of]
	}
	if !is[*nrc.Call](e) && !is[*nrc.Cast](e) {
		return nil, is[*nrc.Const](e)
	}
	for _, operand := range nrc.Children(e) {
		more, pure := p.cellsIn(operand, outer)
		if !pure {
			return nil, false
		}
		cells = append(cells, more...)
	}
	return cells, true
}

// distinctKeys estimates how many values some keys take together. Those made of the same cells go together.
func (p *planner) distinctKeys(keys []nrc.Expr) float64 {
	var sources [][]columnID
	var values []float64
	for _, key := range keys {
		cells, _ := p.cellsIn(key, terms.Free(key))
		i := slices.IndexFunc(sources, func(other []columnID) bool { return slices.Equal(cells, other) })
		if i < 0 {
			i = len(sources)
			sources = append(sources, cells)
			values = append(values, 1)
		}
		values[i] = max(values[i], p.describe(key).values())
	}
	return product(values)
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
// subquery. It is nil if the keys cannot repeat often, or if it would have many that the subquery is never
// asked for.
func (p *planner) outerRows(subquery nrc.Expr, keys []nrc.Expr, row nrc.Expr) nrc.Expr {
	c := p.chains[terms.Free(keys[0])[0]]
	if c == nil {
		return nil
	}
	reads := p.reach(c, row)
	if reads.outer || p.seldomRepeat(c, keys) {
		return nil
	}
	varies := func(l *loop) bool { return l.needs.outer || l.needs.loops != nil }
	light := slices.DeleteFunc(slices.Clone(c.tests), func(t *test) bool { return heavy(t.expr) || t.reads.outer })
	if asked := p.whereAsked(c, len(c.tests)-len(light), subquery, row); asked != nil && !slices.ContainsFunc(c.loops, varies) {
		return comprehension(p.sharing(c, c.loops...), light, asked)
	}
	if p.distinctKeys(keys) <= few && len(reads.loops) == 1 && !varies(c.loops[reads.loops[0]]) {
		own := slices.DeleteFunc(light, func(t *test) bool { return !t.reads.only(reads.loops[0]) })
		return comprehension(p.sharing(c, c.loops[reads.loops[0]]), own, row)
	}
	return nil
}

// sharing returns copies of a chain's loops that read the same bags. A source that is computed gets a name,
// so that it is planned and run once.
func (p *planner) sharing(c *chain, loops ...*loop) (copies []*loop) {
	for _, l := range loops {
		source := l.source
		if heavy(source) {
			if p.named[source] == "" {
				p.named[source] = p.names.Fresh("source")
				p.vars[p.named[source]] = variable{facts: l.facts}
				c.named = append(c.named, &nrc.Let{Info: l.at.Info(), Name: p.named[source], Value: source})
			}
			source = p.term(source, 1)
		}
		copies = append(copies, &loop{at: l.at, name: l.name, source: source})
	}
	return copies
}

// seldomRepeat reports whether keys are likely to differ in most iterations of a chain, and certain to be
// the same in only a few.
func (p *planner) seldomRepeat(c *chain, keys []nrc.Expr) bool {
	l := c.loops[0]
	if len(c.loops) > 1 || l.facts == nil || l.facts.whole == "" || p.distinctKeys(keys)*repeatsOften <= l.rows {
		return false
	}
	return slices.ContainsFunc(keys, func(key nrc.Expr) bool {
		column := columnName(unwidened(key))
		return column.of == l.name && !p.mayRepeat(columnID{l.facts.whole, column.name})
	})
}

// whereAsked returns row under the conditions on which a chain computes a subquery, given that its plain
// tests pass. It has so many other tests. It returns nil if one of those, or any other subquery, decides that.
func (p *planner) whereAsked(c *chain, otherTests int, subquery, row nrc.Expr) nrc.Expr {
	if otherTests == 0 {
		return p.underBranches(c, c.head, subquery, row)
	}
	for _, t := range c.tests {
		if asked := p.underBranches(c, t.expr, subquery, row); asked != nil && otherTests == 1 {
			return asked
		}
	}
	return nil
}

// underBranches returns row under the tests of the Ifs that lead from e to part. It returns nil if part is
// not in e, or is in a loop, or if such a test reads more than the chain's rows.
func (p *planner) underBranches(c *chain, e, part, row nrc.Expr) nrc.Expr {
	if e == part {
		return row
	}
	children := nrc.Children(e)
	if terms.Binder(e) != "" && !is[*nrc.Let](e) {
		children = children[:1]
	}
	for i, child := range children {
		asked := p.underBranches(c, child, part, row)
		if asked == nil {
			continue
		}
		branching, ok := e.(*nrc.If)
		if !ok || i == 0 {
			return asked
		}
		if heavy(branching.Test) || slices.ContainsFunc(terms.Free(branching.Test), c.isOutside) {
			return nil
		}
		at := terms.Of(part)
		branches := [2]nrc.Expr{&nrc.None{Info: at.Info()}, &nrc.None{Info: at.Info()}}
		branches[i-1] = asked
		return at.If(branching.Test, branches[0], branches[1])
	}
	return nil
}
