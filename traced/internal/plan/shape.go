package plan

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Shape is a value in each iteration of a space, with its annotations.
type Shape struct {
	Type *nrc.Type
	Notes
	Value *Column // of a scalar
	Bag   *Bag    // of a bag

	// The fields of a record are built when first asked for: rows are wide and few fields are read.
	fields []*Shape
	build  func(i int) *Shape

	// Of a scalar, why it may change when input rows are dropped or repeated; of a bag, why the hows
	// of its elements do not predict that change.
	unstable []Cause
	// Of a test, the Exists whose witnesses predict such a change.
	witnessed []Cause

	// place returns where the value stood in the bag of the loop that last bound it. It is nil if none did.
	place func() *Column

	sources *Gate // see Sources
	touches *Gate // the memo of compiler.touches
}

// Notes are the annotations at the top of a value.
type Notes struct {
	Where, Dependency *Gate
	// Order, of a bag, is what could reorder its elements. Limits and concatenation depend on it.
	Order *Gate
	// Witnesses and Factor, of a true test, are its alternatives and the factor by which it multiplies
	// the rows that it lets through. Nil stands for 1.
	Witnesses, Factor *Gate

	// Flow, in a plan from Explain, is the part of Dependency that took part in making the value, without
	// what merely could have. In any other plan it is the input rows that the value is computed from,
	// beyond those of the element that holds it (see lineage.go).
	Flow *Gate
	// Self, which only a plan from Explain has, is the value's own label.
	Self *Gate
}

// Bag is a bag in each iteration of a space: Via leads to the owner of the bag in Nest.
type Bag struct {
	Via  []*Link
	Nest *Nest

	// In the space of the elements:
	Elem *Shape
	How  *Gate
	Path *Gate // with the bag's Flow, the rows, and in a plan from Explain the steps, that put the element there

	void bool // empty in every iteration
}

// Touches returns the dependency and flow of all parts of s, which is a row or cell of the Result
// of a plan from Explain.
func (s *Shape) Touches() *Gate { return s.touches }

// Field returns a field of a record. For the parts of a plan's Result, and the fields that the
// program reads, it is safe for concurrent use.
func (s *Shape) Field(i int) *Shape {
	if s.fields[i] == nil {
		s.fields[i] = s.build(i)
	}
	return s.fields[i]
}

// record returns a shape whose fields, if t has any, build makes when they are asked for.
func record(t *nrc.Type, notes Notes, build func(i int) *Shape) *Shape {
	return &Shape{Type: t, Notes: notes, fields: make([]*Shape, len(t.Fields)), build: build}
}

// force builds all parts of s.
func (s *Shape) force() *Shape {
	for i := range s.fields {
		s.Field(i).force()
	}
	if s.Bag != nil {
		s.Bag.Elem.force()
	}
	return s
}

// dependingOn returns s with the dependency and flow of more added at its top.
func (c *compiler) dependingOn(s *Shape, more Notes) *Shape {
	out := *s
	out.Dependency = c.unite(s.Dependency, more.Dependency)
	out.Flow = c.unite(s.Flow, more.Flow)
	out.touches = nil
	return &out
}

// project is the rule for a field: it is a copy, and depends on its record too (proj in Figures 13 and 18).
func (c *compiler) project(s *Shape, name string) *Shape {
	return c.dependingOn(s.Field(s.Type.Index(name)), s.Notes)
}

// zip combines each annotation of a with the same one of b.
func zip(a, b Notes, f func(a, b *Gate) *Gate) Notes {
	return Notes{
		Where: f(a.Where, b.Where), Dependency: f(a.Dependency, b.Dependency), Order: f(a.Order, b.Order),
		Witnesses: f(a.Witnesses, b.Witnesses), Factor: f(a.Factor, b.Factor), Flow: f(a.Flow, b.Flow), Self: f(a.Self, b.Self),
	}
}

// shapeAcross returns the shape that has, in each iteration, the value of s where a chain of links leads.
func (c *compiler) shapeAcross(s *Shape, links ...*Link) *Shape {
	if len(links) == 0 {
		return s
	}
	notes := zip(s.Notes, s.Notes, func(g, _ *Gate) *Gate { return c.gateAcross(g, links...) })
	out := record(s.Type, notes, func(i int) *Shape { return c.shapeAcross(s.Field(i), links...) })
	out.unstable = s.unstable
	out.witnessed = s.witnessed
	if s.place != nil {
		out.place = func() *Column { return c.columnAcross(s.place(), links...) }
	}
	if s.Value != nil {
		out.Value = c.columnAcross(s.Value, links...)
	}
	if s.Bag != nil {
		bag := *s.Bag
		bag.Via = slices.Concat(links, bag.Via)
		out.Bag = &bag
	}
	return out
}

// shapeIf returns a where test is true and b elsewhere, for values in the space at. Unstable is why
// the test may change.
func (c *compiler) shapeIf(at *Space, test *Column, unstable []Cause, a, b *Shape) *Shape {
	notesA, notesB := a.Notes, b.Notes
	if notesA.Factor != nil || notesB.Factor != nil {
		// In a Choice nil is the empty set, so the 1 that it stands for here must be written out.
		for _, notes := range []*Notes{&notesA, &notesB} {
			notes.Witnesses = c.times(notes.Witnesses)
			notes.Factor = c.times(notes.Factor)
		}
	}
	notes := zip(notesA, notesB, func(a, b *Gate) *Gate { return c.gateIf(test, a, b) })
	out := record(a.Type, notes, func(i int) *Shape { return c.shapeIf(at, test, unstable, a.Field(i), b.Field(i)) })
	if a.place != nil || b.place != nil {
		out.place = func() *Column { return c.columnIf(test, c.placeOf(a), c.placeOf(b)) }
	}
	switch a.Type.Form {
	case nrc.ScalarForm:
		out.Value = c.columnIf(test, a.Value, b.Value)
		out.unstable = allCauses(unstable, a.unstable, b.unstable)
		out.witnessed = allCauses(a.witnessed, b.witnessed)
	case nrc.BagForm:
		side := func(test *Column, s *Shape) *Shape {
			taken := c.filter(at, test)
			return c.flatten(at, c.own(taken, c.shapeAcross(s, taken.Up)))
		}
		both := c.concat(at, side(test, a), side(c.untrue(test), b))
		out.Bag = both.Bag
		out.unstable = allCauses(unstable, both.unstable)
	case nrc.RecordForm:
		// Choosing between bags emits ops, which cannot wait until a field is asked for.
		for i, t := range a.Type.Fields {
			if !t.Flat() {
				out.Field(i)
			}
		}
	}
	return out
}

// blank returns some value of type t, for a space that has no iteration.
func (c *compiler) blank(at *Space, t *nrc.Type) *Shape {
	out := record(t, Notes{}, nil)
	for i, field := range t.Fields {
		out.fields[i] = c.blank(at, field)
	}
	switch t.Form {
	case nrc.ScalarForm:
		out.Value = c.constant(scalar.Value{Type: t.Scalar})
	case nrc.BagForm:
		elems := c.space(at)
		c.emit(&Void{elems})
		out.Bag = &Bag{Nest: c.nest(at, elems), Elem: c.blank(elems, t.Elem), How: c.one(), void: true}
	case nrc.RecordForm:
	}
	return out
}

// touches returns the dependency and flow of all parts of s.
func (c *compiler) touches(s *Shape) *Gate {
	if s.touches == nil {
		parts := []*Gate{s.Dependency, s.Flow}
		for i := range s.fields {
			parts = append(parts, c.touches(s.Field(i)))
		}
		if b := s.Bag; b != nil {
			parts = append(parts, c.overBag(b, c.unite(b.Path, c.touches(b.Elem))))
		}
		s.touches = c.unite(parts...)
	}
	return s.touches
}

// overBag sums g over the elements of b.
func (c *compiler) overBag(b *Bag, g *Gate) *Gate { return c.gateAcross(c.over(b.Nest, g), b.Via...) }

// occupied is true where b has an element.
func (c *compiler) occupied(b *Bag) *Column {
	return c.columnAcross(c.leadsAnywhere(b.Nest.First), b.Via...)
}
