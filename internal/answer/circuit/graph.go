package circuit

import "slices"

// Recursive is a Circuit in which some nodes are rows of a recursion.
//
// Such a node has children like any other: it is the sum of the row's derivations that repeat no row.
// But those may be exponentially many and nest a million deep, and on a cycle they are not all that
// there are. An evaluation that can work on the graph behind them should.
type Recursive interface {
	Circuit
	// Vertex returns the graph in which n is a vertex, or nil.
	Vertex(n Node) (g *Graph, vertex int32)
}

// Start is where the edges come from that put a vertex in the start of a recursion.
const Start = -1

// Graph has a vertex for each row of a recursion, and an edge for each way in which one step gives a row.
// The polynomial of a vertex is the sum, over the paths to it from Start, of the product of their edges'
// weights. The first edge into a vertex comes from Start or from a lower vertex.
type Graph struct {
	first  []int32 // the edges into v are those from first[v] up to first[v+1]
	from   []int32
	weight func(edge int32) Node

	// A component is the vertices that lie on cycles with one another, or one that lies on none. They are
	// numbered so that no edge leads to a lower one. These lists are nil if each vertex is its own.
	component []int32
	members   []int32 // the vertices, by component
	firstOf   []int32 // where each component starts among them
	cyclic    bool
}

// NewGraph returns the graph whose edges into vertex v are those from first[v] up to first[v+1].
func NewGraph(first, from []int32, weight func(edge int32) Node) *Graph {
	g := &Graph{first: first, from: from, weight: weight}
	for v := range int32(g.Len()) {
		if slices.Max(g.sources(v)) >= v {
			g.findComponents()
			break
		}
	}
	return g
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.first) - 1 }

// Edges returns the range of the edges into a vertex.
func (g *Graph) Edges(v int32) (lo, hi int32) { return g.first[v], g.first[v+1] }

// From returns the vertex from which an edge comes, or Start.
func (g *Graph) From(edge int32) int32 { return g.from[edge] }

// Weight returns the node by which an edge multiplies. It does not lead to a vertex of g.
func (g *Graph) Weight(edge int32) Node { return g.weight(edge) }

func (g *Graph) sources(v int32) []int32 { return g.from[g.first[v]:g.first[v+1]] }

// HasCycle reports whether any vertex lies on a cycle.
func (g *Graph) HasCycle() bool { return g.cyclic }

// OnCycle reports whether a vertex lies on a cycle.
func (g *Graph) OnCycle(v int32) bool {
	return g.cyclic && (len(g.Component(v)) > 1 || slices.Contains(g.sources(v), v))
}

// Together reports whether u, which may be Start, is in the component of v.
func (g *Graph) Together(u, v int32) bool { return u != Start && g.rank(u) == g.rank(v) }

func (g *Graph) rank(v int32) int32 {
	if g.component == nil {
		return v
	}
	return g.component[v]
}

// Component returns, in order, the vertices that lie on cycles with v, or else just v.
func (g *Graph) Component(v int32) []int32 {
	if g.component == nil {
		return []int32{v}
	}
	return g.members[g.firstOf[g.component[v]]:g.firstOf[g.component[v]+1]]
}

// Before returns a vertex of v's component and of each that leads to it, every one after those that lead
// to it. It does not look behind the vertices that are done.
func (g *Graph) Before(v int32, done func(v int32) bool) []int32 {
	found := []int32{v}
	seen := map[int32]bool{g.rank(v): true}
	for i := 0; i < len(found); i++ {
		for _, member := range g.Component(found[i]) {
			for _, u := range g.sources(member) {
				if u != Start && !seen[g.rank(u)] && !done(u) {
					seen[g.rank(u)] = true
					found = append(found, u)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b int32) int { return int(g.rank(a) - g.rank(b)) })
	return found
}

// findComponents is Tarjan's algorithm, along edges backwards and with a stack of its own.
func (g *Graph) findComponents() {
	const unplaced = -1
	type visit struct{ vertex, edge, number int32 }
	g.component = slices.Repeat([]int32{unplaced}, g.Len())
	g.firstOf = []int32{0}
	low := make([]int32, g.Len()) // the earliest visit that a vertex is known to lead back to; 0 before its own
	var path []visit
	var open []int32
	visits := int32(0)
	enter := func(v int32) {
		visits++
		low[v] = visits
		open = append(open, v)
		path = append(path, visit{v, g.first[v], visits})
	}
	for root := range int32(g.Len()) {
		if low[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			v := top.vertex
			if top.edge == g.first[v+1] {
				if low[v] == top.number {
					open = g.closeComponent(open, v)
				}
				path = path[:len(path)-1]
				continue
			}
			u := g.from[top.edge]
			if u != Start && low[u] == 0 {
				enter(u) // and look at this edge again afterwards
				continue
			}
			if u != Start && g.component[u] == unplaced {
				low[v] = min(low[v], low[u])
				g.cyclic = true
			}
			top.edge++
		}
	}
}

// closeComponent makes a component of the open vertices from root on, and returns the others.
func (g *Graph) closeComponent(open []int32, root int32) []int32 {
	at := len(open) - 1
	for open[at] != root {
		at--
	}
	slices.Sort(open[at:])
	for _, v := range open[at:] {
		g.component[v] = int32(len(g.firstOf) - 1)
	}
	g.members = append(g.members, open[at:]...)
	g.firstOf = append(g.firstOf, int32(len(g.members)))
	return open[:at]
}
