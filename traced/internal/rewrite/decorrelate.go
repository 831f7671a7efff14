package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A probe with few distinct keys finds the same many rows again and again: a million employees
// compared with the mean of their ten departments are 10¹¹ pairs. The rules here do the subquery's
// own work once for each key instead.

// decorrelate applies the rule that fits e, or returns nil.
func (p *planner) decorrelate(e nrc.Expr, iterations float64) nrc.Expr {
	switch e := e.(type) {
	case *nrc.For:
		if untied := p.groupOnce(e, iterations); untied != nil {
			return untied
		}
		return p.tabulateRows(e)
	case *nrc.Distinct, *nrc.Window:
		return p.tabulateRows(e)
	case *nrc.Let:
		if value := p.groupOnce(e.Value, iterations); value != nil {
			return &nrc.Let{Info: e.Info, Name: e.Name, Value: value, Body: e.Body}
		}
		return p.oncePerKey(e, e, iterations)
	case *nrc.Fold:
		if let := p.nameRows(e); let != nil {
			return p.oncePerKey(e, let, iterations)
		}
	case *nrc.Empty:
		return p.extremeDecides(e, iterations)
	case *nrc.Order:
		return p.keepContenders(e, iterations)
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Exists, *nrc.Group, *nrc.Recursion, *nrc.Range:
	}
	return nil
}

// oncePerKey applies a rule to a subquery, of which let is the form that names its rows.
func (p *planner) oncePerKey(subquery nrc.Expr, let *nrc.Let, iterations float64) nrc.Expr {
	if p.hits[let.Name] {
		return nil
	}
	if grouped := p.groupAggregate(let, iterations); grouped != nil {
		return grouped
	}
	if tabulated := p.tabulate(subquery, let); tabulated != nil {
		return tabulated
	}
	return p.searchEach(let, iterations)
}

// searchEach: let rows = L in ... empty(for y in rows: if p(y) then ...) ...  →  ... empty(for x in L: if p(x) ...) ...
// if rows is only asked whether it has some element, as by NOT IN and ALL. Each test p can then be a key or a
// bound of the join. It returns nil if the rule does not apply or pay.
func (p *planner) searchEach(let *nrc.Let, iterations float64) nrc.Expr {
	if plainElement(let.Value) == nil || !onlySearches(let.Body, let.Name) || p.explosive(let.Value, iterations) == nil {
		return nil
	}
	return inlined(let.Body, let)
}

// onlySearches reports whether e reads a bag only to ask whether it, or a loop over it, is empty.
func onlySearches(e nrc.Expr, bag string) bool {
	children := nrc.Children(e)
	if is[*nrc.Empty](e) || is[*nrc.Exists](e) {
		if loop, ok := children[0].(*nrc.For); ok {
			children = []nrc.Expr{loop.Source, loop.Body}
		}
		if isVar(children[0], bag) {
			children = children[1:]
		}
	}
	return !isVar(e, bag) && !slices.ContainsFunc(children, func(child nrc.Expr) bool { return !onlySearches(child, bag) })
}

// witnesses applies the rules for a bag of which only emptiness is asked.
func (p *planner) witnesses(bag nrc.Expr, iterations float64) nrc.Expr {
	if untied := p.groupOnce(bag, iterations); untied != nil {
		bag = untied
	}
	return p.mergeWitnesses(bag, iterations)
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
	at := terms.Of(bag)
	name := p.names.Fresh("witness")
	var fields []string
	var values []nrc.Expr
	stems := terms.Names{}
	tying := terms.Replace(comprehension(nil, c.tying, at.Unit()), func(e nrc.Expr) nrc.Expr {
		if !p.ownScalar(c.chain, e) {
			return nil
		}
		fields = append(fields, stems.Fresh("k"))
		values = append(values, e)
		return standIn(e, name, fields[len(fields)-1])
	})
	if p.reach(c.chain, tying).loops != nil {
		return bag
	}
	return at.For(name, at.Distinct(comprehension(c.loops, c.own, at.Row(fields, values))), tying)
}

// ownScalar reports whether e is a scalar that can be computed from the chain's rows alone.
// A test is not, as it may carry witnesses.
func (p *planner) ownScalar(c *chain, e nrc.Expr) bool {
	t := e.Meta().Type
	free := terms.Free(e)
	return t != nil && t.Form == nrc.ScalarForm && (!t.Is(scalar.Bool) || p.inputCell(e)) &&
		len(free) > 0 && !slices.ContainsFunc(free, c.isOutside) && !heavy(e)
}

// inputCell reports whether e is a field of a row of an input table.
func (p *planner) inputCell(e nrc.Expr) bool {
	row := p.vars[columnName(e).of].facts
	return row != nil && row.table != ""
}

// extremeDecides: empty(for x in L: if p(x) and f(x) > o then {e})
//
//	→  let rows = (for x in L: if p(x) then {f(x)}) in empty(if max(rows) > o then {()})
//
// and likewise for the other orders and, with both extremes, for <>, if all else that ties the
// subquery is keys. Then groupAggregate applies. It returns nil if the rule does not apply or pay.
func (p *planner) extremeDecides(e *nrc.Empty, iterations float64) nrc.Expr {
	if e.At.Role != nrc.AbsenceRole { // as a value, it has the rows that compare in its lineage
		return nil
	}
	c := p.explosive(e.Of, iterations)
	if c == nil {
		return nil
	}
	others := slices.DeleteFunc(slices.Clone(c.tying), func(t *test) bool { return t.reads.loops == nil || p.ownSide(c, t) >= 0 })
	if len(others) != 1 {
		return nil
	}
	order, ok := others[0].expr.(*nrc.Call)
	if !ok || !slices.Contains([]string{"<", "<=", ">", ">=", "<>"}, order.Name) {
		return nil
	}
	n := slices.IndexFunc(order.Args, func(arg nrc.Expr) bool { return p.ownScalar(c.chain, arg) })
	if n < 0 || p.reach(c.chain, order.Args[1-n]).loops != nil {
		return nil
	}
	at := terms.Of(e)
	rows := p.names.Fresh("rows")
	with := func(kind nrc.FoldKind) nrc.Expr {
		x := p.names.Fresh("x")
		args := slices.Clone(order.Args)
		extreme := at.Fold(kind, x, at.Var(rows), at.Var(x))
		extreme.Type = args[n].Meta().Type
		args[n] = extreme
		return at.Call(order.Name, args...)
	}
	var some nrc.Expr
	switch {
	case order.Name == "<>":
		some = at.Or(with(nrc.Min), with(nrc.Max))
	case (order.Name[0] == '<') == (n == 0):
		some = with(nrc.Min)
	default:
		some = with(nrc.Max)
	}
	rest := slices.DeleteFunc(slices.Clone(c.tests), func(t *test) bool { return t == others[0] })
	return at.Let(rows, comprehension(c.loops, rest, at.Single(order.Args[n])), at.Empty(at.When(some, at.Unit())))
}

// ownSide returns which side of a tying equality is the subquery's, or -1 if the test is no such key.
func (p *planner) ownSide(c *correlation, t *test) int {
	n := slices.IndexFunc(t.sides, func(s side) bool { return p.ownScalar(c.chain, s.expr) })
	if n < 0 || t.sides[1-n].reads.loops != nil {
		return -1
	}
	return n
}
