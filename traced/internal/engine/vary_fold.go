package engine

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// foldedBags are some bags of a fold, or as much of each as it takes to revise it.
type foldedBags struct {
	elems  label.Rows
	starts []int32 // the rank in elems at which each bag begins
	owners label.Rows
	folds  *scalar.Vector // by owner

	touched []pair // of a rank in elems and a scenario, sorted
	partial []bool // by bag, whether elems lacks some of it; nil if none does
}

// reviseFold computes a fold of some bags in each scenario that touches one of their terms.
func (v *variation) reviseFold(col *plan.Column, owners label.Rows) {
	pairs, values := v.reviseBags(col, foldedBags{
		elems: v.descendants(col.Nest, owners), starts: v.startsAmong(col.Nest, owners), owners: owners, folds: v.folds[col.Index],
	})
	if len(pairs) > 0 {
		v.revisionsOf(col, col.Nest.Owner).add(pairs, values)
	}
	v.recycle(pairs, nil)
}

// reviseBags returns the pairs of an owner and a scenario in which the fold of its bag changes, and its value in each.
func (v *variation) reviseBags(col *plan.Column, b foldedBags) ([]pair, *scalar.Vector) {
	body := col.Args[0]
	v.prepare(body, b.elems)
	b.touched = v.touchedTerms(b.elems, body)
	if len(b.touched) == 0 {
		return nil, nil
	}
	if isSparse(b.touched, b.elems) {
		b = v.narrowed(col, b)
	}
	before := v.fillBatches(v.spareVector(body.Type, b.elems.Len()), b.elems, func(c *cursor, _ int) *scalar.Vector { return c.eval(body) })
	defer v.recycle(nil, before)
	if col.Fold == nrc.Max && body.Kind == plan.IfElse && body.Args[1].Kind == plan.Constant && body.Args[2].Kind == plan.Constant && !body.Args[2].Value.Valid {
		b.touched = mayEmpty(b.touched, b.starts, before)
	}
	groupByScenario(b.touched, b.starts)
	return v.replaceTerms(col, b, before)
}

// replaceTerms does the work of reviseBags, once b.touched is grouped by scenario. Before has the terms as things are.
func (v *variation) replaceTerms(col *plan.Column, b foldedBags, before *scalar.Vector) ([]pair, *scalar.Vector) {
	pairs, starts := b.touched, b.starts
	out := v.spareVector(col.Type, len(pairs))
	var revision reduce.Revision
	bag, found := -1, 0
	locate := func(i int) (element, scenario int32) {
		return int32(b.elems.At(int(pairs[i].second()))), pairs[i].first()
	}
	v.inBatches(col.Args[0], len(pairs), locate, func(after *scalar.Vector, at int) {
		for k := range after.Len() {
			i := at + k
			scenario, rank := pairs[i].first(), pairs[i].second()
			if rank >= starts[bag+1] {
				for rank >= starts[bag+1] {
					bag++
				}
				revision.Start(col.Fold, before, int(starts[bag]), int(starts[bag+1]))
				if b.partial != nil && b.partial[bag] {
					revision.Complete(b.folds.At(b.owners.At(bag)))
				}
			}
			revision.Replace(int(rank), after, k)
			if i+1 < len(pairs) && pairs[i+1].first() == scenario && pairs[i+1].second() < starts[bag+1] {
				continue
			}
			if err := revision.Finish(out, found); err != nil {
				fail(err)
			}
			if owner := b.owners.At(bag); !sameAt(b.folds, owner, out, found) {
				pairs[found] = pairOf(int32(owner), scenario) // in the place of one that has been read
				found++
			}
		}
		v.spend(revision.Rescanned / scansPerStep)
		revision.Rescanned = 0
	})
	if 2*found < len(pairs) {
		defer v.recycle(nil, out)
		return pairs[:found], new(out.Window(0, found)).Clone()
	}
	return pairs[:found], out
}

func isSparse(touched []pair, elems label.Rows) bool { return 2*len(touched) <= elems.Len() }

// A touch is what touched gave for some rows.
type touch struct {
	rows  label.Rows
	pairs []pair
}

// touchedTerms is touched for the operand of a fold. The folds of one bag mostly vary only in which of its
// elements are present, so if few are touched that is kept for the next fold.
func (v *variation) touchedTerms(elems label.Rows, body *plan.Column) []pair {
	for body.Kind == plan.IfElse && v.variances[body.Args[1]] == steady && v.variances[body.Args[2]] == steady && v.variances[body] != steady {
		body = body.Args[0]
	}
	if last, known := v.touches[body]; known && last.rows.Equal(elems) {
		return slices.Clone(last.pairs)
	}
	pairs := v.touched(elems, body)
	if isSparse(pairs, elems) {
		v.touches[body] = touch{elems, slices.Clone(pairs)}
	}
	return pairs
}

// witnesses is how many untouched terms of a bag are read, to see that one of them keeps its fold from being NULL.
const witnesses = 4

// narrowed returns b with just the terms that scenarios touch and a few witnesses, so that revising a fold costs
// nothing for its other terms. A bag for which those and its fold do not tell enough stays whole.
func (v *variation) narrowed(col *plan.Column, b foldedBags) foldedBags {
	var touched, untouched []int32 // ranks
	var ends [][2]int              // by bag, of its stretches of those
	pairs := b.touched
	for bag := range b.owners.Len() {
		first := len(touched)
		for ; len(pairs) > 0 && pairs[0].first() < b.starts[bag+1]; pairs = pairs[1:] {
			if len(touched) == first || touched[len(touched)-1] != pairs[0].first() {
				touched = append(touched, pairs[0].first())
			}
		}
		if len(touched) > first {
			lo := int(b.starts[bag])
			hi := min(lo+len(touched)-first+witnesses, int(b.starts[bag+1]))
			others := label.Range(lo, hi).Minus(label.Sorted(touched[first:]))
			untouched = others.Slice(0, min(others.Len(), witnesses)).AppendTo(untouched)
		}
		ends = append(ends, [2]int{len(touched), len(untouched)})
	}
	terms := func(ranks []int32) *scalar.Vector {
		return v.materialize(col.Args[0], mapRows(label.Sorted(ranks), b.elems.At))
	}
	touchedTerms, untouchedTerms := terms(touched), terms(untouched)
	b.partial = make([]bool, len(ends))
	var whole []int32
	var from [2]int
	for bag, to := range ends {
		if to[0] > from[0] {
			b.partial[bag] = reduce.Completes(col.Fold, b.folds.At(b.owners.At(bag)), new(touchedTerms.Window(from[0], to[0])), new(untouchedTerms.Window(from[1], to[1])))
			if !b.partial[bag] {
				whole = label.Range(int(b.starts[bag]), int(b.starts[bag+1])).AppendTo(whole)
			}
		}
		from = to
	}
	return b.only(label.Sorted(touched).Union(label.Sorted(whole)))
}

// only returns b with just some ranks, among which are all that are touched.
func (b foldedBags) only(ranks label.Rows) foldedBags {
	b.elems = mapRows(ranks, b.elems.At)
	b.starts = slices.Clone(b.starts)
	for bag, start := range b.starts {
		b.starts[bag] = int32(ranks.Rank(int(start)))
	}
	for i, p := range b.touched {
		b.touched[i] = pairOf(int32(ranks.Rank(int(p.first()))), p.second())
	}
	return b
}

// mayEmpty serves a fold whose terms are one constant or NULL, and so says only whether a bag has a term. Of the
// sorted pairs of a rank and a scenario, it keeps those of the scenarios that touch a bag's first term, if it has one.
func mayEmpty(pairs []pair, starts []int32, terms *scalar.Vector) []pair {
	kept := pairs[:0]
	var scenarios []int32
	for bag := 0; len(pairs) > 0; bag++ {
		first := starts[bag]
		for first < starts[bag+1] && terms.IsNull(int(first)) {
			first++
		}
		scenarios = scenarios[:0]
		n := 0
		for ; n < len(pairs) && pairs[n].first() < starts[bag+1]; n++ {
			if pairs[n].first() == first {
				scenarios = append(scenarios, pairs[n].second())
			}
		}
		for _, p := range pairs[:n] {
			if _, touchesFirst := slices.BinarySearch(scenarios, p.second()); touchesFirst || first == starts[bag+1] {
				kept = append(kept, p)
			}
		}
		pairs = pairs[n:]
	}
	return kept
}

// scansPerStep is how many values can be scanned for an extreme in the time of one step.
const scansPerStep = 8

// groupByScenario turns sorted pairs of (rank, scenario) into pairs of (scenario, rank) that are sorted
// within each bag. Starts has the first rank of each.
func groupByScenario(pairs []pair, starts []int32) {
	for bag := 0; len(pairs) > 0; bag++ {
		n := 0
		for n < len(pairs) && pairs[n].first() < starts[bag+1] {
			n++
		}
		swapAll(pairs[:n])
		sortPairs(pairs[:n])
		pairs = pairs[n:]
	}
}
