package plan

import "github.com/provq/provq/nrc"

// Space is a set of iterations, numbered from 0. Spaces form a tree: each iteration belongs to one
// iteration of Parent, and they are numbered in the order of those.
type Space struct {
	ID      int
	Parent  *Space   // nil for the root
	Up      *Link    // to Parent
	Sources [2]*Link // to the elements that an iteration was made from; which exist depends on the Op
}

// LinkKind says where a Link leads.
type LinkKind uint8

// The kinds of link.
const (
	Up     LinkKind = iota // to the parent iteration
	Source                 // to an element; on either side of a Union, only for the iterations of that side
	First                  // down to the first element of a Nest, where there is one
)

// Link maps the iterations of one space to those of another.
type Link struct {
	ID       int
	Kind     LinkKind
	From, To *Space
	Side     int   // of a Source
	Nest     *Nest // of a First
}

// IsSide reports whether l leads to one side of a union.
func (l *Link) IsSide() bool { return l.Kind == Source && l.From.Sources[1] != nil }

// Nest is one bag for each iteration of Owner: the iterations of Elems that descend from it, which
// are consecutive. When the two spaces are the same, each bag is a singleton.
type Nest struct {
	Owner, Elems *Space
	Path         []*Space // from a child of Owner down to Elems
	First        *Link    // nil for singletons
}

// Op is a step of a run: it fills a space, or folds columns. It is one of the types below.
//
//sumtype:decl
type Op interface{ op() }

type (
	// Scan has an iteration for each row of a table that is not deleted.
	Scan struct {
		Space *Space
		Table int
	}

	// Void has no iteration.
	Void struct{ Space *Space }

	// Filter has an iteration for each iteration of the parent in which all Tests are true.
	Filter struct {
		Space *Space
		Tests []*Column
	}

	// Join pairs each iteration of the parent with the elements for which all tests are true and all
	// keys are equal.
	Join struct {
		Space      *Space
		OuterTests []*Column // in the parent
		ElemTests  []*Column // in the elements' space
		Keys       []Key
		PairTests  []*Column // in Space
		Bounds     []Bound   // at most two of the PairTests
		At         nrc.Origin
	}

	// Union has, for each iteration of the parent, the elements of Sides[0] and then those of Sides[1].
	Union struct {
		Space *Space
		Sides [2]*Nest
	}

	// Group partitions each bag of Input by Keys. Members, a child of Groups, has an iteration for
	// each element of Input.
	Group struct {
		Groups, Members *Space
		Input           *Nest
		Keys            []*Column
	}

	// Order sorts each bag of Input and keeps a stretch of it. Limit and Offset may be nil.
	Order struct {
		Space         *Space
		Input         *Nest
		Keys          []SortKey
		Limit, Offset *Column
	}

	// Folds computes fold columns over one nest in one pass.
	Folds struct {
		Nest    *Nest
		Columns []*Column
		readyAt int // how many ops must have run before its results can be read
	}
)

func (*Scan) op()   {}
func (*Void) op()   {}
func (*Filter) op() {}
func (*Join) op()   {}
func (*Union) op()  {}
func (*Group) op()  {}
func (*Order) op()  {}
func (*Folds) op()  {}

// Key is an equality between the two sides of a Join.
type Key struct {
	Outer, Elem *Column
	NullsMatch  bool
	Test        *Column // the equality itself, in the Join's space
}

// SortKey is a key of an Order, in the space of its input's elements.
type SortKey struct {
	Column                 *Column
	Descending, NullsFirst bool
}

func (c *compiler) newLink(kind LinkKind, from, to *Space) *Link {
	c.links++
	return &Link{ID: c.links, Kind: kind, From: from, To: to}
}

// space returns a new child of parent, with a Source link to each of sources. The caller adds the
// op that fills it before any other op.
func (c *compiler) space(parent *Space, sources ...*Space) *Space {
	s := &Space{ID: len(c.plan.Spaces), Parent: parent}
	c.plan.Spaces = append(c.plan.Spaces, s)
	if parent != nil {
		s.Up = c.newLink(Up, s, parent)
	}
	for side, source := range sources {
		s.Sources[side] = c.newLink(Source, s, source)
		s.Sources[side].Side = side
	}
	c.filledAt = append(c.filledAt, len(c.plan.Ops)+1)
	return s
}

func (c *compiler) emit(op Op) { c.plan.Ops = append(c.plan.Ops, op) }

// nest returns the bags that the iterations of elems form under those of owner, which is elems or an
// ancestor of it.
func (c *compiler) nest(owner, elems *Space) *Nest {
	key := [2]*Space{owner, elems}
	if n := c.nests[key]; n != nil {
		return n
	}
	n := &Nest{Owner: owner, Elems: elems}
	if owner != elems {
		above := c.nest(owner, elems.Parent).Path
		n.Path = append(above[:len(above):len(above)], elems)
		n.First = c.newLink(First, owner, elems)
		n.First.Nest = n
	}
	c.nests[key] = n
	return n
}

// ups returns the links that lead from each element of n to its owner.
func (n *Nest) ups() []*Link {
	links := make([]*Link, len(n.Path))
	for i, s := range n.Path {
		links[len(links)-1-i] = s.Up
	}
	return links
}
