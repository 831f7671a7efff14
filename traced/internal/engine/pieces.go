package engine

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// The sets of many rows are mostly the same: each share of a total depends on its own cell and on all
// that the total does. To unite the two for every row takes time and room for every pair of rows. Pieces
// leave them apart, and a piece that rows share is the same memory each time.

// WherePieces returns parts whose union is Where.
func (b Bag) WherePieces(row, column int) []label.Part {
	return b.run.pieces(b.lo+row, b.cell(column).Where)
}

// DependencyPieces returns parts whose union is Dependency.
func (b Bag) DependencyPieces(row, column int) []label.Part {
	return b.run.pieces(b.lo+row, b.cell(column).Dependency)
}

// LineagePieces returns parts whose union is Lineage.
func (b Bag) LineagePieces(row int) []label.Part {
	return b.run.pieces(b.lo+row, b.how, b.row.Sources())
}

// A gateAt is a gate in one iteration.
type gateAt struct {
	gate      *plan.Gate
	iteration int
}

// smallBag is the most elements of a bag that are looked at one by one, as the one row that a subquery
// finds leads on to what many share.
const smallBag = 4

func (r *Run) pieces(iteration int, gates ...*plan.Gate) (parts []label.Part) {
	seen := map[gateAt]bool{}
	var visit func(g *plan.Gate, i int)
	visit = func(g *plan.Gate, i int) {
		if g == nil || i < 0 || seen[gateAt{g, i}] {
			return
		}
		seen[gateAt{g, i}] = true
		if !r.stepsInto(g, i, visit) {
			parts = append(parts, r.piece(g, i)...)
		}
	}
	for _, g := range gates {
		visit(g, iteration)
	}
	return parts
}

// stepsInto visits the operands of a gate in one iteration, and reports whether it has done so. It does
// not if they are many.
func (r *Run) stepsInto(g *plan.Gate, i int, visit func(g *plan.Gate, i int)) bool {
	switch g.Kind {
	case plan.Follow:
		if r.bundlesOf(g.Link) != nil {
			return false
		}
		visit(g.Args[0], r.target(g.Link, i))
	case plan.Choice:
		if len(r.ties(g)) > 0 {
			return false
		}
		if r.holds(g.Test, point{index: i}) {
			visit(g.Args[0], i)
		} else {
			visit(g.Args[1], i)
		}
	case plan.Over:
		lo, hi := r.span(g.Nest, i)
		if hi-lo > smallBag {
			return false
		}
		for elem := lo; elem < hi; elem++ {
			visit(g.Args[0], elem)
		}
	case plan.Sum, plan.Product, plan.Delta, plan.Summary:
		for _, arg := range g.Args {
			visit(arg, i)
		}
	case plan.Leaf, plan.Mark, plan.Root, plan.Within, plan.Back:
		return false
	}
	return true
}

// piece extracts a gate in one iteration, and remembers the labels of a bag.
func (r *Run) piece(g *plan.Gate, i int) label.Set {
	if g.Kind != plan.Over {
		return r.extract(g, i)
	}
	lo, hi := r.span(g.Nest, i)
	return r.sets.bags.get(gateAt{g, i}, hi-lo, r.setRoom(), func() label.Set { return r.extract(g, i) })
}
