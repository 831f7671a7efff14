package plan

import (
	"slices"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// A recursion is a loop over its own result. Take
//
//	closure{ for e in edges: if e.a = x then {e.b} else {} | x in {1} }
//
// Its rows are a space whose values are stored, like those of folds. The step is planned as the body of
// any loop over that space, and an ordinary Union of the start and the bodies has one iteration for each
// derivation. An ordinary Group merges equal ones. What comes out is the rows again, in the same order,
// and that closes the circle: an annotation of row i is a Back gate, which stands for the union of
// another gate over the derivations of row i. Those are the only gates that lead in a circle.

// Recur fills Rows with the elements of a recursion and stores their values, and then runs Step.
type Recur struct {
	Rows *Space
	Step []Op // the body's ops, and those that fill Derivations and Result

	// Start has the start of each parent of Rows, and Derived all that the step gives for its rows.
	Start, Derived *Nest
	Derivations    *Space // the Union of those two
	// Members has the derivations of each element of Result. It is nil unless equal elements are merged.
	Members *Nest
	Result  *Space // has the same iterations as Rows

	Fields []RecurField
	Backs  []*Gate // all its Back gates, in Rows and Result alike
	How    *Gate   // the one of them that is an element's how
	// Factor, in Derivations, is the how that a derivation has of its own, apart from the row that it was made from.
	Factor *Gate
	At     nrc.Origin
}

func (*Recur) op() {}

// RecurField is one scalar of a recursion's elements.
type RecurField struct {
	Stored  *Column    // in Rows and Result
	Values  [2]*Column // in the elements of Start and of Derived
	Derived *Column    // either of those, in Derivations
}

// Circle is what a Back gate stands for.
type Circle struct {
	Recur *Recur
	// Gate is in the space of the derivations. Feedback is the part of it that leads to Back gates of
	// the same recursion, and so to the row that a derivation was made from.
	Gate, Feedback *Gate
}

// carried holds, for each scalar of each recursion, why the step may make it change when input rows are
// dropped or repeated. The step may also test that scalar, so a program is planned again until no more is found.
type carried struct {
	causes map[carriedScalar][]Cause
	grew   bool
}

type carriedScalar struct {
	step  *anf.Step
	index int
}

// settled plans a program until what its recursions carry from round to round is known.
func settled(program *anf.Program, tables map[string]int, explaining bool) *Plan {
	known := &carried{causes: map[carriedScalar][]Cause{}}
	for {
		c := newCompiler(program, tables, explaining)
		c.carried = known
		known.grew = false
		if p := c.compile(); !known.grew {
			return p
		}
	}
}

// Source returns the bag whose elements a loop runs on.
func (s *Site) Source() *Shape {
	if s.Recur != nil {
		return s.rows
	}
	return s.Args[0]
}

// recursion is the rule for Recursion: that of For, Union and, if it merges, Distinct.
func (c *compiler) recursion(site *Site, term *nrc.Recursion) *Shape {
	start := c.own(site.Space, site.Args[0])
	op := &Recur{Rows: c.space(site.Space), Start: start.Bag.Nest, At: term.At}
	c.emit(op)
	c.plan.Recursions = append(c.plan.Recursions, op)
	outside := len(c.plan.Ops)

	op.How = c.back(op)
	bag := Bag{Nest: c.nest(site.Space, op.Rows), Elem: c.recurred(site.Step, op, term.Type.Elem), How: op.How, Path: c.back(op)}
	site.Recur = op
	site.rows = &Shape{Type: term.Type, Bag: &bag}
	in := c.bind(site, site.rows)
	c.plan.Sites[site.Step.Var.ID].Shape = bag.Elem // it has no place, which would differ from round to round
	body := c.own(op.Rows, c.block(site.Step.Blocks[0], in))
	derived := c.flatten(site.Space, body)
	toRow := body.Bag.Nest.ups()
	derived.Bag.Path = c.unite(c.gateAcross(bag.Path, toRow...), derived.Bag.Path)
	all := c.concat(site.Space, occupiable(start), occupiable(derived))

	op.Derived = derived.Bag.Nest
	op.Derivations = all.Bag.Nest.Elems
	op.Factor = all.Bag.How
	c.closeCircle(op.How, c.unite(op.Factor, c.gateAcross(c.gateAcross(op.How, toRow...), op.Derivations.Sources[1])))
	c.closeCircle(bag.Path, all.Bag.Path)
	c.closeCircles(bag.Elem, all.Bag.Elem)
	c.storeFields(site.Step, op, start.Bag.Elem, derived.Bag.Elem, all.Bag.Elem)

	out := all
	if term.Distinct {
		keys, records := parts(all.Bag.Elem)
		merged := c.partition(site, all, keys, records)
		op.Members = merged.members.Bag.Nest
		site.Inner = [2]*Space{op.Rows}
		out = merged.outer
	}
	op.Result = out.Bag.Nest.Elems
	op.Step = slices.Clone(c.plan.Ops[outside:])
	c.plan.Ops = c.plan.Ops[:outside]
	for id := op.Rows.ID; id < len(c.plan.Spaces); id++ {
		c.filledAt[id] = outside
	}
	out.Bag = &Bag{Nest: out.Bag.Nest, Elem: bag.Elem, How: bag.How, Path: bag.Path}
	return out
}

// occupiable returns the bag s as one that is not known to be empty, so that a union keeps it.
func occupiable(s *Shape) *Shape {
	out := *s
	bag := *s.Bag
	bag.void = false
	out.Bag = &bag
	return &out
}

// back returns a new Back gate, whose circle is yet to be closed.
func (c *compiler) back(op *Recur) *Gate {
	g := &Gate{ID: len(c.plan.Gates), Kind: Back, Circle: &Circle{Recur: op}}
	c.plan.Gates = append(c.plan.Gates, g)
	op.Backs = append(op.Backs, g)
	return g
}

// recurred returns a flat value whose scalars are stored and whose annotations are Back gates.
func (c *compiler) recurred(step *anf.Step, op *Recur, t *nrc.Type) *Shape {
	out := record(t, Notes{Dependency: c.back(op)}, nil)
	if c.explaining || t.Form == nrc.ScalarForm {
		out.Flow = c.back(op)
	}
	if c.explaining {
		out.Self = c.back(op)
	}
	for i, field := range t.Fields {
		out.fields[i] = c.recurred(step, op, field)
	}
	if t.Form == nrc.ScalarForm {
		out.Where = c.back(op)
		out.Value = c.column(Column{Kind: Recurred, Type: t.Scalar, Index: c.plan.Folds, Recur: op, readyAt: len(c.plan.Ops)})
		out.unstable = c.carried.causes[carriedScalar{step, len(op.Fields)}]
		op.Fields = append(op.Fields, RecurField{Stored: out.Value})
		c.plan.Folds++
	}
	return out
}

// storeFields says where the values of the stored scalars come from.
func (c *compiler) storeFields(step *anf.Step, op *Recur, start, derived, either *Shape) {
	starts, _ := parts(start)
	steps, _ := parts(derived)
	eithers, _ := parts(either)
	for i, s := range eithers {
		op.Fields[i].Values = [2]*Column{starts[i].Value, steps[i].Value}
		op.Fields[i].Derived = s.Value
		key := carriedScalar{step, i}
		causes := allCauses(c.carried.causes[key], s.changes())
		c.carried.grew = c.carried.grew || len(causes) > len(c.carried.causes[key])
		c.carried.causes[key] = causes
	}
}

// closeCircles makes each Back gate of row stand for the same annotation of a derivation.
func (c *compiler) closeCircles(row, derivation *Shape) {
	c.closeCircle(row.Where, derivation.Where)
	c.closeCircle(row.Dependency, derivation.Dependency)
	c.closeCircle(row.Flow, derivation.Flow)
	c.closeCircle(row.Self, derivation.Self)
	for i := range row.fields {
		c.closeCircles(row.Field(i), derivation.Field(i))
	}
}

func (c *compiler) closeCircle(back, g *Gate) {
	if back != nil {
		back.Circle.Gate = g
		back.Circle.Feedback = c.feedback(back.Circle.Recur, g, map[*Gate]*Gate{})
	}
}

// feedback returns the set g without the parts that cannot lead to a Back gate of op.
func (c *compiler) feedback(op *Recur, g *Gate, done map[*Gate]*Gate) *Gate {
	if g == nil || g.ID < op.How.ID || g.Kind == Root {
		return nil
	}
	if g.Kind == Back { // of op, or of a recursion in its step
		return g
	}
	if known, ok := done[g]; ok {
		return known
	}
	pruned := *g
	pruned.Args = make([]*Gate, len(g.Args))
	for i, arg := range g.Args {
		pruned.Args[i] = c.feedback(op, arg, done)
	}
	switch {
	case !slices.ContainsFunc(pruned.Args, func(arg *Gate) bool { return arg != nil }):
		done[g] = nil
	case g.Kind == Sum || g.Kind == Product:
		done[g] = c.unite(pruned.Args...)
	default:
		done[g] = c.gate(pruned)
	}
	return done[g]
}
