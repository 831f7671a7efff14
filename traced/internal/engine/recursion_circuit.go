package engine

import (
	"slices"
	"sync"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// recursionMemo holds what is worked out about a run's recursions when it is first asked for.
type recursionMemo struct {
	paths        memo[*plan.Recur, *paths]
	computations memo[*plan.Recur, [][]computation]
}

// Cycles returns the places of the recursions in which some row is derived from itself.
func (r *Run) Cycles() (places []nrc.Origin) {
	for _, op := range r.plan.Recursions {
		if op.Members != nil && r.pathsOf(op).graph.HasCycle() {
			places = append(places, op.At)
		}
	}
	return places
}

// paths shows the graph of a recursion's derivations as a part of the circuit that has no cycle.
//
// A row with one derivation is the product of all the steps since the last row that has several. Any
// other row is the sum of its edges, and an edge is its weight times the row that it comes from. Inside
// a cycle that row is reached by a trail, which is not to be crossed again.
type paths struct {
	op    *plan.Recur
	graph *circuit.Graph
	roles int32 // the number of its first role, counted as a gate

	runs func() []link // by vertex

	mu      sync.Mutex
	trails  []trail
	trailOf map[[2]int32]int32 // by the trail before and the vertex
	detours []detour
}

// The roles of the nodes that paths adds to the circuit. A row itself is a node of the recursion's How.
const (
	edgeRole   = iota // an edge into a row that is on no cycle
	trailRole         // a row, as reached by a trail
	detourRole        // an edge into such a row
	roleCount
)

// A link places a vertex in a run of rows with one derivation each. Steps whose weight is 1 are left out.
type link struct {
	length int32 // how many steps the run has up to here
	last   int32 // the vertex at which the last of them ends
	jump   int32 // an earlier such vertex, so chosen that any is found in logarithmic time
	base   int32 // the vertex from which the run sets out, or circuit.Start
}

// A trail is a path inside a component, followed backwards from the row that was asked for.
type trail struct {
	vertex, before int32 // before is noTrail for that row itself
	least          int32 // the lowest vertex on it
	lo, hi         int32 // its detours
}

const noTrail = -1

// A detour is an edge by which a trail can go on to the start.
type detour struct{ trail, edge int32 }

func (r *Run) pathsOf(op *plan.Recur) *paths {
	return r.recursions.paths.get(op, func() *paths {
		first := r.unbounded().ints(r.size(op.Rows) + 1)
		derivations := r.all(op.Derivations).AppendTo(nil)
		if op.Members == nil {
			copy(first, derivations)
			first[len(derivations)] = int32(len(derivations))
		} else {
			copy(first, r.starts(op.Members))
			derivations = r.targets(op.Members.Elems.Sources[0])
		}
		from := make([]int32, len(derivations))
		for edge, derivation := range derivations {
			from[edge] = int32(r.madeFrom(op, int(derivation)))
		}
		p := &paths{op: op, trailOf: map[[2]int32]int32{}}
		p.roles = int32(len(r.plan.Gates) + roleCount*slices.Index(r.plan.Recursions, op))
		p.graph = circuit.NewGraph(first, from, func(edge int32) circuit.Node { return r.node(op.Factor, int(derivations[edge])) })
		p.runs = sync.OnceValue(func() []link { return p.findRuns(int32(r.plan.One.ID)) })
		return p
	})
}

// recursiveCircuit is the circuit of a run that has recursions.
type recursiveCircuit struct {
	howCircuit
	paths []func() *paths // by recursion
}

func (r *Run) recursiveCircuit() recursiveCircuit {
	c := recursiveCircuit{howCircuit: howCircuit{r}}
	for _, op := range r.plan.Recursions {
		c.paths = append(c.paths, sync.OnceValue(func() *paths { return r.pathsOf(op) }))
	}
	return c
}

// pathsAt returns the paths to which a node belongs, or nil.
func (c recursiveCircuit) pathsAt(n circuit.Node) *paths {
	if past := int(n.Gate) - len(c.plan.Gates); past >= 0 {
		return c.paths[past/roleCount]()
	}
	for i, op := range c.plan.Recursions {
		if op.How.ID == int(n.Gate) {
			return c.paths[i]()
		}
	}
	return nil
}

func (c recursiveCircuit) Vertex(n circuit.Node) (*circuit.Graph, int32) {
	if p := c.pathsAt(n); p != nil && n.Gate < p.roles {
		return p.graph, n.Index
	}
	return nil, 0
}

func (c recursiveCircuit) Node(n circuit.Node) (circuit.Kind, int) {
	p := c.pathsAt(n)
	if p == nil {
		return c.howCircuit.Node(n)
	}
	switch n = p.entered(n); n.Gate - p.roles {
	case edgeRole, detourRole:
		edge, _ := p.edgeAt(n)
		return circuit.Product, 1 + countIfRow(p.graph.From(edge))
	case trailRole:
		t := p.trail(n.Index)
		return circuit.Sum, int(t.hi - t.lo)
	}
	if lo, hi := p.graph.Edges(n.Index); hi-lo > 1 {
		return circuit.Sum, int(hi - lo)
	}
	run := p.runs()[n.Index]
	return circuit.Product, int(run.length) + countIfRow(run.base)
}

func countIfRow(vertex int32) int {
	if vertex == circuit.Start {
		return 0
	}
	return 1
}

// Child puts weights before the rows that they come from, so that the start of a polynomial is near at hand.
func (c recursiveCircuit) Child(n circuit.Node, i int) circuit.Node {
	p := c.pathsAt(n)
	if p == nil {
		return c.howCircuit.Child(n, i)
	}
	switch n = p.entered(n); n.Gate - p.roles {
	case edgeRole, detourRole:
		return p.factor(n, i)
	case trailRole:
		return circuit.Node{Gate: p.roles + detourRole, Index: p.trail(n.Index).lo + int32(i)}
	}
	if lo, hi := p.graph.Edges(n.Index); hi-lo > 1 {
		return circuit.Node{Gate: p.roles + edgeRole, Index: lo + int32(i)}
	}
	return p.step(n.Index, int32(i))
}

func (p *paths) row(v int32) circuit.Node { return circuit.Node{Gate: int32(p.op.How.ID), Index: v} }

// entered returns the trail that starts at a row on a cycle, and any other node as it is.
func (p *paths) entered(n circuit.Node) circuit.Node {
	if n.Gate < p.roles && p.graph.OnCycle(n.Index) {
		return p.extend(noTrail, n.Index)
	}
	return n
}

// edgeAt returns the edge of a node that is one, and the trail that it is taken from.
func (p *paths) edgeAt(n circuit.Node) (edge, trail int32) {
	if n.Gate == p.roles+edgeRole {
		return n.Index, noTrail
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.detours[n.Index].edge, p.detours[n.Index].trail
}

// factor returns the weight of an edge, or the row that it comes from.
func (p *paths) factor(n circuit.Node, i int) circuit.Node {
	edge, t := p.edgeAt(n)
	from := p.graph.From(edge)
	switch {
	case i == 0:
		return p.graph.Weight(edge)
	case t != noTrail && p.graph.Together(from, p.trail(t).vertex):
		return p.extend(t, from)
	}
	return p.row(from)
}

// findRuns links the rows that have one derivation. The jumps are those of a skew-binary list.
func (p *paths) findRuns(one int32) []link {
	runs := make([]link, p.graph.Len())
	for v := range int32(len(runs)) {
		edge, end := p.graph.Edges(v)
		if end-edge > 1 || p.graph.OnCycle(v) {
			runs[v] = link{base: v}
			continue
		}
		before := link{base: circuit.Start}
		if from := p.graph.From(edge); from != circuit.Start {
			before = runs[from]
		}
		runs[v] = before
		if p.graph.Weight(edge).Gate == one {
			continue
		}
		runs[v] = link{length: before.length + 1, last: v, jump: v, base: before.base}
		if before.length > 0 {
			runs[v].jump = before.last
			if far := runs[before.jump]; before.length-far.length == far.length-runs[far.jump].length {
				runs[v].jump = far.jump
			}
		}
	}
	return runs
}

// step returns the weight of step i of the run that ends at v, or the run's base after the last.
func (p *paths) step(v, i int32) circuit.Node {
	runs := p.runs()
	at := runs[v]
	if i == at.length {
		return p.row(at.base)
	}
	for at.length > i+1 {
		if far := runs[at.jump]; far.length > i {
			at = far
		} else {
			edge, _ := p.graph.Edges(at.last)
			at = runs[p.graph.From(edge)]
		}
	}
	edge, _ := p.graph.Edges(at.last)
	return p.graph.Weight(edge)
}

func (p *paths) trail(t int32) trail {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.trails[t]
}

// extend returns the node of a trail that goes on to the vertex v.
func (p *paths) extend(before, v int32) circuit.Node {
	p.mu.Lock()
	defer p.mu.Unlock()
	id, ok := p.trailOf[[2]int32{before, v}]
	if ok {
		return circuit.Node{Gate: p.roles + trailRole, Index: id}
	}
	id = int32(len(p.trails))
	t := trail{vertex: v, before: before, least: v, lo: int32(len(p.detours))}
	if before != noTrail {
		t.least = min(v, p.trails[before].least)
	}
	for edge, end := p.graph.Edges(v); edge < end; edge++ {
		if p.leadsOut(t, p.graph.From(edge)) {
			p.detours = append(p.detours, detour{id, edge})
		}
	}
	t.hi = int32(len(p.detours))
	p.trails = append(p.trails, t)
	p.trailOf[[2]int32{before, v}] = id
	return circuit.Node{Gate: p.roles + trailRole, Index: id}
}

// leadsOut reports whether u can be derived without any vertex of a trail. That is so if it is outside
// their component or below them all, as first edges come from lower vertices; or if it comes from such a one.
func (p *paths) leadsOut(t trail, u int32) bool {
	isClear := func(u int32) bool { return u < t.least || !p.graph.Together(u, t.vertex) }
	if isClear(u) {
		return true
	}
	barred := map[int32]bool{}
	for on := t; ; on = p.trails[on.before] {
		if on.vertex == u {
			return false
		}
		barred[on.vertex] = true
		if on.before == noTrail {
			break
		}
	}
	barred[u] = true
	for pending := []int32{u}; len(pending) > 0; {
		v := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		lo, hi := p.graph.Edges(v)
		for edge := hi - 1; edge >= lo; edge-- { // so that the first edge is followed first
			from := p.graph.From(edge)
			if isClear(from) {
				return true
			}
			if !barred[from] {
				barred[from] = true
				pending = append(pending, from)
			}
		}
	}
	return false
}
