package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// groupOnce: for g in group(for x in L: if p(x) and k(x) = o then {e} by f): body
//
//	→  for h in group(for x in L: if p(x) then {(e, k: k(x))} by f, k): if h.key.k = o then body
//
// where body sees h without k as its g; and likewise for distinct, and for a loop over such a loop.
// The grouping then depends on no outer row. It returns nil if the rule does not apply or pay.
func (p *planner) groupOnce(e nrc.Expr, iterations float64) nrc.Expr {
	loop, ok := e.(*nrc.For)
	if !ok {
		return nil
	}
	if is[*nrc.Group](loop.Source) || is[*nrc.Distinct](loop.Source) {
		return p.untie(loop, nrc.Children(loop.Source)[0], iterations)
	}
	inner := p.groupOnce(loop.Source, iterations)
	if inner == nil {
		return nil
	}
	if untied := p.untie(loop, inner, iterations); untied != nil {
		return untied
	}
	return terms.Of(loop).For(loop.Var, inner, loop.Body)
}

// untie moves the equalities that tie rows to the outside into the body of a loop over those rows, over
// their groups or over the distinct ones.
func (p *planner) untie(loop *nrc.For, rows nrc.Expr, iterations float64) nrc.Expr {
	c := p.explosive(rows, iterations)
	if c == nil || p.reach(c.chain, c.head).outer {
		return nil
	}
	row, ok := c.head.(*nrc.Single).Elem.(*nrc.Record)
	if !ok {
		return nil
	}
	stems := terms.Names{}
	tied := p.names.Fresh("t")
	for _, name := range row.Names {
		stems[name] = 1
	}
	keys, values, probe := p.groupKeys(c, tied, stems)
	if keys == nil {
		return nil
	}
	at := terms.Of(loop.Source)
	h := p.names.Fresh(loop.Var)
	p.ordered[h] = p.ordered[loop.Var]
	all := comprehension(c.loops, c.own, terms.Of(c.head).Row(slices.Concat(row.Names, keys), slices.Concat(row.Fields, values)))
	only := func(names []string, of nrc.Expr) nrc.Expr {
		return &nrc.Record{Info: at.Info(), Names: names, Fields: at.Fields(of, names)}
	}
	source := all
	key := at.Var(h)
	original := only(row.Names, at.Var(h))
	if is[*nrc.Distinct](loop.Source) {
		source = at.Distinct(all)
	} else if group, ok := loop.Source.(*nrc.Group); ok {
		m := p.names.Fresh("m")
		source = at.Group(all, slices.Concat(group.Keys, keys))
		key = at.Path(h, nrc.GroupKey)
		rows := at.For(m, at.Path(h, nrc.GroupRows), at.Single(only(row.Names, at.Var(m))))
		original = &nrc.Record{Info: at.Info(), Names: []string{nrc.GroupKey, nrc.GroupRows}, Fields: []nrc.Expr{only(group.Keys, key), rows}}
	}
	return terms.Of(loop).For(h, source, substituted(comprehension(nil, probe, loop.Body), map[string]nrc.Expr{tied: key, loop.Var: original}))
}

// substituted puts terms in the place of variables, and takes fields straight from the records among them.
func substituted(e nrc.Expr, values map[string]nrc.Expr) nrc.Expr {
	if v, ok := e.(*nrc.Var); ok && values[v.Name] != nil {
		return values[v.Name]
	}
	e = nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return substituted(child, values) })
	field, ok := e.(*nrc.Field)
	if !ok {
		return e
	}
	value := project(field)
	if part, ok := value.(*nrc.Field); ok { // it keeps the type and place of the field that it stands for
		return &nrc.Field{Info: field.Info, Of: part.Of, Name: part.Name}
	}
	return value
}
