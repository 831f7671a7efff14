package figure

import (
	"image"
	"math"
	"slices"

	"github.com/provq/provq/report/internal/paint"
	"github.com/provq/provq/report/internal/rich"
)

// Arrows run along a grid, on which text is a wall. Each is the cheapest path to its target from the
// arrows that already leave the same place, so that together they form a tree.

const (
	gridStep  = 2.0
	clearance = 1.4 // from text: more than half of an arrow's head, and of gridStep, so that no step jumps a letter
	sideways  = 0.4 // more at the ends of a line, which closes the gap between a value and its mark
)

// What a step costs, besides 1 for its length.
const (
	turnCost      = 8
	insideCost    = 1 // in a table
	nearTextCost  = 2
	alongsideCost = 7  // on or next to a line of a table
	crossingCost  = 5  // over one, which keeps arrows out of rows that they have no business in
	spotCost      = 20 // through a tinted cell
	overlapCost   = 30 // along an arrow from elsewhere
)

const rightwards = 0 // among directions

var directions = [...]image.Point{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}

// node is a point of the grid.
type node struct {
	wall bool
	cost [2]uint8 // of a level and of an upright step onto it
}

// move is a node with the direction in which it is reached.
type move struct {
	image.Point
	direction int
}

// port is a way into or out of a box: a node outside it, and the point of its edge in line with that.
type port struct {
	move
	edge paint.Point
}

type router struct {
	bounds   image.Rectangle
	nodes    []node
	exits    []port          // of the box at which the present tree starts
	tree     []image.Point   // its nodes so far
	branches [][]paint.Point // the corners of each of its arrows
	visits   []visit         // of the present search, by node and then direction
}

func newRouter(p picture) *router {
	r := &router{bounds: nodesIn(box{0, 0, p.width, p.height})}
	r.nodes = make([]node, r.bounds.Dx()*r.bounds.Dy())
	r.visits = make([]visit, len(r.nodes)*len(directions))
	for _, t := range p.texts {
		wall := t.ink().grown(clearance)
		wall.x, wall.width = wall.x-sideways, wall.width+2*sideways
		r.each(wall, func(n *node) { n.wall = true })
		r.each(wall.grown(gridStep), func(n *node) { n.cost = [2]uint8{nearTextCost, nearTextCost} })
	}
	for _, s := range p.spots {
		if !s.isRow {
			r.each(s.grown(clearance), func(n *node) { n.cost = [2]uint8{spotCost, spotCost} })
		}
	}
	for _, s := range p.shapes {
		r.avoid(s)
	}
	return r
}

// avoid makes it dear to run along the lines of a shape, and less so to cross them or to pass inside it.
func (r *router) avoid(s paint.Shape) {
	points := s.Points
	if s.Closed {
		r.raise(between(points[0], points[len(points)/2]), insideCost, insideCost)
		points = append(slices.Clip(points), points[0])
	}
	r.avoidPath(points, alongsideCost)
}

func (r *router) avoidPath(points []paint.Point, alongside uint8) {
	for i, to := range points[1:] {
		if stretch := between(points[i], to); stretch.width > stretch.height {
			r.raise(stretch.grown(gridStep), alongside, crossingCost)
		} else {
			r.raise(stretch.grown(gridStep), crossingCost, alongside)
		}
	}
}

func (r *router) raise(area box, level, upright uint8) {
	r.each(area, func(n *node) { n.cost = [2]uint8{max(n.cost[0], level), max(n.cost[1], upright)} })
}

func between(a, b paint.Point) box {
	return box{min(a.X, b.X), min(a.Y, b.Y), math.Abs(b.X - a.X), math.Abs(b.Y - a.Y)}
}

func floorStep(x float64) int { return int(math.Floor(x/gridStep + rich.Tolerance)) }
func ceilStep(x float64) int  { return -floorStep(-x) }

func nodesIn(b box) image.Rectangle {
	return image.Rectangle{image.Pt(ceilStep(b.x), ceilStep(b.y)), image.Pt(floorStep(b.x+b.width)+1, floorStep(b.y+b.height)+1)}
}

func pointOf(n image.Point) paint.Point {
	return paint.Point{X: float64(n.X) * gridStep, Y: float64(n.Y) * gridStep}
}

func (r *router) index(n image.Point) int { return n.Y*r.bounds.Dx() + n.X }

func (r *router) at(n image.Point) *node { return &r.nodes[r.index(n)] }

func (r *router) open(n image.Point) bool { return n.In(r.bounds) && !r.at(n).wall }

func (r *router) each(b box, change func(*node)) {
	area := nodesIn(b).Intersect(r.bounds)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			change(r.at(image.Pt(x, y)))
		}
	}
}

// ports returns the ways out of the middle of each side of a box that are clear for an arrow's head.
func (r *router) ports(b box) (ports []port) {
	middle := image.Pt(floorStep(b.x+b.width/2+gridStep/2), floorStep(b.y+b.height/2+gridStep/2))
	near, far := nodesIn(b.grown(clearance)).Inset(-1), nodesIn(b.grown(headLength)).Inset(-1)
	sides := func(area image.Rectangle) [4]image.Point {
		return [...]image.Point{{area.Max.X - 1, middle.Y}, {middle.X, area.Max.Y - 1}, {area.Min.X, middle.Y}, {middle.X, area.Min.Y}}
	}
	m := pointOf(middle)
	edges := [...]paint.Point{{X: b.x + b.width, Y: m.Y}, {X: m.X, Y: b.y + b.height}, {X: b.x, Y: m.Y}, {X: m.X, Y: b.y}}
	for d, n := range sides(far) {
		if r.open(n) && r.open(sides(near)[d]) {
			ports = append(ports, port{move{n, d}, edges[d]})
		}
	}
	return ports
}

// startAt begins a new tree, which is to keep off the last one.
func (r *router) startAt(b box) {
	for _, branch := range r.branches {
		r.avoidPath(branch, overlapCost)
	}
	r.tree, r.branches = nil, nil
	r.exits = r.ports(b)
}

// reach adds to the tree a branch to a spot, and returns the branch's corners, or nil if there is no way.
func (r *router) reach(s spot) []paint.Point {
	entries := r.ports(s.box)
	// At the left of a row is its leader line, and from above or below an arrow would seem to mean a cell.
	if s.isRow && entries != nil && entries[0].direction == rightwards {
		entries = entries[:1]
	}
	steps := r.cheapest(entries)
	if steps == nil {
		return nil
	}
	var path []paint.Point
	first, last := steps[0], steps[len(steps)-1]
	if !slices.Contains(r.tree, first.Point) {
		path = append(path, r.exits[slices.IndexFunc(r.exits, func(p port) bool { return p.move == first })].edge)
	}
	for i, s := range steps {
		if i == 0 || i == len(steps)-1 || steps[i+1].direction != s.direction {
			path = append(path, pointOf(s.Point))
		}
		r.tree = append(r.tree, s.Point)
	}
	path = append(path, entries[slices.IndexFunc(entries, func(p port) bool { return p.Point == last.Point })].edge)
	r.branches = append(r.branches, path)
	return path
}
