package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A term that is a row of a recursion uses the input rows of every step on the way to it. The terms are
// gathered first, so that the steps that they share are passed once.

// recursionInto returns the recursion whose result a space is, or nil.
func recursionInto(p *plan.Plan, s *plan.Space) *plan.Recur {
	if i := slices.IndexFunc(p.Recursions, func(op *plan.Recur) bool { return op.Result == s }); i >= 0 {
		return p.Recursions[i]
	}
	return nil
}

func (t *counter) countRecursed() {
	for op, terms := range t.recursed {
		if op.Members == nil {
			t.countDerived(op, terms)
		} else {
			t.countMerged(op, terms)
		}
	}
	clear(t.recursed)
}

// joined returns the input rows that one derivation has of its own.
func (t *counter) joined(op *plan.Recur, derivation int) (rows []label.Label) {
	t.stopIfCancelled()
	for _, part := range t.extract(op.Factor, derivation) {
		for row := range part.Rows.All() {
			rows = append(rows, label.Label{Table: part.Table, Row: row})
		}
	}
	return rows
}

// countMerged counts merged rows as the steps behind them, as a group counts as its members.
func (t *counter) countMerged(op *plan.Recur, terms []int64) {
	steps := nodeSet{}
	t.unwind(nil, op.How, nonzero(terms), steps.add)
	for derivation, row := range t.rowsByDerivation(op) {
		if steps.has(nodeOf(op.How, int(row))) {
			for _, l := range t.joined(op, derivation) {
				t.countsOfTable(l.Table).add(l.Row, 1)
			}
		}
	}
}

// countDerived walks the tree of derivations. An input row counts for all the terms below the first step
// on a branch that joins it.
func (t *counter) countDerived(op *plan.Recur, below []int64) {
	type visit struct {
		row   int
		leave []label.Label // if row is left: the input rows that its step was the first to join
	}
	const left = -1
	var pending []visit
	for row := len(below) - 1; row >= 0; row-- {
		if from := t.madeFrom(op, row); from >= 0 {
			below[from] += below[row]
		} else {
			pending = append(pending, visit{row: row})
		}
	}
	onBranch := map[label.Label]bool{}
	bodies := nestBetween(op.Rows, op.Derived.Elems)
	for len(pending) > 0 {
		v := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for _, l := range v.leave {
			delete(onBranch, l)
		}
		if v.row == left || below[v.row] == 0 {
			continue
		}
		first := slices.DeleteFunc(t.joined(op, v.row), func(l label.Label) bool { return onBranch[l] })
		for _, l := range first {
			onBranch[l] = true
			t.countsOfTable(l.Table).add(l.Row, below[v.row])
		}
		pending = append(pending, visit{left, first})
		for derivation := range t.derivedFrom(op, bodies, v.row).All() {
			pending = append(pending, visit{row: derivation})
		}
	}
}
