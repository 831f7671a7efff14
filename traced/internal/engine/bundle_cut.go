package engine

import (
	"errors"
	"math"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// A limit over bundles sorts each as its first pair, and is right if all that it lets through or skips
// are single pairs. If some are not, the program runs again, and the join peels the first pairs off the
// bundles of those outer iterations. The best ten rows of a huge join thus cost two runs without pairs.

// A peel asks a join for so many single pairs of each bundle of some outer iterations.
type peel struct {
	outer label.Rows
	pairs int
	all   bool // the join is to list every pair
}

// A cutError says that a limit cuts bundles.
type cutError struct {
	join *plan.Join
	peel
}

func (*cutError) Error() string { return "a limit cuts the bundles of a join" }

// mostPeelings bounds the runs of one program. The next lists all pairs.
const mostPeelings = 12

// peeling calls run until no limit cuts a bundle, and nothing else needs its pairs.
func peeling(options Options, run func(Options) error) error {
	options.peels = nil
	for round := 1; ; round++ {
		err := run(options)
		if errors.Is(err, errBundled) && !options.listsPairs {
			options.listsPairs = true
			continue
		}
		cut, ok := errors.AsType[*cutError](err)
		if !ok {
			return err
		}
		// The outer iterations of later joins will have other numbers.
		peels := map[*plan.Join]peel{}
		for join, p := range options.peels {
			if join.Space.ID <= cut.join.Space.ID {
				peels[join] = p
			}
		}
		known := peels[cut.join]
		peels[cut.join] = peel{known.outer.Union(cut.outer), max(known.pairs, cut.pairs), cut.all}
		options.peels = peels
		options.listsPairs = round >= mostPeelings
	}
}

// cutJoins returns the routes to the bundles that an Order limits.
func (r *Run) cutJoins(op *plan.Order) (routes []plan.Route) {
	if !r.bundled {
		return nil
	}
	for _, route := range r.plan.Bundles().Cuts[op] {
		if r.extent(route.Join.Space).bundles != nil {
			routes = append(routes, route)
		}
	}
	return routes
}

// checkCuts fails with a cutError unless the first elements of each bag of an Order are single pairs.
func (x executor) checkCuts(op *plan.Order) {
	routes := x.cutJoins(op)
	if routes == nil {
		return
	}
	owners := x.all(op.Input.Owner)
	limits, offsets := x.limitOrOffset(op.Limit, owners, math.MaxInt32), x.limitOrOffset(op.Offset, owners, 0)
	outers := make([][]int32, len(routes))
	s := x.sorterOf(op.Keys, x.all(op.Input.Elems))
	var first []ranked
	pairs := 0
	for owner := range owners.All() {
		n := min(offsets(owner)+limits(owner), math.MaxInt32)
		pairs = max(pairs, n)
		lo, hi := x.span(op.Input, owner)
		if lo == hi || n == 0 {
			continue
		}
		first = s.least(first[:0], int32(lo), int32(hi), min(n, hi-lo))[:min(n, hi-lo)]
		for k, route := range routes {
			outers[k] = x.appendCut(outers[k], route, first, n)
		}
	}
	for k, route := range routes {
		if outers[k] != nil {
			fail(&cutError{route.Join, peel{outer: label.Collect(outers[k]), pairs: pairs}})
		}
	}
}

// appendCut appends the outer iterations of the bundles among elems, of which the first n pairs are wanted.
func (r *Run) appendCut(outers []int32, route plan.Route, elems []ranked, n int) []int32 {
	join := r.extent(route.Join.Space)
	// The first bundles mostly hold all that are wanted. If that hope has failed once, all are peeled.
	hopeful := r.options.peels[route.Join].outer.Len() == 0
	for _, first := range elems {
		i := int(first.elem)
		for _, l := range route.Links {
			if i >= 0 {
				i = r.target(l, i)
			}
		}
		if i < 0 || join.bundles.size(i) == 1 {
			continue
		}
		outers = append(outers, int32(join.up(i)))
		n -= join.bundles.size(i)
		if hopeful && n <= 0 {
			break
		}
	}
	return outers
}

// checkShown fails with a cutError if a bundle has reached the result.
func (x executor) checkShown() {
	if !x.bundled {
		return
	}
	for _, route := range x.plan.Bundles().Shown {
		if x.extent(route.Join.Space).bundles == nil {
			continue
		}
		rows := x.all(route.Links[0].From)
		for _, l := range route.Links {
			rows = x.image(l, rows)
		}
		if rows.Len() > 0 {
			fail(&cutError{route.Join, peel{outer: x.all(route.Join.Space.Parent), all: true}})
		}
	}
}
