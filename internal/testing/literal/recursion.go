package literal

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// Recursion is not in the paper. Its value is the least R with R = start ∪ ⋃{step | x ∈ R}, under a
// distinct if it merges, and it is found by applying the paper's rules for the right side until
// nothing changes.

// recursion returns that least bag. Steps gives the value of the step on each element of a bag.
func recursion(e *nrc.Recursion, start Value, steps func(bag Value) []Value) Value {
	bag := Value{Form: nrc.BagForm}
	for {
		bodies := steps(bag)
		next := unfolded(e, start, bodies)
		if slices.EqualFunc(bag.Elements, next.Elements, func(a, b Element) bool { return sameAnnotated(a.Value, b.Value) }) {
			return withHows(e, next, start, bodies)
		}
		bag = next
	}
}

// unfolded applies the right side of the equation once. The hows of its elements mean nothing.
func unfolded(e *nrc.Recursion, start Value, bodies []Value) Value {
	all := start.withElements(nil)
	for _, bag := range slices.Concat([]Value{start}, bodies) {
		all = union(all, bag)
	}
	for i, element := range all.Elements {
		all.Elements[i].Value = merge(element.forced(), element.Value) // which drops its witnesses
	}
	if e.Distinct {
		return distinct(all)
	}
	return all
}

func sameAnnotated(a, b Value) bool {
	return same(a, b) && a.Where.Equal(b.Where) && a.Dependency.Equal(b.Dependency) &&
		slices.EqualFunc(a.Fields, b.Fields, sameAnnotated)
}

// started stands for the start where an element is expected.
const started = -1

// ways holds, for each element of a recursion, the hows with which the start or the step on another
// element gives it.
type ways []map[int][]*How

// withHows gives each element of a recursion the sum of its derivations that repeat no element, and
// the lineage of all of them.
func withHows(e *nrc.Recursion, bag, start Value, bodies []Value) Value {
	into := make(ways, len(bag.Elements))
	for i := range into {
		into[i] = map[int][]*How{}
	}
	derivations := 0
	for i, given := range slices.Concat([]Value{start}, bodies) {
		from := started + i
		for _, element := range given.Elements {
			to := derivations
			if e.Distinct {
				to = slices.IndexFunc(bag.Elements, func(other Element) bool { return same(other.Value, element.Value) })
			}
			into[to][from] = append(into[to][from], element.How)
			derivations++
		}
	}
	out := bag.withElements(nil)
	for i, element := range bag.Elements {
		how := product(into.simple([]int{i}), folded(sum(into.behind(i, map[int]bool{started: true})...)))
		out.Elements = append(out.Elements, Element{element.Value, how})
	}
	return out
}

// simple sums the derivations of the last element of trail that use no other element of it.
func (w ways) simple(trail []int) *How {
	var terms []*How
	for from, hows := range w[trail[len(trail)-1]] {
		if from == started {
			terms = append(terms, hows...)
		} else if !slices.Contains(trail, from) {
			terms = append(terms, product(w.simple(append(slices.Clip(trail), from)), sum(hows...)))
		}
	}
	return sum(terms...)
}

// behind lists the hows of all steps on the way to an element, but for those into the elements seen.
func (w ways) behind(element int, seen map[int]bool) (all []*How) {
	if seen[element] {
		return nil
	}
	seen[element] = true
	for from, hows := range w[element] {
		all = slices.Concat(all, hows, w.behind(from, seen))
	}
	return all
}

func (in *interpreter) recursion(e *nrc.Recursion, g *env) Value {
	return recursion(e, in.eval(e.Start, g), func(bag Value) (bodies []Value) {
		for _, x := range bag.Elements {
			bodies = append(bodies, in.eval(e.Step, g.with(e.Var, x.Value)))
		}
		return bodies
	})
}

// recur runs the step on each element in turn. The trace is that of a loop over the recursion's own result.
func (x *Execution) recur(n *Node, e *nrc.Recursion) {
	var bodies []Value
	for {
		elements := unfolded(e, x.Store.Load(n.Args[0]), bodies).Elements
		if n.Total == len(elements) {
			return
		}
		for _, element := range elements[n.Total:] {
			n.Total++
			x.bound[n.Step.Var] = element.at
			body := x.block(n.Step.Blocks[0], n.Result(n.Total))
			n.Iterations = append(n.Iterations, Iteration{n.Total, element.at, body})
			bodies = append(bodies, x.Store.Load(body.result()))
		}
	}
}

// merges returns the ordinal of the element that each derivation of a recursion gave.
func (s Store) merges(n *Node) (ordinals []int) {
	derived := s.Load(n.Args[0])
	for _, it := range n.Iterations {
		derived = union(derived, s.Load(it.Body.result()))
	}
	result := s.Load(n.Out)
	for _, element := range derived.Elements {
		ordinals = append(ordinals, 1+slices.IndexFunc(result.Elements, func(other Element) bool { return same(other.Value, element.Value) }))
	}
	return ordinals
}

// recursion extracts from the iterations again and again, as each may feed any other.
func (h annotations) recursion(n *Node, e *nrc.Recursion, start Value) Value {
	return recursion(e, start, func(bag Value) []Value {
		if bag.Elements == nil {
			bag = h.store.Load(n.Out)
		}
		return h.iterate(n, bag)
	})
}

// source returns the bag whose elements a loop runs on.
func (n *Node) source() Label {
	if _, ok := n.Step.Term.(*nrc.Recursion); ok {
		return n.Out
	}
	return n.Args[0]
}
