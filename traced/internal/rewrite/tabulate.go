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
	rows, ok := let.Value.(*nrc.For)
	if !ok || !isValue(subquery) && summaryRow(subquery) == nil {
		return nil
	}
	t := p.tableFor(subquery, rows)
	if t == nil {
		return nil
	}
	hit := p.names.Fresh("hit")
	p.hits[hit] = true
	stored, found := p.storedAndFound(t.once, hit)
	return t.at.Let(hit, t.lookUp(t.row(stored)), found)
}

// tabulateRows is tabulate for a subquery that is a bag, and that groups, merges or ranks its rows. The table has
// all its rows for each key. Any plainer bag is part of a join.
func (p *planner) tabulateRows(subquery nrc.Expr) nrc.Expr {
	from := subquery
	if loop, ok := subquery.(*nrc.For); ok {
		from = loop.Source
	}
	if !is[*nrc.Group](from) && !is[*nrc.Distinct](subquery) && !is[*nrc.Window](subquery) || !p.varies(from) {
		return nil
	}
	t := p.tableFor(subquery, p.innermostRows(nrc.Children(from)[0]))
	if t == nil {
		return nil
	}
	y := p.names.Fresh("y")
	return t.lookUp(t.at.For(y, t.once, t.row(t.at.Var(y))))
}

// A tabulation is a subquery in terms of its distinct keys.
type tabulation struct {
	at           terms.At
	keys         []nrc.Expr // as the outer rows give them
	names        []string
	all          nrc.Expr // the keys of all outer rows
	key, element string   // the variables for one of those, and for a row of the table
	once         nrc.Expr // the subquery for that key
}

// tableFor returns nil if a subquery cannot be tabulated, or its loop over rows is certain to find few.
func (p *planner) tableFor(subquery nrc.Expr, rows *nrc.For) *tabulation {
	if p.tiny || rows == nil {
		return nil
	}
	t := &tabulation{at: terms.Of(subquery), keys: p.outerKeys(subquery)}
	if t.keys == nil {
		return nil
	}
	if inner := p.chain(rows); p.staysLinear(inner, inner.search(fewestIterations)) {
		return nil
	}
	stems := terms.Names{}
	for range t.keys {
		t.names = append(t.names, stems.Fresh("k"))
	}
	t.all = p.outerRows(subquery, t.keys, t.at.Row(t.names, t.keys))
	if t.all == nil {
		return nil
	}
	t.key, t.element = p.names.Fresh("o"), p.names.Fresh("t")
	p.hits[t.key] = true
	t.once = terms.Replace(subquery, func(e nrc.Expr) nrc.Expr {
		if i := slices.IndexFunc(t.keys, func(key nrc.Expr) bool { return terms.Equal(key, e) }); i >= 0 {
			return standIn(e, t.key, t.names[i])
		}
		return nil
	})
	return t
}

// row returns a row of the table, with a value for its key.
func (t *tabulation) row(value nrc.Expr) nrc.Expr {
	return t.at.Row(append(slices.Clip(t.names), "v"), append(t.at.Fields(t.at.Var(t.key), t.names), value))
}

// lookUp returns the bag of the values for an outer row's keys, in a table that has some rows for each key.
func (t *tabulation) lookUp(rows nrc.Expr) nrc.Expr {
	at := t.at
	tests := make([]nrc.Expr, len(t.keys))
	for i, key := range t.keys {
		tests[i] = at.Call("same", at.Path(t.element, t.names[i]), key)
	}
	table := at.For(t.key, at.As(nrc.LookupRole).Distinct(t.all), rows)
	return at.For(t.element, table, at.When(at.And(tests...), at.Single(at.Path(t.element, "v"))))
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
	fixed := !slices.ContainsFunc(c.loops, varies)
	if tests, asked := p.whereAsked(c, subquery, row); asked != nil && fixed {
		return comprehension(p.sharing(c, c.loops...), tests, asked)
	}
	light := slices.DeleteFunc(slices.Clone(c.tests), func(t *test) bool { return heavy(t.expr) || t.reads.outer })
	fewKeys := p.distinctKeys(keys) <= few
	if fewKeys && len(reads.loops) == 1 && !varies(c.loops[reads.loops[0]]) {
		own := slices.DeleteFunc(light, func(t *test) bool { return !t.reads.only(reads.loops[0]) })
		return comprehension(p.sharing(c, c.loops[reads.loops[0]]), own, row)
	}
	// Other subqueries decide which rows ask. To leave them out computes this one for keys that none does,
	// which pays if the keys are far fewer than the rows.
	if fixed && (fewKeys || p.distinctKeys(keys)*repeatsOften*repeatsOften <= c.search(1).size()) {
		return comprehension(p.sharing(c, c.loops...), light, row)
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

// whereAsked returns the tests of a chain that rows pass before it computes a subquery, and row under the other
// conditions on which it does. Row is nil if an aggregate or an outer row decides that, which is not worth repeating.
func (p *planner) whereAsked(c *chain, subquery, row nrc.Expr) (tests []*test, asked nrc.Expr) {
	asked = p.underBranches(c, c.head, subquery, row)
	for _, t := range c.tests {
		switch own := p.underBranches(c, t.expr, subquery, row); {
		case own != nil:
			asked = own
		case contains[*nrc.Fold](t.expr) || t.reads.outer:
			return nil, nil
		default:
			tests = append(tests, t)
		}
	}
	return tests, asked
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
