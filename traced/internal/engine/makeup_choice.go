package engine

import (
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// testsOfValue notes the tests that chose a column's value: those of each CASE, and those that let
// through the first holder of an extreme.
func (d *describer) testsOfValue(col *plan.Column, at int) {
	var walk func(col *plan.Column, at int)
	walk = func(col *plan.Column, at int) {
		d.stopIfCancelled()
		switch {
		case len(d.tests) == maxTests || col.Base != nil && col.Kind != plan.IfElse:
		case col.Kind == plan.Fetched:
			walk(col.Args[0], d.target(col.Link, at))
		case col.Kind == plan.Global:
			walk(col.Args[0], 0)
		case col.Kind == plan.Only:
			walk(col.Args[1], at)
		case col.Kind == plan.IfElse:
			d.note(col.Args[0], at)
			walk(d.taken(col, at), at)
		case col.Kind == plan.Folded:
			if holder := d.holderOf(col, at); holder >= 0 {
				walk(col.Args[0], holder)
				d.testsOfIteration(col.Nest.Owner, col.Nest.Elems, holder)
			}
		default:
			for _, arg := range slices.Compact(slices.Clone(col.Args)) {
				walk(arg, at)
			}
		}
	}
	walk(col, at)
}

// holderOf returns the first element that has the value of a Min or Max, and else -1.
func (d *describer) holderOf(fold *plan.Column, owner int) int {
	if fold.Fold != nrc.Min && fold.Fold != nrc.Max {
		return -1
	}
	extreme, _ := d.valueAt(fold, point{index: owner})
	holders, _ := d.split(call("=", fold.Args[0], constant(extreme)), label.Range(d.span(fold.Nest, owner)))
	if holders.Len() == 0 {
		return -1
	}
	return holders.At(0)
}

// testsOfIteration notes the tests that an element of a bag has passed. A group stands for its first member.
func (d *describer) testsOfIteration(owner, s *plan.Space, at int) {
	for ; s != owner && s.Parent != nil && len(d.tests) < maxTests; s = s.Parent {
		parent := d.target(s.Up, at)
		if filter, ok := d.ops[s.ID].(*plan.Filter); ok {
			d.noteAll(filter.Tests, parent)
		}
		if join, ok := d.ops[s.ID].(*plan.Join); ok {
			d.noteAll(join.OuterTests, parent)
			d.noteAll(join.ElemTests, d.target(s.Sources[0], at))
			d.noteAll(join.PairTests, at)
			for _, key := range join.Keys {
				d.note(key.Test, at)
			}
		}
		if group, ok := d.ops[s.ID].(*plan.Group); ok && s == group.Groups {
			first, _ := d.span(membersOf(group), at)
			d.testsOfIteration(s, group.Members, first)
		}
		for _, source := range s.Sources {
			if source != nil && d.target(source, at) >= 0 {
				d.testsOfIteration(ownerOfSource(d.plan, d.ops, s), source.To, d.target(source, at))
			}
		}
		at = parent
	}
}

func (d *describer) noteAll(tests []*plan.Column, at int) {
	for _, test := range tests {
		d.note(test, at)
	}
}

// note records a test, unless it is only the plan's own bookkeeping.
func (d *describer) note(test *plan.Column, at int) {
	holds := d.holds(test, point{index: at})
	test, at = d.source(test, at)
	own := test.Kind == plan.Constant || test.Kind == plan.Linked && test.Link.Kind == plan.Source
	visitColumns(func(col *plan.Column) bool {
		own = own || col.Kind == plan.Position
		return col.Kind != plan.Folded && col.Kind != plan.Windowed
	}, test)
	if own || len(d.tests) == maxTests {
		return
	}
	out := answer.Test{Text: d.text(test, at), At: test.At, Holds: holds, Values: d.operands(nil, test, at)}
	if !slices.ContainsFunc(d.tests, func(t answer.Test) bool { return t.Text == out.Text && t.At == out.At }) {
		d.tests = append(d.tests, out)
	}
}

// operands appends the input cells and the aggregates that a column reads in an iteration.
func (d *describer) operands(found []answer.Operand, col *plan.Column, at int) []answer.Operand {
	col, at = d.source(col, at)
	var name string
	switch {
	case len(found) == maxOperands:
		return found
	case col.Kind == plan.Input:
		name = d.names.Format(label.Label{Table: col.Table, Row: d.extent(col.Scan).row(at), Column: col.Index}, label.Plain)
	case col.Kind == plan.Folded || col.Kind == plan.Windowed || meanOf(col) != nil:
		name = d.text(col, at)
	default:
		for _, arg := range col.Args {
			found = d.operands(found, arg, at)
		}
		return found
	}
	if slices.ContainsFunc(found, func(o answer.Operand) bool { return o.Text == name }) {
		return found
	}
	value, _ := d.valueAt(col, point{index: at})
	return append(found, answer.Operand{Text: name, Value: value})
}
