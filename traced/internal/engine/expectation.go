package engine

import (
	"errors"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/event"
	"github.com/provq/provq/traced/internal/plan"
)

// A cell that is linear in sums and counts is, on any subset of the input, the sum of some of a fixed list
// of terms. A term counts when its own rows are there, the cell's row exists, and the cell is not NULL:
// SUM(a) + SUM(b) is NULL unless both sums have an operand.

// The reasons for which a cell has no terms.
var (
	ErrNotLinear    = errors.New("it is given for SUM and COUNT, and for sums and multiples of them")
	ErrInexactTerms = errors.New("how is not exact for the rows that it adds up")
)

func (r *Run) aggregates() *plan.Aggregates {
	return r.sets.aggregates.get(r.plan, r.plan.Aggregates)
}

// Linear returns the terms of a cell, or why no cell of its column has any.
func (b Bag) Linear(row, column int) (event.Terms, error) {
	r := b.run
	col := b.cell(column).Value
	if col == nil {
		return nil, ErrNotLinear
	}
	err := r.sets.linear.get(col, func() error {
		switch linear, exact := r.aggregates().Linear(col); {
		case !linear:
			return ErrNotLinear
		case !exact:
			return ErrInexactTerms
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return func(sure func(event.Event) bool, visit func(float64, event.Event) error) error {
		x := &expander{Run: r, Aggregates: r.aggregates(), sure: sure, visit: visit}
		return attempt(func() {
			var exists []premise
			for _, factor := range r.factors(b.How(row), nil) {
				exists = x.unlessSure(exists, premise{Event: event.Event{Nodes: []circuit.Node{factor}}})
			}
			x.nullable(computation{col, b.lo + row}, 1, exists)
		})
	}, nil
}

// factors appends the factors of a node. Among them are the marks of tests, which are products of nothing.
func (r *Run) factors(n circuit.Node, into []circuit.Node) []circuit.Node {
	g := r.plan.Gates[n.Gate]
	if g.Kind == plan.Summary {
		return into
	}
	if g.Kind != plan.Product || g.Test != nil {
		return append(into, n)
	}
	for _, arg := range g.Args {
		into = r.factors(r.node(arg, int(n.Index)), into)
	}
	return into
}

// An expander lists the terms of one cell.
type expander struct {
	*Run
	*plan.Aggregates
	sure  func(event.Event) bool
	visit func(float64, event.Event) error
	when  event.Event // a buffer
}

// A premise is something that must hold for a term to count.
type premise struct {
	event.Event
	total computation // the sum that it keeps from being NULL, if that is what it does
}

func (x *expander) unlessSure(premises []premise, p premise) []premise {
	if x.sure(p.Event) {
		return premises
	}
	return append(slices.Clip(premises), p)
}

// arg returns an operand of a column, in its own iteration.
func (r *Run) arg(c computation, i int) computation {
	if c.column.Kind == plan.Fetched {
		c.iteration = r.target(c.column.Link, c.iteration)
	}
	if c.column.Kind == plan.Global {
		c.iteration = 0
	}
	return computation{c.column.Args[i], c.iteration}
}

func (r *Run) value(c computation) scalar.Value {
	v, _ := r.valueAt(c.column, point{index: c.iteration})
	return v
}

// branch returns the branch that an IfElse takes.
func (r *Run) branch(c computation) computation {
	if r.holds(c.column.Args[0], point{index: c.iteration}) {
		return r.arg(c, 1)
	}
	return r.arg(c, 2)
}

func number(v scalar.Value) float64 {
	switch {
	case v.Type.Kind == scalar.Float:
		return v.Float
	case v.Type.Kind == scalar.Int && v.Big == nil:
		return float64(v.Int)
	}
	f, _ := strconv.ParseFloat(v.String(), 64)
	return f
}

// operands visits the operands of a fold that are not NULL, each with its how. Dropping input rows makes
// no other operand appear, unless one that varies is NULL for now.
func (r *Run) operands(fold computation, visit func(operand computation, v scalar.Value, how circuit.Node)) {
	operand, nest := plan.Operand(fold.column)
	bag, _ := r.aggregates().Source(fold.column)
	elems := label.Range(r.span(nest, fold.iteration))
	w := r.hire()
	defer r.dismiss(w)
	w.batches(elems, 0, elems.Len(), func(c *cursor, _ int) {
		values := c.eval(operand)
		for k := range c.n {
			if values.IsNull(k) {
				continue
			}
			elem := c.lo + k
			if len(bag.Via) > 0 { // the fold runs on pairs of its iteration and an element
				elem = r.target(nest.Elems.Sources[0], elem)
			}
			visit(computation{operand, c.lo + k}, values.At(k), r.node(bag.How, elem))
		}
	})
}

// nullable lists the terms of a value times a factor. They count only where the value is not NULL.
func (x *expander) nullable(c computation, factor float64, premises []premise) {
	if !x.value(c).Valid {
		return
	}
	for _, total := range x.totals(c, nil) {
		premises = x.unlessSure(premises, premise{x.hasOperand(total), total})
	}
	x.terms(c, factor, premises)
}

// totals appends the sums that make a value NULL if they have no operand.
func (x *expander) totals(c computation, into []computation) []computation {
	switch x.Role(c.column) {
	case plan.Same, plan.Added, plan.Subtracted, plan.Negated, plan.Multiplied, plan.Divided:
		for i := range c.column.Args {
			into = x.totals(x.arg(c, i), into)
		}
	case plan.Chosen:
		return x.totals(x.branch(c), into)
	case plan.LookedUp:
		x.operands(c, func(group computation, _ scalar.Value, _ circuit.Node) { into = x.totals(group, into) })
	case plan.Totalled:
		if !slices.Contains(into, c) {
			return append(into, c)
		}
	case plan.NotLinear, plan.Fixed, plan.ZeroForNull, plan.Counted, plan.Summed:
	}
	return into
}

// hasOperand returns the event that a sum has an operand that is not NULL.
func (x *expander) hasOperand(total computation) event.Event {
	var choice []event.Event
	x.operands(total, func(operand computation, _ scalar.Value, how circuit.Node) {
		present := event.Event{Nodes: []circuit.Node{how}}
		for _, inner := range x.totals(operand, nil) {
			present.Choices = append(present.Choices, x.hasOperand(inner).Choices...)
		}
		choice = append(choice, present)
	})
	return event.Event{Choices: [][]event.Event{choice}}
}

// terms lists those of a value that is not NULL under the premises.
func (x *expander) terms(c computation, factor float64, premises []premise) {
	switch x.Role(c.column) {
	case plan.Fixed:
		x.emit(factor*number(x.value(c)), premises)
	case plan.Same:
		x.terms(x.arg(c, 0), factor, premises)
	case plan.Added:
		x.terms(x.arg(c, 0), factor, premises)
		x.terms(x.arg(c, 1), factor, premises)
	case plan.Subtracted:
		x.terms(x.arg(c, 0), factor, premises)
		x.terms(x.arg(c, 1), -factor, premises)
	case plan.Negated:
		x.terms(x.arg(c, 0), -factor, premises)
	case plan.Multiplied:
		fixed, varying := x.arg(c, 0), x.arg(c, 1)
		if x.Varies(fixed.column) {
			fixed, varying = varying, fixed
		}
		x.terms(varying, factor*number(x.value(fixed)), premises)
	case plan.Divided:
		x.terms(x.arg(c, 0), factor/number(x.value(x.arg(c, 1))), premises)
	case plan.Chosen:
		x.terms(x.branch(c), factor, premises)
	case plan.ZeroForNull:
		x.nullable(x.arg(c, 2), factor, premises)
	case plan.LookedUp:
		x.operands(c, func(group computation, _ scalar.Value, _ circuit.Node) { x.terms(group, factor, premises) })
	case plan.Counted, plan.Summed, plan.Totalled:
		x.foldTerms(c, factor, premises)
	case plan.NotLinear:
		panic("engine: a column that is not linear has no terms")
	}
}

func (x *expander) foldTerms(fold computation, factor float64, premises []premise) {
	counts := x.Role(fold.column) == plan.Counted
	var open []premise
	x.operands(fold, func(operand computation, v scalar.Value, how circuit.Node) {
		open = open[:0]
		for _, p := range premises {
			if !x.follows(p, fold, operand) {
				open = append(open, p)
			}
		}
		switch {
		case x.Varies(operand.column) && counts:
			open = append(open, premise{Event: event.Event{Nodes: []circuit.Node{how}}})
			for _, total := range x.totals(operand, nil) {
				open = append(open, premise{x.hasOperand(total), total})
			}
			x.emit(factor, open)
		case x.Varies(operand.column):
			x.nullable(operand, factor, append(open, premise{Event: event.Event{Nodes: []circuit.Node{how}}}))
		case counts:
			x.emit(factor, open, how)
		default:
			x.emit(factor*number(v), open, how)
		}
	})
}

// follows reports whether a premise is sure to hold if an operand of a fold is there and not NULL. It
// finds the usual ones, each of which would cost a pass over the group for every term.
func (x *expander) follows(p premise, fold, operand computation) bool {
	if p.total == fold {
		return true
	}
	_, nest := plan.Operand(fold.column)
	bag, _ := x.Source(fold.column)
	if p.total.column != nil { // another sum over the same rows
		other, otherNest := plan.Operand(p.total.column)
		otherBag, _ := x.Source(p.total.column)
		return p.total.iteration == fold.iteration && otherNest == nest && otherBag.How == bag.How &&
			!x.Varies(other) && x.value(computation{other, operand.iteration}).Valid
	}
	delta := x.plan.Gates[p.Nodes[0].Gate] // the group itself
	if delta.Kind != plan.Delta || int(p.Nodes[0].Index) != fold.iteration {
		return false
	}
	members := delta.Args[0]
	return members.Kind == plan.Over && members.Nest == nest && members.Args[0] == bag.How
}

func (x *expander) emit(value float64, premises []premise, more ...circuit.Node) {
	x.when.Nodes = append(x.when.Nodes[:0], more...)
	x.when.Choices = x.when.Choices[:0]
	for _, p := range premises {
		x.when.Nodes = append(x.when.Nodes, p.Nodes...)
		x.when.Choices = append(x.when.Choices, p.Choices...)
	}
	if err := x.visit(value, x.when); err != nil {
		fail(err)
	}
}
