package figure

import (
	"math"
	"slices"
)

// visit is the cheapest way found so far to make a move.
type visit struct {
	cost       int32
	before     uint8 // the direction of the move before it
	seen, done bool
	first      bool // no move comes before it
}

func (r *router) visit(m move) *visit { return &r.visits[r.index(m.Point)*len(directions)+m.direction] }

// search is A*. Costs are small whole numbers, so its queue is a list of moves for each estimate.
type search struct {
	*router
	entries []port
	waiting map[int][]move

	last      move // of the cheapest path so far to an entry
	totalCost int
}

// cheapest returns the moves from the tree or an exit to one of the entries, or nil if there is no way.
func (r *router) cheapest(entries []port) []move {
	const newExit = 2 * turnCost // so that a branch is preferred to a second trunk
	if entries == nil {
		return nil
	}
	clear(r.visits)
	s := &search{router: r, entries: entries, waiting: map[int][]move{}, totalCost: math.MaxInt}
	for _, exit := range r.exits {
		s.offer(exit.move, visit{cost: int32(newExit + r.portCost(exit)), first: true})
	}
	for _, n := range r.tree {
		for d := range directions {
			s.offer(move{n, d}, visit{first: true})
		}
	}
	for estimate := 0; len(s.waiting) > 0 && estimate < s.totalCost; estimate++ {
		for s.waiting[estimate] != nil {
			moves := s.waiting[estimate]
			delete(s.waiting, estimate)
			for _, m := range moves {
				s.expand(m)
			}
		}
	}
	if s.totalCost == math.MaxInt {
		return nil
	}
	steps := []move{s.last}
	for m := s.last; !r.visit(m).first; steps = append(steps, m) {
		m = move{m.Sub(directions[m.direction]), int(r.visit(m).before)}
	}
	slices.Reverse(steps)
	return steps
}

func (s *search) offer(m move, v visit) {
	known := s.visit(m)
	if known.seen && known.cost <= v.cost {
		return
	}
	*known = v
	known.seen = true
	nearest := math.MaxInt
	for _, e := range s.entries {
		d := e.Sub(m.Point)
		nearest = min(nearest, max(d.X, -d.X)+max(d.Y, -d.Y))
	}
	estimate := int(v.cost) + nearest
	s.waiting[estimate] = append(s.waiting[estimate], m)
}

// expand offers each move that can follow m.
func (s *search) expand(m move) {
	v := s.visit(m)
	if v.done {
		return
	}
	v.done = true
	for d, step := range directions {
		back := (d + len(directions)/2) % len(directions)
		if m.direction == back {
			continue
		}
		cost := int(v.cost)
		if d != m.direction {
			cost += turnCost
		}
		for _, e := range s.entries {
			if e.move == (move{m.Point, back}) && cost+s.portCost(e) < s.totalCost {
				s.last, s.totalCost = m, cost+s.portCost(e)
			}
		}
		if next := m.Add(step); s.open(next) {
			s.offer(move{next, d}, visit{cost: int32(cost + 1 + int(s.at(next).cost[d%2])), before: uint8(m.direction)})
		}
	}
}

// portCost is that of the few steps between a port and its box, which may lie on a leader line.
func (r *router) portCost(p port) int {
	const steps = 3
	return steps * int(r.at(p.Point).cost[p.direction%2])
}
