package engine

import (
	"slices"
	"sort"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// A lookup is a long CASE whose tests compare one subject with constants. The constants cut the subject's
// values into regions, in each of which all tests come out the same:
//
//	constants        3       7
//	regions      0   1   2   3   4
//
// So a search among the constants finds the branch, however many come before it.
type lookup struct {
	subject   *plan.Column
	links     []*plan.Link // over which the subject is read
	constants scalar.Vector
	branchOf  []int32        // by region
	branches  []*plan.Column // the last is for the values that pass no test
	values    *scalar.Vector // those of the branches that are constants
}

// lookupFrom is the number of tests from which a search is quicker than trying them in turn. With the
// small batches of tests, it is fewer.
const lookupFrom = 8

// lookupOf returns a CASE as a lookup, or nil.
func (w *worker) lookupOf(col *plan.Column) *lookup {
	if col.Args[2].Kind != plan.IfElse {
		return nil
	}
	l, known := w.lookups[col]
	if !known {
		l = newLookup(col, min(lookupFrom, w.run.options.Batch))
		w.lookups[col] = l
	}
	return l
}

func newLookup(col *plan.Column, fewest int) *lookup {
	l := new(lookup)
	var tests []*plan.Column
	var constants []scalar.Value
	for ; col.Kind == plan.IfElse; col = col.Args[2] {
		test, links := unfetched(col.Args[0])
		if tests == nil {
			l.links = links
		}
		more, ok := l.constantsOf(test, constants)
		if !ok || !slices.Equal(links, l.links) {
			break
		}
		constants = more
		tests = append(tests, test)
		l.branches = append(l.branches, col.Args[1])
	}
	if len(tests) < fewest {
		return nil
	}
	l.branches = append(l.branches, col)
	slices.SortFunc(constants, scalar.Compare)
	constants = slices.CompactFunc(constants, func(a, b scalar.Value) bool { return scalar.Compare(a, b) == 0 })
	l.constants.Reset(l.subject.Type, len(constants))
	for i, v := range constants {
		l.constants.Set(i, v)
	}
	l.assignRegions(tests)
	l.values = new(scalar.Vector)
	l.values.Fill(scalar.Value{Type: col.Type}, len(l.branches))
	for i, branch := range l.branches {
		if branch.Kind == plan.Constant {
			l.values.Set(i, branch.Value)
		}
	}
	return l
}

// unfetched returns the column of which col is a copy, and the links that lead there.
func unfetched(col *plan.Column) (_ *plan.Column, links []*plan.Link) {
	for ; col.Kind == plan.Fetched; col = col.Args[0] {
		links = append(links, col.Link)
	}
	return col, links
}

// constantsOf appends the constants of a test, if it only compares the subject with constants.
func (l *lookup) constantsOf(test *plan.Column, constants []scalar.Value) (_ []scalar.Value, ok bool) {
	if test.Kind != plan.Call {
		return nil, false
	}
	switch test.Name {
	case "and", "or":
		ok = true
		for i := 0; i < len(test.Args) && ok; i++ {
			constants, ok = l.constantsOf(test.Args[i], constants)
		}
		return constants, ok
	case "=", "in", "<", "<=", ">", ">=":
		if l.subject == nil {
			l.subject = test.Args[0]
		}
		for _, arg := range test.Args[1:] {
			if arg.Kind != plan.Constant || !arg.Value.Valid || arg.Type != l.subject.Type {
				return nil, false
			}
			constants = append(constants, arg.Value)
		}
		return constants, test.Args[0] == l.subject
	}
	return nil, false
}

// regionOf returns the region of value i of v, which is not NULL.
func (l *lookup) regionOf(v *scalar.Vector, i int) int {
	n := l.constants.Len()
	below := sort.Search(n, func(k int) bool { return reduce.Compare(&l.constants, k, v, i) >= 0 })
	if below < n && reduce.Compare(&l.constants, below, v, i) == 0 {
		return 2*below + 1
	}
	return 2 * below
}

// regions is the regions from lo up to but not including hi.
type regions struct{ lo, hi int }

// passing returns the regions in which a test is true.
func (l *lookup) passing(test *plan.Column) (all []regions) {
	every := 2*l.constants.Len() + 1
	if test.Name == "and" {
		all = []regions{{0, every}}
	}
	for i, arg := range test.Args {
		switch {
		case test.Name == "or":
			all = append(all, l.passing(arg)...)
		case test.Name == "and":
			all = overlaps(all, l.passing(arg))
		case i > 0:
			var constant scalar.Vector
			constant.Fill(arg.Value, 1)
			at := l.regionOf(&constant, 0)
			all = append(all, map[string]regions{
				"=": {at, at + 1}, "in": {at, at + 1}, "<": {0, at}, "<=": {0, at + 1}, ">": {at + 1, every}, ">=": {at, every},
			}[test.Name])
		}
	}
	return all
}

func overlaps(these, those []regions) (both []regions) {
	for _, a := range these {
		for _, b := range those {
			if common := (regions{max(a.lo, b.lo), min(a.hi, b.hi)}); common.lo < common.hi {
				both = append(both, common)
			}
		}
	}
	return both
}

// assignRegions gives each region the first branch whose test is true in it.
func (l *lookup) assignRegions(tests []*plan.Column) {
	l.branchOf = slices.Repeat([]int32{int32(len(tests))}, 2*l.constants.Len()+1)
	for branch, test := range slices.Backward(tests) {
		for _, r := range l.passing(test) {
			for region := r.lo; region < r.hi; region++ {
				l.branchOf[region] = int32(branch)
			}
		}
	}
}

// lookUp computes a CASE by a search, and each branch that is no constant only where it is taken.
func (c *cursor) lookUp(l *lookup) *scalar.Vector {
	at := c
	for _, link := range l.links {
		at = at.follow(link)
	}
	subject := at.eval(l.subject)
	taken, computed := c.w.ints(c.n), c.w.ints(c.n)[:0]
	for i := range taken {
		taken[i] = int32(len(l.branches) - 1)
		if !subject.IsNull(i) {
			taken[i] = l.branchOf[l.regionOf(subject, i)]
		}
		if l.branches[taken[i]].Kind != plan.Constant {
			computed = append(computed, int32(i))
		}
	}
	out := c.w.vectors.take()
	out.Gather(l.values, taken)
	slices.SortStableFunc(computed, func(i, j int32) int { return int(taken[i] - taken[j]) })
	for len(computed) > 0 {
		n := 1
		for n < len(computed) && taken[computed[n]] == taken[computed[0]] {
			n++
		}
		out.Scatter(c.pick(computed[:n]).eval(l.branches[taken[computed[0]]]), computed[:n])
		computed = computed[n:]
	}
	return out
}
