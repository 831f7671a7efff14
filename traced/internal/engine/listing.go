package engine

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A reader that cannot work on bundles has the plan evaluated again, with fewer joins bundled or none. The rows
// of the result have the same numbers in all these runs.

// errBundled stops a reader that finds it needs the run that Listed gives.
var errBundled = errors.New("the pairs of a join are not listed")

// otherRuns are those that a run has made for its readers.
type otherRuns struct{ listed, explainable, viewable atomic.Pointer[Run] }

// other returns r itself if it lists all pairs, and else a run that it makes once.
func (r *Run) other(known *atomic.Pointer[Run], evaluate func() (*Run, error)) (*Run, error) {
	if !r.bundled {
		return r, nil
	}
	if known.Load() == nil {
		made, err := evaluate()
		if err != nil {
			return nil, err
		}
		known.CompareAndSwap(nil, made)
	}
	return known.Load(), nil
}

// Listed returns the same run with every pair of its joins listed. Forward slices, decisions and complete
// formulas are read off that one.
func (r *Run) Listed(ctx context.Context) (*Run, error) {
	return r.other(&r.others.listed, func() (*Run, error) { return r.bundlingOnly(ctx, r.plan, map[*plan.Join]bool{}) })
}

// bundlingOnly evaluates a plan of the program again, and lists the pairs of all joins but some. Nil allows all.
func (r *Run) bundlingOnly(ctx context.Context, p *plan.Plan, joins map[*plan.Join]bool) (*Run, error) {
	options := r.options
	options.listsPairs, options.onlyBundles = joins != nil && len(joins) == 0, joins
	again, err := evaluatePlan(ctx, p, r.explained, r.tables, options)
	if join, ok := errors.AsType[*nrc.Error](err); ok {
		join.Hint = strings.TrimPrefix(join.Hint+"; ", "; ") + "provq query can do without the pairs of that join, but this needs them one by one"
	}
	return again, err
}

// fewPairs is how many are listed for an explanation, which takes well under a second. Of a join with more,
// an explanation may have to try rows one by one, and does not show the tests that the holder of an extreme passed.
func (r *Run) fewPairs() int { return r.options.Batch * r.options.Batch / 2 }

// Explainable returns the run off which the terms of folds and their effects are read. No iteration of it comes
// from the bundles of more than one join.
func (r *Run) Explainable(ctx context.Context) (*Run, error) {
	return r.other(&r.others.explainable, func() (*Run, error) {
		last, tangled := r.lastBundled()
		switch {
		case !tangled && r.hasFewPairs():
			return r.Listed(ctx)
		case !tangled:
			return r, nil
		}
		untangled, err := r.bundlingOnly(ctx, r.plan, last)
		if err != nil {
			return nil, err
		}
		return untangled.Explainable(ctx)
	})
}

// Viewable returns the run off which the tree and its backward slices are read. It is one of the plan that
// names steps, so that the pairs of a bundle agree in all that a slice asks.
func (r *Run) Viewable(ctx context.Context) (*Run, error) {
	return r.other(&r.others.viewable, func() (*Run, error) {
		if _, tangled := r.lastBundled(); !tangled && r.hasFewPairs() {
			return r.Listed(ctx)
		}
		named, err := r.bundlingOnly(ctx, r.explained(), nil)
		if err == nil {
			named, err = named.Explainable(ctx)
		}
		if err == nil && named.sortsBundles() {
			return r.Listed(ctx)
		}
		return named, err
	})
}

// sortsBundles reports whether some bundles have been sorted, which leaves no way to number their pairs.
func (r *Run) sortsBundles() bool {
	return slices.ContainsFunc(r.plan.Ops, func(op plan.Op) bool {
		order, sorts := op.(*plan.Order)
		return sorts && r.standsForMany(order.Space)
	})
}

// lastBundled returns the bundled joins whose bundles meet those of no later one, and whether there are others.
func (r *Run) lastBundled() (last map[*plan.Join]bool, others bool) {
	last = map[*plan.Join]bool{}
	for join := range r.plan.Bundles().Joins {
		if r.extent(join.Space).bundles != nil {
			last[join] = true
		}
	}
	for s := range r.plan.Bundles().Spaces {
		routes := r.routesToBundles(s)
		for _, earlier := range routes[:max(len(routes)-1, 0)] {
			delete(last, earlier.Join)
			others = true
		}
	}
	return last, others
}

// hasFewPairs reports whether the joins that are not listed have few. One that is cut short may have any.
func (r *Run) hasFewPairs() bool {
	pairs := 0
	for _, s := range r.plan.Spaces {
		e := r.extent(s)
		if e.cutShort {
			pairs += e.parents * r.size(s.Sources[0].To)
		}
		for i := 0; e.bundles != nil && i < e.n; i++ {
			pairs += e.bundles.size(i)
		}
	}
	return pairs <= r.fewPairs()
}

// explain calls read with b as it is in the run that Explainable gives. If that fails with errBundled, it calls
// it again with every pair listed.
func (b Bag) explain(ctx context.Context, read func(Bag, executor)) (err error) {
	for _, source := range []func(context.Context) (*Run, error){b.run.Explainable, b.run.Listed} {
		b.run, err = source(ctx)
		if err == nil {
			err = attempt(func() { read(b, executor{b.run, ctx}) })
		}
		if !errors.Is(err, errBundled) {
			break
		}
	}
	return err
}

// Limits returns a context with the memory limit under which the run was made.
func (r *Run) Limits() context.Context { return r.limits }

// must calls Listed or Viewable for a reader that returns no error. Its callers have called that, if they must
// be able to stop it or survive its failure.
func (r *Run) must(other func(context.Context) (*Run, error)) *Run {
	made, err := other(r.limits)
	if err != nil {
		fail(err)
	}
	return made
}

// listed returns the same bag in the run that Listed gives.
func (b Bag) listed(ctx context.Context) (_ Bag, err error) {
	b.run, err = b.run.Listed(ctx)
	return b, err
}
