package engine

import (
	"iter"
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/plan"
)

// A view makes the nodes of the paper's tree (Section 3) from the trace, as they are visited. The iterations that
// a probe left out are made like any other, at a point that is a pair rather than a number.
type view struct {
	*Run
	sites []*plan.Site
	keep  *selection // nil for the whole trace
	first *selection // what to prefer when choosing among iterations; nil for those that passed a guard

	onlyFirst bool // the iterations that are not preferred are left out

	// Bundles, if not nil, is the run that has them. In Run each is just one of its pairs (view_bundle.go).
	bundles *bundledView
}

// Trace returns the whole trace as the paper's tree.
func (r *Run) Trace() trace.Trace { return r.must(r.Viewable).view(nil, nil) }

func (r *Run) view(keep, first *selection) trace.Trace {
	return view{Run: r, keep: keep, first: first}.tree()
}

func (v view) tree() trace.Trace {
	p := v.explained()
	v.sites = p.Sites
	if v.bundled {
		v.bundles = &bundledView{Run: v.Run, firsts: v.firstPairs()}
		v.Run = v.bundles.firsts
	}
	return v.block(p.Program.Body, point{})
}

func (v view) block(b anf.Block, at point) trace.Trace {
	return func(yield func(trace.Node) bool) {
		for _, step := range b {
			if site := v.sites[step.ID]; v.keep.has(site, at) && !yield(v.step(site, at)) {
				return
			}
		}
	}
}

func (v view) step(site *plan.Site, at point) trace.Node {
	n := trace.Node{Step: site.Step, Out: v.written(site, at)}
	for i, arg := range site.Step.Args {
		if arg.Literal() {
			n.Args = append(n.Args, trace.Label{Step: arg})
		} else {
			n.Args = append(n.Args, v.label(site.Args[i], at))
		}
	}
	n.Value = v.scalar(site.Shape, at)
	n.Operand = func(i int) *scalar.Value { return v.scalar(site.Args[i], at) }
	switch term := site.Step.Term.(type) {
	case *nrc.Field:
		n.Source = v.label(site.Args[0].Field(site.Args[0].Type.Index(term.Name)), at)
	case *nrc.If:
		n.Taken, n.Branch = v.branch(site, at)
	case *nrc.For, *nrc.Fold, *nrc.Recursion:
		n.Loop = v.loop(site, at)
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Call, *nrc.Cast, *nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
		// Their operands and value say all.
	}
	return n
}

// scalar returns a value, or nil if it is no scalar or computing it fails.
func (v view) scalar(s *plan.Shape, at point) *scalar.Value {
	if s.Value == nil {
		return nil
	}
	if value, ok := v.valueAt(s.Value, at); ok {
		return &value
	}
	return nil
}

func (v view) branch(site *plan.Site, at point) (bool, trace.Trace) {
	taken := v.taken(site, at)
	branch := 1
	if taken {
		branch = 0
	}
	if inner := site.Inner[branch]; inner != site.Space {
		at = point{index: v.extent(inner).start(at.index)}
	}
	return taken, v.block(site.Step.Blocks[branch], at)
}

// taken returns the outcome of an If: as recorded if it was, else as recomputed.
func (r *Run) taken(site *plan.Site, at point) bool {
	if site.Probed {
		return at.index >= 0
	}
	if then := site.Inner[0]; then != site.Space {
		return r.extent(then).start(at.index) < r.extent(then).start(at.index+1)
	}
	return r.holds(site.Args[0].Value, at)
}

func (v view) loop(site *plan.Site, at point) *trace.Loop {
	all := label.Range(v.elements(site.Source().Bag, at))
	kept := v.keep.iterations(site, at.index, all)
	if v.onlyFirst {
		kept = v.first.iterations(site, at.index, all)
	}
	bag := site.Source().Bag
	lo, _ := all.Bounds()
	return &trace.Loop{Total: v.count(bag.Nest, all), Len: v.count(bag.Nest, kept), Pick: func(limit int) iter.Seq[trace.Iteration] {
		return func(yield func(trace.Iteration) bool) {
			for elem, v := range v.each(bag.Nest, v.sample(site, at.index, all, kept, limit), limit) {
				it := trace.Iteration{Ordinal: v.ordinal(bag.Nest, lo, elem), Elem: v.label(bag.Elem, point{index: elem})}
				body, inner := v.enter(site, at.index, elem)
				it.Body = body.block(site.Step.Blocks[0], inner)
				if !yield(it) {
					return
				}
			}
		}
	}}
}

// sample returns at most limit of the elements kept, the preferred ones first.
func (v view) sample(site *plan.Site, at int, all, kept label.Rows, limit int) label.Rows {
	if kept.Len() <= limit {
		return kept
	}
	var preferred label.Rows
	if v.first != nil {
		preferred = v.first.iterations(site, at, all)
	} else {
		preferred = v.productive(site, at, all, limit)
	}
	var list []int32
	for elem := range preferred.All() {
		if len(list) == limit {
			break
		}
		if kept.Has(elem) {
			list = append(list, int32(elem))
		}
	}
	picked := label.Sorted(list)
	others := kept.Slice(0, limit).Minus(picked)
	return picked.Union(others.Slice(0, min(others.Len(), limit-picked.Len())))
}

// productive returns up to limit elements on which a comprehension gave something.
func (v view) productive(site *plan.Site, at int, all label.Rows, limit int) label.Rows {
	result := site.Shape.Bag
	if result == nil || site.Recur != nil {
		return label.Rows{}
	}
	var iterations []int32
	// The elements that one iteration gave are consecutive, and so can be stepped over.
	between := nestBetween(site.Inner[0], result.Nest.Elems)
	for lo, hi := v.span(result.Nest, at); lo < hi && len(iterations) < limit; {
		i := v.ancestor(result.Nest.Elems, site.Inner[0], lo)
		iterations = append(iterations, int32(i))
		lo = v.start(between, i+1)
	}
	return v.whole().elementsOf(site, at, all, label.Sorted(iterations))
}

// nestBetween returns the nest of the descendants in elems of the iterations of owner.
func nestBetween(owner, elems *plan.Space) *plan.Nest {
	n := &plan.Nest{Owner: owner, Elems: elems}
	for s := elems; s != owner; s = s.Parent {
		n.Path = append(n.Path, s)
	}
	slices.Reverse(n.Path)
	return n
}

// loopsOverPairs reports whether the iterations of a loop are pairs with a space of their own, rather than
// the elements themselves.
func loopsOverPairs(loop *plan.Site) bool { return len(loop.Source().Bag.Via) > 0 }

// iteration returns the point at which a loop, in the iteration at, runs its body on an element.
func (r *Run) iteration(loop *plan.Site, at, elem int) point {
	if !loopsOverPairs(loop) {
		return point{index: elem}
	}
	e := r.extent(loop.Inner[0])
	lo, hi := e.start(at), e.start(at+1)
	if i, found := slices.BinarySearch(e.allSources(0)[lo:hi], int32(elem)); found {
		return point{index: lo + i}
	}
	return point{index: -1, outer: at, elem: elem}
}

// elementsOf returns those of all, a loop's elements in the iteration at, on which it runs one of iterations.
func (r *Run) elementsOf(loop *plan.Site, at int, all, iterations label.Rows) label.Rows {
	if !loopsOverPairs(loop) {
		return iterations.Within(all.Bounds())
	}
	e := r.extent(loop.Inner[0])
	return r.image(loop.Inner[0].Sources[0], iterations.Within(e.start(at), e.start(at+1)))
}
