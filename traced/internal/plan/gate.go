package plan

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc/anf"
)

// GateKind says what a Gate makes of its operands.
type GateKind uint8

// The kinds of gate. Read as sets of labels, Sum, Product, Delta and Summary all unite.
const (
	Leaf    GateKind = iota // the label of table Table and column Column in the iteration's row
	Mark                    // the label of Step in this iteration
	Follow                  // Args[0] where Link leads
	Root                    // Args[0] in the root
	Choice                  // Args[0] where Test is true, else Args[1]
	Over                    // the sum of Args[0] over the iteration's bag in Nest
	Within                  // the sum of Args[0] over the iteration's elements in Span
	Sum                     // 0 without operands
	Product                 // 1 without operands
	Delta                   // 1 if Args[0] is not 0
	Summary                 // 1, with the lineage of Args[0]
	Back                    // in a row of a recursion, the union of Circle.Gate over its derivations
)

// Part says which of the things made by a step a Mark names.
type Part uint8

// The parts.
const (
	Result    Part = iota
	Guards         // of a Probed For: the guard in every iteration, those that fail included
	GroupElem      // of a Group, in the space of its groups: the record (key, rows); of a Range, a number
	GroupKey
	GroupRows
	WindowElem  // of a Window, in the space of its elements: the extended record
	WindowField // the field that its Column-th call adds
)

// Gate is an annotation in each iteration of a space: a set of labels or a polynomial. A nil Gate is
// the empty set. Equal gates are the same pointer, and a gate's ID is above those of its operands.
type Gate struct {
	ID     int
	Kind   GateKind
	Args   []*Gate
	Link   *Link
	Nest   *Nest
	Span   *Span
	Test   *Column
	Circle *Circle // of a Back

	Table, Column int // of a Leaf, as in a label.Label
	Step          *anf.Step
	Part          Part
	Space         *Space // of a Leaf or Mark

	uniform bool // the same in every iteration, so it can be read in any space without a link
}

// gateKey is what tells two gates apart.
type gateKey struct {
	kind          GateKind
	link          *Link
	nest          *Nest
	span          *Span
	test          *Column
	table, column int
	step          *anf.Step
	part          Part
	args          string
}

// gate returns the plan's one copy of g.
func (c *compiler) gate(g Gate) *Gate {
	var ids []byte
	for _, arg := range g.Args {
		if arg != nil {
			ids = strconv.AppendInt(ids, int64(arg.ID), idBase)
		}
		ids = append(ids, ' ')
	}
	key := gateKey{g.Kind, g.Link, g.Nest, g.Span, g.Test, g.Table, g.Column, g.Step, g.Part, string(ids)}
	if known := c.gates[key]; known != nil {
		return known
	}
	g.ID = len(c.plan.Gates)
	c.plan.Gates = append(c.plan.Gates, &g)
	c.gates[key] = &g
	return &g
}

// apply returns a Sum, Product, Delta or Summary of args.
func (c *compiler) apply(kind GateKind, args ...*Gate) *Gate {
	return c.gate(Gate{Kind: kind, Args: args, uniform: !slices.ContainsFunc(args, func(g *Gate) bool { return !g.uniform })})
}

func (c *compiler) zero() *Gate { return c.apply(Sum) }
func (c *compiler) one() *Gate  { return c.apply(Product) }

// times returns the product of factors. Among them nil stands for 1.
func (c *compiler) times(factors ...*Gate) *Gate {
	one := c.one()
	factors = slices.DeleteFunc(slices.Clone(factors), func(g *Gate) bool { return g == nil || g == one })
	if len(factors) == 1 {
		return factors[0]
	}
	return c.apply(Product, factors...)
}

func (c *compiler) leaf(s *Space, table, column int) *Gate {
	return c.gate(Gate{Kind: Leaf, Space: s, Table: table, Column: column})
}

// mark is nil unless the plan explains steps.
func (c *compiler) mark(s *Space, step *anf.Step, part Part) *Gate {
	if !c.explaining {
		return nil
	}
	return c.gate(Gate{Kind: Mark, Space: s, Step: step, Part: part})
}

// gateAcross returns the gate that has, in each iteration, the annotation of g where a chain of links leads.
func (c *compiler) gateAcross(g *Gate, links ...*Link) *Gate {
	for _, l := range slices.Backward(links) {
		switch {
		case g == nil || g.uniform:
			return g
		case l.To == c.plan.Root:
			g = c.gate(Gate{Kind: Root, Args: []*Gate{g}, uniform: true})
		default:
			g = c.gate(Gate{Kind: Follow, Args: []*Gate{g}, Link: l})
		}
	}
	return g
}

// over returns the sum of g over the elements of each bag in n.
func (c *compiler) over(n *Nest, g *Gate) *Gate {
	if g == nil || n.First == nil {
		return g
	}
	return c.gate(Gate{Kind: Over, Args: []*Gate{g}, Nest: n})
}

// gateIf returns the gate that is then where test is true, and otherwise elsewhere.
func (c *compiler) gateIf(test *Column, then, otherwise *Gate) *Gate {
	switch {
	case then == otherwise || test.Kind == Constant && test.Value.True():
		return then
	case test.Kind == Constant:
		return otherwise
	case otherwise != nil && otherwise.Kind == Choice && otherwise.Args[0] == then:
		// Two successive branches of a CASE have the same annotation: one test for "either" does for both.
		return c.gateIf(c.columnIf(test, c.constant(scalar.NewBool(true)), otherwise.Test), then, otherwise.Args[1])
	}
	return c.gate(Gate{Kind: Choice, Args: []*Gate{then, otherwise}, Test: test})
}

// unite returns the union of sets. Operands that cross the same link or nest are united on its far
// side, so that extraction crosses it once.
func (c *compiler) unite(sets ...*Gate) *Gate {
	var members []*Gate
	for _, g := range sets {
		members = append(members, membersOf(g)...)
	}
	slices.SortFunc(members, func(a, b *Gate) int { return cmp.Compare(a.ID, b.ID) })
	members = c.mergeCrossings(slices.Compact(members))
	switch len(members) {
	case 0:
		return nil
	case 1:
		return members[0]
	}
	return c.apply(Sum, members...)
}

// membersOf returns the sets that g unites.
func membersOf(g *Gate) []*Gate {
	switch {
	case g == nil:
		return nil
	case g.Kind == Sum:
		return g.Args
	}
	return []*Gate{g}
}

// without removes from the set g the parts that known has too, as far as their forms show. It is for a
// caller that goes on to unite the two. In CASE WHEN x > 0 THEN x ELSE -x END, nothing is left of
// either branch once the test's x is removed, so extraction need not find out which was taken.
func (c *compiler) without(g, known *Gate) *Gate {
	var rest []*Gate
	for _, member := range membersOf(g) {
		for _, k := range membersOf(known) {
			if k == member {
				member = nil
			} else if member != nil && member.Kind == Follow && k.Kind == Follow && k.Link == member.Link {
				member = c.gateAcross(c.without(member.Args[0], k.Args[0]), k.Link)
			}
		}
		rest = append(rest, member)
	}
	return c.unite(rest...)
}

// mergeCrossings replaces the members of a union that cross the same link or nest by one that
// crosses it, to the union of what they lead to.
func (c *compiler) mergeCrossings(members []*Gate) []*Gate {
	for i := 0; i < len(members); i++ {
		g := members[i]
		if g.Kind != Follow && g.Kind != Over {
			continue
		}
		far := []*Gate{g.Args[0]}
		rest := slices.DeleteFunc(members[i+1:], func(h *Gate) bool {
			same := h.Kind == g.Kind && h.Link == g.Link && h.Nest == g.Nest
			if same {
				far = append(far, h.Args[0])
			}
			return same
		})
		members = members[:i+1+len(rest)]
		if len(far) > 1 {
			members[i] = c.gate(Gate{Kind: g.Kind, Args: []*Gate{c.uniteOnce(far)}, Link: g.Link, Nest: g.Nest})
		}
	}
	return members
}

// uniteOnce is unite with a memo. The sets on the far side of a link may be those of a WITH table,
// which are reached again by every path of mentions that leads to it.
func (c *compiler) uniteOnce(sets []*Gate) *Gate {
	var ids []byte
	for _, g := range sets {
		ids = append(strconv.AppendInt(ids, int64(g.ID), idBase), ' ')
	}
	union, known := c.unions[string(ids)]
	if !known {
		union = c.unite(sets...)
		c.unions[string(ids)] = union
	}
	return union
}
