package plan

import "github.com/provq/provq/nrc"

// The lineage of a row is the rows of its polynomial and those that its cells are computed from. In
//
//	for d in D: {(d.name, count{1 | e in E, e.dept = d.id})}
//
// the polynomial is d alone, and the count draws on the rows of E that it counted.
//
// Those rows travel as Flow, by the rules that carry steps in a plan from Explain. Here its only leaves
// are rows, which enter through the Path of a table's elements. The rules below are where the two differ:
// a slice shows all that a rewrite added, but lineage must be that of the query as it was written.

// foldFlow returns the Flow of a fold over the owned bag source. An aggregate draws on the rows that it
// folds. A subquery also draws on those behind the tests that its rows passed, without which it would
// not give the same value again.
func (c *compiler) foldFlow(term *nrc.Fold, source, body *Shape) *Gate {
	n := source.Bag.Nest
	switch {
	case c.explaining:
		return c.unite(source.Flow, c.over(n, c.unite(source.Bag.Path, body.Flow)))
	case term.At.Role == nrc.OwnRole && term.Kind != nrc.Only:
		return c.over(n, c.unite(source.Bag.How, body.Flow))
	}
	return c.over(n, c.unite(c.path(source), body.Flow))
}

// emptinessFlow returns the Flow of a test of whether a bag is empty. One that only lets rows through
// when it is has nothing to draw on.
func (c *compiler) emptinessFlow(at nrc.Origin, of *Shape) *Gate {
	switch {
	case c.explaining:
		return c.unite(of.Flow, c.overBag(of.Bag, of.Bag.Path))
	case at.Role == nrc.AbsenceRole:
		return nil
	}
	return c.unite(c.gateIf(c.occupied(of.Bag), of.Flow, nil), c.overBag(of.Bag, of.Bag.Path))
}

// groupPath returns the Path of the groups that have these members. A group that a rewrite looks up
// holds more than the query may read of it, so only what is read is drawn on.
func (c *compiler) groupPath(at nrc.Origin, members *Bag) *Gate {
	if at.Role == nrc.LookupRole && !c.explaining {
		return nil
	}
	return c.over(members.Nest, members.Path)
}

// drawingOnNothing returns the keys of a lookup without their Flow. Each is merged from all rows that have it,
// and a row that looks it up draws on its own.
func (c *compiler) drawingOnNothing(s *Shape) *Shape {
	if c.explaining {
		return s
	}
	notes := s.Notes
	notes.Flow = nil
	out := record(s.Type, notes, func(i int) *Shape { return c.drawingOnNothing(s.Field(i)) })
	out.Value, out.unstable = s.Value, s.unstable
	return out
}

// offsetFlow returns what an offset adds to the Flow of the owned bag that it cuts: which elements it
// keeps depends on the presence of those that it skips.
func (c *compiler) offsetFlow(of *Shape) *Gate {
	if c.explaining {
		return nil
	}
	return c.over(of.Bag.Nest, c.path(of))
}

// Sources returns the input rows that s, a part of the Result of a plan from Compile, is computed from.
// They are besides those in the polynomial of its row.
func (s *Shape) Sources() *Gate { return s.sources }

// findSources sets the Sources of all parts of a result.
func (c *compiler) findSources(s *Shape) *Gate {
	if c.explaining || s.sources != nil {
		return s.sources
	}
	parts := []*Gate{s.Flow}
	for i := range s.fields {
		parts = append(parts, c.findSources(s.Field(i)))
	}
	if b := s.Bag; b != nil {
		parts = append(parts, c.overBag(b, c.unite(b.Path, c.findSources(b.Elem))))
	}
	s.sources = c.unite(parts...)
	return s.sources
}
