package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A reader that cannot work on bundles has the plan evaluated again, with fewer joins bundled or none. The rows
// of the result have the same numbers in all these runs.

// errBundled stops a reader that finds it needs the run that Listed gives.
var errBundled = errors.New("the pairs of a join are not listed")

// Listed returns the same run with every pair of its joins listed, which is r itself unless some are
// bundled. The tree, its slices and its decisions are read off that one.
func (r *Run) Listed(ctx context.Context) (*Run, error) {
	if !r.bundled {
		return r, nil
	}
	if listed := r.listed.Load(); listed != nil {
		return listed, nil
	}
	listed, err := r.bundlingOnly(ctx, nil)
	if err != nil {
		return nil, err
	}
	r.listed.CompareAndSwap(nil, listed)
	return r.listed.Load(), nil
}

// bundlingOnly evaluates the plan again, and lists the pairs of all joins but some.
func (r *Run) bundlingOnly(ctx context.Context, joins map[*plan.Join]bool) (*Run, error) {
	options := r.options
	options.listsPairs, options.onlyBundles = len(joins) == 0, joins
	again, err := evaluatePlan(ctx, r.plan, r.explained, r.tables, options)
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
	if !r.bundled {
		return r, nil
	}
	if known := r.explainable.Load(); known != nil {
		return known, nil
	}
	last, tangled := r.lastBundled()
	found, err := r, error(nil)
	switch {
	case tangled:
		found, err = r.bundlingOnly(ctx, last)
		if err == nil {
			found, err = found.Explainable(ctx)
		}
	case r.countPairs(last) <= r.fewPairs() || slices.ContainsFunc(r.extents, func(e *extent) bool { return e != nil && e.cutShort }):
		found, err = r.Listed(ctx)
	}
	if err != nil {
		return nil, err
	}
	r.explainable.CompareAndSwap(nil, found)
	return r.explainable.Load(), nil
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

func (r *Run) countPairs(bundled map[*plan.Join]bool) (pairs int) {
	for join := range bundled {
		e := r.extent(join.Space)
		for i := range e.n {
			pairs += e.bundles.size(i)
		}
	}
	return pairs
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

// mustList is Listed for readers that return no error. Their callers have called Listed, if they must
// be able to stop it or survive its failure.
func (r *Run) mustList() *Run {
	listed, err := r.Listed(r.limits)
	if err != nil {
		fail(err)
	}
	return listed
}

// listed returns the same bag in the run that Listed gives.
func (b Bag) listed(ctx context.Context) (_ Bag, err error) {
	b.run, err = b.run.Listed(ctx)
	return b, err
}
