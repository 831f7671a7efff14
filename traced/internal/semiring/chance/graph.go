package chance

import (
	"container/heap"
	"maps"
	"slices"

	"github.com/provq/provq/internal/answer/circuit"
)

// A row of a recursion holds if some path leads to it. Its formula is built from the graph of the
// derivations, a component at a time. A cycle is taken apart as a system of equations is, by putting one
// vertex after another in terms of the rest; a way from a vertex to itself adds nothing and is dropped.
// For a network that is thin, as roads and pipes are, that gives a formula of about its own size.

const (
	// maxShortcuts is how many ways around a vertex may be made in taking cycles apart, for one formula.
	maxShortcuts = 200_000
	// maxDepth is how deeply sums of derivations may nest, which bounds the stack of every pass.
	maxDepth = 200_000
)

// A loadedGraph is the formulas of the vertices of one graph that have been loaded.
type loadedGraph map[int32]loadedVertex

type loadedVertex struct {
	ref   ref
	depth int32
}

// pushVertex pushes the formula of n, if it is a row of a recursion.
func (f *formula) pushVertex(n circuit.Node) bool {
	if f.space.recursive == nil {
		return false
	}
	g, v := f.space.recursive.Vertex(n)
	if g != nil {
		r := f.vertex(g, v)
		f.stack = append(f.stack, r)
	}
	return g != nil
}

func (f *formula) vertex(g *circuit.Graph, v int32) ref {
	if f.graphs[g] == nil {
		if f.graphs == nil {
			f.graphs = map[*circuit.Graph]loadedGraph{}
		}
		f.graphs[g] = loadedGraph{}
	}
	loaded := f.graphs[g]
	isLoaded := func(u int32) bool {
		_, ok := loaded[u]
		return ok
	}
	if !isLoaded(v) {
		for _, u := range g.Before(v, isLoaded) {
			f.loadComponent(g, g.Component(u), v, loaded)
		}
	}
	if f.err != nil {
		return never
	}
	return loaded[v].ref
}

// An equation says that a vertex holds if its entry does, or a way from another vertex that holds.
type equation struct {
	entry ref
	ways  map[int]ref  // by the vertex that they come from
	users map[int]bool // the vertices that have a way from this one
}

// loadComponent gives a formula to each member of a component. The wanted vertex gets the smallest.
func (f *formula) loadComponent(g *circuit.Graph, members []int32, wanted int32, loaded loadedGraph) {
	if f.err != nil {
		return
	}
	system := make([]equation, len(members))
	for i := 0; i < len(system) && len(system) > 1; i++ {
		system[i] = equation{ways: map[int]ref{}, users: map[int]bool{}}
	}
	var depth int32
	for i, member := range members {
		var entries []ref
		for edge, end := g.Edges(member); edge < end; edge++ {
			switch from := g.From(edge); {
			case from == member:
			case g.Together(from, member):
				j, _ := slices.BinarySearch(members, from)
				f.addWay(system, j, i, f.weight(g, edge))
			case from == circuit.Start:
				entries = append(entries, f.weight(g, edge))
			default:
				entries = append(entries, f.gateOf(and, loaded[from].ref, f.weight(g, edge)))
				depth = max(depth, loaded[from].depth)
			}
		}
		system[i].entry = f.gateOf(or, entries...)
	}
	if len(system) > 1 {
		f.solveSystem(system, slices.Index(members, wanted))
	}
	depth += int32(len(members))
	if depth > maxDepth {
		f.giveUp()
	}
	for i, member := range members {
		loaded[member] = loadedVertex{system[i].entry, depth}
	}
	f.reserve(slotBytes * int64(len(members)))
}

func (f *formula) giveUp() {
	if f.err == nil {
		f.err = &BudgetError{baseSteps}
	}
}

func (f *formula) weight(g *circuit.Graph, edge int32) ref {
	base := len(f.stack)
	f.pushNode(and, g.Weight(edge))
	return f.wrap(and, base)
}

func (f *formula) gateOf(op operator, operands ...ref) ref {
	base := len(f.stack)
	f.stack = append(f.stack, operands...)
	return f.wrap(op, base)
}

func (f *formula) addWay(system []equation, from, to int, way ref) {
	if other, ok := system[to].ways[from]; ok {
		way = f.gateOf(or, other, way)
	}
	system[to].ways[from] = way
	system[from].users[to] = true
}

// solveSystem turns the entry of each equation into the whole formula of its vertex. Those that leave no
// more ways than they had go first, such as dead ends. The rest go outwards from the start, which is the
// order in which pivot takes their variables. The one at last, if there is such, goes last.
func (f *formula) solveSystem(system []equation, last int) {
	const free, costly, saved = 0, 1, 2
	cost := func(v int) int {
		switch in, out := len(system[v].ways), len(system[v].users); {
		case v == last:
			return saved
		case in*out > in+out:
			return costly
		}
		return free
	}
	queue := &cheapestFirst{}
	for v := range system {
		heap.Push(queue, priced{cost(v), v})
	}
	var order []int
	for queue.Len() > 0 && f.err == nil {
		next := heap.Pop(queue).(priced)
		v := next.vertex
		if system[v].users == nil || next.cost != cost(v) {
			continue // done, or queued again at its new cost
		}
		neighbours := slices.AppendSeq(slices.Collect(maps.Keys(system[v].ways)), maps.Keys(system[v].users))
		f.eliminate(system, v)
		order = append(order, v)
		for _, u := range neighbours {
			heap.Push(queue, priced{cost(u), u})
		}
	}
	for _, v := range slices.Backward(order) {
		terms := []ref{system[v].entry}
		for _, u := range slices.Sorted(maps.Keys(system[v].ways)) {
			terms = append(terms, f.gateOf(and, system[u].entry, system[v].ways[u]))
		}
		system[v].entry = f.gateOf(or, terms...)
	}
}

// eliminate gives every user of v what v has, so that none needs v any more.
func (f *formula) eliminate(system []equation, v int) {
	e := &system[v]
	f.shortcuts += len(e.ways) * len(e.users)
	if f.shortcuts > maxShortcuts {
		f.giveUp()
		return
	}
	sources := slices.Sorted(maps.Keys(e.ways))
	for _, user := range slices.Sorted(maps.Keys(e.users)) {
		onward := system[user].ways[v]
		delete(system[user].ways, v)
		system[user].entry = f.gateOf(or, system[user].entry, f.gateOf(and, e.entry, onward))
		for _, source := range sources {
			if source != user {
				f.addWay(system, source, user, f.gateOf(and, e.ways[source], onward))
			}
		}
	}
	for _, source := range sources {
		delete(system[source].users, v)
	}
	e.users = nil
}

type priced struct{ cost, vertex int }

// cheapestFirst is a heap.Interface.
type cheapestFirst []priced

func (q cheapestFirst) Len() int      { return len(q) }
func (q cheapestFirst) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *cheapestFirst) Push(x any)   { *q = append(*q, x.(priced)) }

func (q cheapestFirst) Less(i, j int) bool {
	return q[i].cost < q[j].cost || q[i].cost == q[j].cost && q[i].vertex < q[j].vertex
}

func (q *cheapestFirst) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
