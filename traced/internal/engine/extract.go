package engine

import (
	"math"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// Extraction reads where, dependency and lineage off the trace. The paper's rules (Figures 13, 18
// and 22) run forwards and annotate every label; package plan has turned them into gates, which are
// read backwards here.
//
// Extraction starts from a gate and the iterations asked about, and moves that set
// of iterations over the links and nests of the trace until it reaches input rows. The cost is that
// of the iterations passed on the way, whatever the size of the rest of the trace.

// A demand asks for the union of a gate over some iterations.
type demand struct {
	gate *plan.Gate
	rows label.Rows
}

// demands is a queue in order of gate. Taking the highest first visits each gate once, with all that
// is asked of it.
type demands []demand

// turn orders the queue. Labels wait to the end, since a Back gate leads to higher gates than itself.
func turn(g *plan.Gate) int {
	if g.Kind == plan.Leaf || g.Kind == plan.Mark {
		return g.ID - math.MaxInt32
	}
	return g.ID
}

func (r *Run) push(queue demands, g *plan.Gate, rows label.Rows) demands {
	if g == nil || rows.Len() == 0 {
		return queue
	}
	i := len(queue)
	for i > 0 && turn(queue[i-1].gate) > turn(g) {
		i--
	}
	if i > 0 && queue[i-1].gate == g {
		queue[i-1].rows = r.unite(queue[i-1].rows, rows)
		return queue
	}
	return slices.Insert(queue, i, demand{g, rows})
}

// propagate answers demands. It calls reached on each Leaf, Mark, Root and Back that they lead to, and goes
// on past a Root or Back if reached says so.
func (r *Run) propagate(queue demands, reached func(g *plan.Gate, rows label.Rows) (goOn bool)) {
	var unwound nodeSet
	for len(queue) > 0 {
		g, rows := queue[len(queue)-1].gate, queue[len(queue)-1].rows
		queue = queue[:len(queue)-1]
		switch g.Kind {
		case plan.Leaf, plan.Mark:
			reached(g, rows)
		case plan.Root:
			if reached(g, rows) {
				queue = r.push(queue, g.Args[0], label.Range(0, 1))
			}
		case plan.Back:
			if !reached(g, rows) {
				continue
			}
			if unwound == nil {
				unwound = nodeSet{}
			}
			queue = append(queue[:0], r.unwind(slices.Clone(queue), g, rows, unwound.add)...)
		case plan.Follow:
			queue = r.push(queue, g.Args[0], r.sharedImage(g.Link, rows))
		case plan.Over:
			queue = r.push(queue, g.Args[0], r.sharedDescendants(g.Nest, rows))
		case plan.Within:
			queue = r.push(queue, g.Args[0], remembered(r, &r.sets.within, g.Span, rows, r.within))
		case plan.Choice:
			queue, rows = r.pushTies(queue, g, rows)
			parts := [2]label.Rows{rows, rows}
			if !sortsItself(g) {
				parts = r.sharedSplit(g.Test, rows)
			}
			queue = r.push(r.push(queue, g.Args[0], parts[0]), g.Args[1], parts[1])
		case plan.Sum, plan.Product, plan.Delta, plan.Summary:
			for _, arg := range g.Args {
				queue = r.push(queue, arg, rows)
			}
		}
	}
}

// sortsItself reports whether a Choice is between the two sides of a union, each over its own link. The
// image under each link then leaves out the other side's iterations, and no test is needed.
func sortsItself(g *plan.Gate) bool {
	if g.Test.Kind != plan.Linked || g.Test.Link.Kind != plan.Source {
		return false
	}
	for side, arg := range g.Args {
		if arg != nil && (arg.Kind != plan.Follow || arg.Link != g.Test.Link.From.Sources[side]) {
			return false
		}
	}
	return true
}

// extract returns the input labels of a gate in one iteration.
func (r *Run) extract(g *plan.Gate, iteration int) label.Set {
	return r.extractRows(g, label.Range(iteration, iteration+1))
}

// extractRows returns the input labels of a gate in any of some iterations.
func (r *Run) extractRows(g *plan.Gate, iterations label.Rows) label.Set {
	return r.extractAll(iterations, g)
}

// extractAll is extractRows for the union of several gates. What they share is visited once.
func (r *Run) extractAll(iterations label.Rows, gates ...*plan.Gate) label.Set {
	var room [8]demand
	queue := demands(room[:0])
	for _, g := range gates {
		queue = r.push(queue, g, iterations)
	}
	return r.labelsOf(queue, nil)
}

// labelsOf returns the input labels that demands lead to, except by way of a recursion that has been unwound.
func (r *Run) labelsOf(queue demands, unwound *plan.Recur) label.Set {
	var found [8]label.Part
	var shared label.Set
	own := found[:0]
	wide := false // whether a recursion is being unwound here, which then leads back to its own gates
	r.propagate(queue, func(g *plan.Gate, rows label.Rows) bool {
		switch {
		case g.Kind == plan.Root:
			shared = shared.UnionWith(r.rootSet(g), r.unite)
		case g.Kind == plan.Back && (unwound != nil || wide || rows.Len() > 1):
			wide = true
			return g.Circle.Recur != unwound
		case g.Kind == plan.Back:
			shared = shared.UnionWith(r.backSet(g, rows.At(0)), r.unite)
		default:
			own = append(own, label.Part{Table: g.Table, Column: g.Column, Rows: r.tableRows(g.Space, rows)})
		}
		return false
	})
	if len(own) == 0 {
		return shared
	}
	set := label.Set(slices.Clone(own))
	slices.SortFunc(set, label.Compare)
	return set.UnionWith(shared, r.unite)
}

// rootSet returns the labels of a Root gate, which every iteration shares.
func (r *Run) rootSet(g *plan.Gate) label.Set {
	return r.sets.roots.get(g, func() label.Set { return r.extract(g.Args[0], 0) })
}

// setMemo remembers work on large sets. The cells of a row mostly ask for the same iterations, and
// the rows of a result for the same grouping keys.
type setMemo struct {
	bags        recentMemo[gateAt, label.Set]
	roots       memo[*plan.Gate, label.Set]
	images      recentMemo[setKey[*plan.Link], label.Rows]
	descendants recentMemo[setKey[*plan.Nest], label.Rows]
	fewBags     recentMemo[fewBags, label.Rows]
	tableRows   recentMemo[setKey[*plan.Space], label.Rows]
	within      recentMemo[setKey[*plan.Span], label.Rows]
	splits      recentMemo[setKey[*plan.Column], [2]label.Rows]
	unions      recentMemo[setKey[label.Identity], label.Rows]
	milestones  milestones
	aggregates  memo[*plan.Plan, *plan.Aggregates]
	linear      memo[*plan.Column, error]
}

// fewBags names some large bags by their owners. Each row of a join of two groupings finds its own anew.
type fewBags struct {
	nest   *plan.Nest
	owners [smallBag]int32 // in rising order, and then zeros
}

type setKey[T comparable] struct {
	with T
	rows label.Identity
}

// large is the size from which work on a set is remembered.
const large = 1024

func remembered[T comparable, V any](r *Run, m *recentMemo[setKey[T], V], with T, rows label.Rows, compute func(T, label.Rows) V) V {
	if rows.Len() < large {
		return compute(with, rows)
	}
	return m.get(setKey[T]{with, rows.Identity()}, rows.Len(), r.setRoom(), func() V { return compute(with, rows) })
}

func (r *Run) sharedImage(l *plan.Link, rows label.Rows) label.Rows {
	if rows.Len() < large {
		return r.image(l, rows)
	}
	return remembered(r, &r.sets.images, l, rows, r.image)
}

func (r *Run) sharedDescendants(n *plan.Nest, rows label.Rows) label.Rows {
	if rows.Sparse() == nil {
		return r.descendants(n, rows)
	}
	if rows.Len() > smallBag {
		return remembered(r, &r.sets.descendants, n, rows, r.descendants)
	}
	elems := r.countDescendants(n, rows)
	if elems < large {
		return r.descendants(n, rows)
	}
	key := fewBags{nest: n}
	copy(key.owners[:], rows.Sparse())
	return r.sets.fewBags.get(key, elems, r.setRoom(), func() label.Rows { return r.descendants(n, rows) })
}

func (r *Run) sharedSplit(test *plan.Column, rows label.Rows) [2]label.Rows {
	return remembered(r, &r.sets.splits, test, rows, func(test *plan.Column, rows label.Rows) [2]label.Rows {
		yes, no := r.split(test, rows)
		return [2]label.Rows{yes, no}
	})
}

func (r *Run) unite(a, b label.Rows) label.Rows {
	if min(a.Len(), b.Len()) < large {
		return a.Union(b)
	}
	return remembered(r, &r.sets.unions, a.Identity(), b, func(label.Identity, label.Rows) label.Rows { return a.Union(b) })
}
