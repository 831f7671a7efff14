package chance

import (
	"context"
	"errors"
	"slices"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/traced/internal/event"
)

// Of returns the probability of an event, or a *BudgetError.
func (s *Space) Of(ctx context.Context, e event.Event) (float64, error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	p := f.exact(f.loadBy(func(blocks int) ref {
		f.reset()
		f.maxBlocks = blocks
		return f.event(e)
	}))
	return p, f.err
}

func (f *formula) event(e event.Event) ref {
	base := len(f.stack)
	for _, n := range e.Nodes {
		f.pushNode(and, n)
	}
	for _, choice := range e.Choices {
		first := len(f.stack)
		for _, option := range choice {
			r := f.event(option)
			f.stack = append(f.stack, r)
		}
		r := f.wrap(or, first)
		f.stack = append(f.stack, r)
	}
	return f.wrap(and, base)
}

// pushNode pushes any node as operands of a gate of op.
func (f *formula) pushNode(op operator, n circuit.Node) {
	if kind, children := f.space.circuit.Node(n); kind == circuit.Row {
		f.pushRow(f.space.circuit.Row(n))
	} else {
		f.push(op, n, kind, children)
	}
}

// ErrDependent says that the members of a tested aggregate share input rows that are not certain, with
// one another or with the rest of the row.
var ErrDependent = errors.New("the members are not independent")

// Members are the chances of what a test of an aggregate depends on.
type Members struct {
	Each   []float64 // of each member, given Common
	Common float64   // of the rows that all members have, as those of a group have its row of a dimension table
	None   float64   // that the group exists and has none of the members
}

// Untangle returns the chance of all that a row needs apart from its tests, and for each test those of
// its members. All of these are independent, or else the error is ErrDependent.
func (s *Space) Untangle(ctx context.Context, row event.Tested) (rest float64, members []Members, err error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	f.reset()
	f.maxBlocks = 0
	loaded := f.loadEach(row.Factors)
	for _, test := range row.Tests {
		loaded = append(loaded, f.loadEach(test.Members)...)
	}
	f.startBudget()
	all := f.canonicalAll(loaded)
	factors, all := all[:len(row.Factors)], all[len(row.Factors):]
	var parts []ref // that must share no row
	for _, test := range row.Tests {
		own := all[:len(test.Members)]
		all = all[len(own):]
		// The group is the factors that hold whenever a member is there.
		some := f.join(or, own)
		group := always
		factors = slices.DeleteFunc(factors, func(factor ref) bool {
			isGroup := f.join(or, []ref{factor, some}) == factor
			if isGroup {
				group = f.join(and, []ref{group, factor})
			}
			return isGroup
		})
		m, independent := f.members(own)
		m.None = max(f.solve(group)-f.solve(some), 0)
		members = append(members, m)
		parts = append(parts, f.addGate(and, []ref{group, some}))
		if !independent && f.err == nil {
			return 0, nil, ErrDependent
		}
	}
	others := f.join(and, factors)
	if !f.shareNothing(append(parts, others)) && f.err == nil {
		return 0, nil, ErrDependent
	}
	return f.solve(others), members, f.err
}

func (f *formula) loadEach(nodes []circuit.Node) []ref {
	refs := make([]ref, len(nodes))
	for i := range nodes {
		refs[i] = f.event(event.Event{Nodes: nodes[i : i+1]})
	}
	return refs
}

// members takes the rows that all have out of canonical members, and reports whether the rest are independent.
func (f *formula) members(all []ref) (m Members, independent bool) {
	var common []ref
	for i := range all {
		factors := f.factorsOf(all, i)
		if i == 0 {
			common = slices.Clone(factors)
		}
		common = slices.DeleteFunc(common, func(r ref) bool { return !r.isVariable() || !slices.Contains(factors, r) })
	}
	m.Common = f.independent(and, common)
	rests := make([]ref, len(all))
	for i, member := range all {
		rests[i] = member
		if len(common) > 0 {
			rests[i] = f.given(member, common, always)
		}
		m.Each = append(m.Each, f.solve(rests[i]))
	}
	return m, f.shareNothing(rests)
}

// shareNothing reports whether no row whose presence is in doubt is in two of the formulas.
func (f *formula) shareNothing(formulas []ref) bool {
	f.pass++
	for owner, formula := range formulas {
		for pending := []ref{formula}; len(pending) > 0; pending = pending[1:] {
			r := pending[0]
			if r.isConstant() {
				continue
			}
			n := f.note(r)
			if n.pass == f.pass && n.value == int32(owner) {
				continue
			}
			if n.pass == f.pass && r.isVariable() && 0 < f.variables[r].p && f.variables[r].p < 1 {
				return false
			}
			*n = note{f.pass, int32(owner)}
			if !r.isVariable() {
				pending = append(pending, f.operandsOf(r)...)
			}
		}
	}
	return true
}
