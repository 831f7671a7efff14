package engine

import (
	"maps"
	"slices"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// Back gates lead in a circle, so a set of rows cannot be moved over them just once. Extraction first
// follows the circle alone until it meets no new row, and then leaves it with all the rows that it met.

// derivationsOf returns the derivations of some rows of a recursion.
func (r *Run) derivationsOf(op *plan.Recur, rows label.Rows) label.Rows {
	if op.Members == nil {
		return rows
	}
	return r.image(op.Members.Elems.Sources[0], r.descendants(op.Members, rows))
}

// firstDerivation returns the derivation by which a row was found. It is made from an earlier row, or from none.
func (r *Run) firstDerivation(op *plan.Recur, row int) int {
	if op.Members == nil {
		return row
	}
	return r.target(op.Members.Elems.Sources[0], r.start(op.Members, row))
}

// madeFrom returns the row on which the step gave a derivation, or -1 for one of the start.
func (r *Run) madeFrom(op *plan.Recur, derivation int) int {
	elem := r.target(op.Derivations.Sources[fromStep], derivation)
	if elem < 0 {
		return -1
	}
	return r.ancestor(op.Derived.Elems, op.Rows, elem)
}

// derivedFrom returns the derivations that the step gave on a row. Bodies is the nest of what it gave.
func (r *Run) derivedFrom(op *plan.Recur, bodies *plan.Nest, row int) label.Rows {
	// A parent's derivations are its start and then what the step gave.
	offset := r.start(op.Start, r.extent(op.Rows).up(row)+1)
	lo, hi := r.span(bodies, row)
	return label.Range(offset+lo, offset+hi)
}

// A backNode is a Back gate in one row.
type backNode struct{ gate, row int32 }

func nodeOf(g *plan.Gate, row int) backNode { return backNode{int32(g.ID), int32(row)} }

// A nodeSet has a bit for each of its nodes, in words that are made as they are needed.
type nodeSet map[backNode]uint64

func (s nodeSet) has(n backNode) bool { return s[backNode{n.gate, n.row / 64}]>>(n.row%64)&1 == 1 }

// add reports whether n is new.
func (s nodeSet) add(n backNode) bool {
	word := backNode{n.gate, n.row / 64}
	before := s[word]
	after := before | 1<<(n.row%64)
	if after != before {
		s[word] = after
	}
	return after != before
}

// feeders calls found with the Back gates of a recursion, and their rows, to which some demands lead.
func (r *Run) feeders(op *plan.Recur, queue demands, found func(g *plan.Gate, rows label.Rows)) {
	r.propagate(queue, func(g *plan.Gate, rows label.Rows) bool {
		if g.Kind != plan.Back {
			return false
		}
		if g.Circle.Recur == op {
			found(g, rows)
		}
		return g.ID > op.How.ID && g.Circle.Recur != op // one in the step may lead on to op
	})
}

// unwind adds to queue what a Back gate stands for in some rows, and what all those of its recursion
// that it leads to stand for. It passes only the nodes that enter lets it, and asks again for a node
// that it meets again.
func (r *Run) unwind(queue demands, g *plan.Gate, rows label.Rows, enter func(backNode) bool) demands {
	op := g.Circle.Recur
	entered := map[*plan.Gate][]int32{}
	var round, next demands
	visit := func(g *plan.Gate, rows label.Rows) {
		list := entered[g]
		had := len(list)
		for row := range rows.All() {
			if enter(nodeOf(g, row)) {
				list = append(list, int32(row))
			}
		}
		entered[g] = list
		if g.Circle.Feedback != nil && len(list) > had {
			if len(list)-had < rows.Len() {
				rows = label.Sorted(slices.Clone(list[had:]))
			}
			next = r.push(next, g.Circle.Feedback, r.derivationsOf(op, rows))
		}
	}
	visit(g, rows)
	for len(next) > 0 {
		round, next = next, round[:0]
		r.feeders(op, round, visit)
	}
	for g, list := range entered {
		if len(list) > 0 {
			queue = r.push(queue, g.Circle.Gate, r.derivationsOf(op, label.Collect(list)))
		}
	}
	return queue
}

// milestones holds the labels of some nodes of Back gates. Row n of a chain leads through all the rows
// before it, so that asking for every row would otherwise take quadratic time.
type milestones struct {
	mu   sync.RWMutex
	sets map[backNode]label.Set
}

// milestoneGap is about how many rows there are to a milestone.
const milestoneGap = 8

// isMilestone picks rows in no pattern, since several chains may take turns.
func isMilestone(n backNode) bool { return mix(uint64(n.row))%milestoneGap == 0 }

func (m *milestones) get(n backNode) (label.Set, bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	set, ok := m.sets[n]
	return set, ok
}

func (m *milestones) put(n backNode, set label.Set) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sets == nil {
		m.sets = map[backNode]label.Set{}
	}
	m.sets[n] = set
}

// backSet returns the labels of a Back gate in one row. It then fills in the milestones that it passed,
// the farthest first, for as long as that costs no more than a few times what the answer did.
func (r *Run) backSet(g *plan.Gate, row int) label.Set {
	const effort = 4
	set, missing, cost := r.walkBack(nodeOf(g, row))
	left := effort * cost.nodes
	for _, n := range slices.Backward(missing) {
		labels, _, cost := r.walkBack(n)
		left -= cost.nodes + cost.listed
		if left < 0 {
			break
		}
		r.sets.milestones.put(n, labels)
	}
	return set
}

// A walkCost is how many nodes a walk passed, and how many rows its answer lists in memory of its own.
type walkCost struct{ nodes, listed int }

// walkBack returns the labels of a node, and the milestones on the way that were not filled in.
func (r *Run) walkBack(from backNode) (set label.Set, missing []backNode, cost walkCost) {
	g := r.plan.Gates[from.gate]
	seen := nodeSet{}
	queue := r.unwind(nil, g, label.Range(int(from.row), int(from.row)+1), func(n backNode) bool {
		if !seen.add(n) {
			return false
		}
		cost.nodes++
		if !isMilestone(n) {
			return true
		}
		known, ok := r.sets.milestones.get(n)
		if ok {
			set = set.UnionWith(known, r.unite)
		} else {
			missing = append(missing, n)
		}
		return !ok
	})
	inherited := set
	set = set.UnionWith(r.labelsOf(queue, g.Circle.Recur), r.unite)
	for _, part := range set {
		if part.Rows.Identity() != inherited.Rows(part.Table, part.Column).Identity() {
			cost.listed += len(part.Rows.Sparse())
		}
	}
	return set, missing, cost
}

// reachBacks finds the rows in which each Back gate of a recursion holds one of the labels: those whose
// derivations bring it in from outside the circle, and then those that they feed.
func (f *forward) reachBacks(op *plan.Recur) {
	outside := &forward{Run: f.Run, from: f.from, reached: maps.Clone(f.reached)}
	for _, g := range op.Backs {
		outside.reached[reachKey{g, op.Rows}] = label.Rows{}
	}
	reached := nodeSet{}
	lists := map[*plan.Gate][]int32{}
	var pending []int32
	into := f.rowsByDerivation(op)
	add := func(g *plan.Gate, derivation int) {
		if row := into[derivation]; reached.add(nodeOf(g, int(row))) {
			lists[g] = append(lists[g], row)
			pending = append(pending, row)
		}
	}
	for _, g := range op.Backs {
		for derivation := range outside.reach(g.Circle.Gate, op.Derivations).All() {
			add(g, derivation)
		}
	}
	bodies := nestBetween(op.Rows, op.Derived.Elems)
	for len(pending) > 0 {
		row := int(pending[0])
		for len(pending) > 0 && int(pending[0]) == row {
			pending = pending[1:]
		}
		for derivation := range f.derivedFrom(op, bodies, row).All() {
			for _, g := range op.Backs {
				if !reached.has(nodeOf(g, int(into[derivation]))) && f.isFed(g, derivation, reached) {
					add(g, derivation)
				}
			}
		}
	}
	for _, g := range op.Backs {
		rows := label.Collect(lists[g])
		f.reached[reachKey{g, op.Rows}] = rows
		f.reached[reachKey{g, op.Result}] = rows
	}
}

// isFed reports whether a Back gate leads, in one derivation, to any of some nodes.
func (r *Run) isFed(g *plan.Gate, derivation int, nodes nodeSet) (fed bool) {
	queue := r.push(nil, g.Circle.Feedback, label.Range(derivation, derivation+1))
	r.feeders(g.Circle.Recur, queue, func(g *plan.Gate, rows label.Rows) {
		for row := range rows.All() {
			fed = fed || nodes.has(nodeOf(g, row))
		}
	})
	return fed
}

// rowsByDerivation returns the row that each derivation gave.
func (r *Run) rowsByDerivation(op *plan.Recur) []int32 {
	rows := r.all(op.Derivations).AppendTo(nil)
	if op.Members != nil {
		members := op.Members.Elems
		for member, derivation := range r.targets(members.Sources[0]) {
			rows[derivation] = int32(r.extent(members).up(member))
		}
	}
	return rows
}

// mergedRows appends the ordinal of the row that each derivation gave in one iteration around a recursion.
func (r *Run) mergedRows(op *plan.Recur, at int, into []int) []int {
	return r.groupsOfElements(&plan.Site{Inner: [2]*plan.Space{op.Result, op.Members.Elems}}, at, into)
}
