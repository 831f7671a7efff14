package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A tie goes to the element that comes first when the loops run as they are written. So where the
// order of a comprehension can show, and the planner would rather run it another way, a sort by the
// places of its loops' elements puts the written order back.

// orderedLoops returns the variables of the loops whose order can show in the value of a checked program.
func orderedLoops(e nrc.Expr) map[string]bool {
	o := orderFinder{bound: map[string]nrc.Expr{}, followed: map[string]bool{}, ordered: map[string]bool{}}
	var consumers []nrc.Expr
	terms.Any(e, func(e nrc.Expr) bool {
		if name := terms.Binder(e); name != "" {
			o.bound[name] = nrc.Children(e)[0]
		}
		if terms.ShowsOrder(e) {
			consumers = append(consumers, e)
		}
		return false
	})
	for _, consumer := range consumers {
		if window, ok := consumer.(*nrc.Window); ok && o.tellsApart(window.Of, slices.Concat(window.Partition, fieldsOf(window.Keys))) {
			continue
		}
		if is[*nrc.Order](consumer) {
			o.need(consumer)
		} else {
			o.need(nrc.Children(consumer)[0])
		}
	}
	return o.ordered
}

type orderFinder struct {
	bound    map[string]nrc.Expr // the value of each let, and the source of each loop
	followed map[string]bool
	ordered  map[string]bool
}

// need notes that the order of each bag in the value of e can show.
func (o *orderFinder) need(e nrc.Expr) {
	if e.Meta().Type.Flat() {
		return
	}
	switch e := e.(type) {
	case *nrc.Var:
		if !o.followed[e.Name] {
			o.followed[e.Name] = true
			o.need(o.bound[e.Name])
		}
		return
	case *nrc.Let:
		o.need(e.Body)
		return
	case *nrc.For:
		o.ordered[e.Var] = true
	case *nrc.Order:
		if e.Type.Elem.Flat() && o.tellsApart(e.Of, fieldsOf(e.Keys)) {
			return
		}
	case *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If, *nrc.None, *nrc.Single, *nrc.Union,
		*nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	nrc.Each(e, func(child nrc.Expr, _ string) { o.need(child) })
}

func fieldsOf(keys []nrc.SortKey) []string {
	fields := make([]string, len(keys))
	for i, key := range keys {
		fields[i] = key.Field
	}
	return fields
}

// tellsApart reports whether no two elements of a bag can agree on some fields, as they hold all the
// keys of a grouping. A sort by them has no ties.
func (o *orderFinder) tellsApart(bag nrc.Expr, fields []string) bool {
	among := func(names []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(fields, name) })
	}
	if v, ok := bag.(*nrc.Var); ok {
		return o.bound[v.Name].Meta().Type.Equal(v.Type) && o.tellsApart(o.bound[v.Name], fields)
	}
	if let, ok := bag.(*nrc.Let); ok {
		return o.tellsApart(let.Body, fields)
	}
	if is[*nrc.Order](bag) || is[*nrc.Window](bag) {
		return o.tellsApart(nrc.Children(bag)[0], fields)
	}
	if is[*nrc.Distinct](bag) {
		elem := bag.Meta().Type.Elem
		return elem.Form == nrc.RecordForm && among(elem.Names)
	}
	loop, ok := bag.(*nrc.For)
	if !ok {
		return false
	}
	group, overGroups := loop.Source.(*nrc.Group)
	from := terms.Of(loop).Var(loop.Var)
	if overGroups {
		from = terms.Of(loop).Field(from, nrc.GroupKey)
	}
	row := builtRow(pastFilters(loop.Body))
	if row == nil {
		return false
	}
	fields = copiedFields(row, fields, from)
	if overGroups {
		return among(group.Keys)
	}
	return o.tellsApart(loop.Source, fields)
}

// pastFilters returns the bag to which a run of filters leads.
func pastFilters(e nrc.Expr) nrc.Expr {
	for asFilter(e) != nil {
		e = asFilter(e).Then
	}
	return e
}

// builtRow returns the record of {(...)}, and nil for any other term.
func builtRow(e nrc.Expr) *nrc.Record {
	if single, ok := e.(*nrc.Single); ok && single.Over == nil {
		row, _ := single.Elem.(*nrc.Record)
		return row
	}
	return nil
}

// copiedFields returns the fields of from that some fields of a row are copies of.
func copiedFields(row *nrc.Record, fields []string, from nrc.Expr) (copied []string) {
	for i, name := range row.Names {
		if field, ok := row.Fields[i].(*nrc.Field); ok && slices.Contains(fields, name) && terms.Equal(field.Of, from) {
			copied = append(copied, field.Name)
		}
	}
	return copied
}

// reorders reports whether a plan gives the elements of a chain in another order than the written one.
func (p *planner) reorders(c *chain, o *ordering, placed [][]*test) bool {
	for depth, i := range o.loops {
		if i != depth || p.orToSplit(c, i, placed[depth+1]) != nil {
			return true
		}
	}
	return false
}

// restoreOrder: for x in L: for y in M: ... {e}
//
//	→  for t in order(for x in L: for y in M: ... {(e, x, y)} by x place, y place): {t.e}
//
// whose inner loops can then run in any order. It returns the planned term.
func (p *planner) restoreOrder(c *chain, iterations float64) nrc.Expr {
	at := c.loops[0].at
	loops := c.loops
	single, ok := c.head.(*nrc.Single)
	if !ok || single.Over != nil {
		last := &loop{at: at, name: p.names.Fresh("last"), source: c.head}
		loops = append(slices.Clip(loops), last)
		single = &nrc.Single{Elem: at.Var(last.name)}
	}
	row := &nrc.Record{Info: terms.Of(c.head).Info(), Names: []string{"e"}, Fields: []nrc.Expr{single.Elem}}
	bag, keys := p.withPlaces(loops, c.tests, row, iterations)
	t := p.names.Fresh("t")
	return at.For(t, &nrc.Order{Info: at.Info(), Of: bag, Keys: keys}, at.Single(at.Path(t, "e")))
}

// breakTies is restoreOrder for a chain that builds the rows of a sort, and whose places can be the last
// keys of that sort. Under a limit that spares sorting the rest.
func (p *planner) breakTies(c *chain, sorted *nrc.Order, iterations float64) nrc.Expr {
	row := builtRow(c.head)
	out := *sorted
	bag, keys := p.withPlaces(c.loops, c.tests, row, iterations)
	out.Of = bag
	out.Keys = slices.Concat(sorted.Keys, keys)
	out.Limit = p.count(sorted.Limit, iterations)
	out.Offset = p.count(sorted.Offset, iterations)
	at := terms.Of(row)
	t := p.names.Fresh("t")
	return at.For(t, &out, at.Row(row.Names, at.Fields(at.Var(t), row.Names)))
}

// withPlaces plans, in any order, a comprehension whose rows have a further field for the variable of
// each loop. It also returns the keys that sort them by the places of those.
func (p *planner) withPlaces(loops []*loop, tests []*test, row *nrc.Record, iterations float64) (nrc.Expr, []nrc.SortKey) {
	at := terms.Of(row)
	stems := terms.Names{}
	for _, name := range row.Names {
		stems[name] = 1
	}
	names, fields := slices.Clone(row.Names), slices.Clone(row.Fields)
	var keys []nrc.SortKey
	for _, l := range loops {
		name := stems.Fresh(l.name)
		names = append(names, name)
		fields = append(fields, at.Var(l.name))
		keys = append(keys, nrc.SortKey{Field: name, Place: true})
		p.ordered[l.name] = false
		p.placed[l.name] = true
	}
	planned := p.comprehension(comprehension(loops, tests, at.Row(names, fields)), nil, iterations)
	for _, l := range loops { // a rule may have copied the loops, and the copy has yet to be planned
		p.ordered[l.name] = true
		p.placed[l.name] = false
	}
	return planned, keys
}
