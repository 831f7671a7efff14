package plan

import "slices"

// Bound is an inequality between the two sides of a Join. A pair can only match if Outer <= Elem, or
// if Outer >= Elem when Reversed. The test itself is still among the PairTests.
type Bound struct {
	Outer, Elem *Column
	Reversed    bool
	test        *Column
}

// maxBounds is how many inequalities a join can search by: one for each end of a range.
const maxBounds = 2

// bounds picks the inequalities by which a join narrows its search. A pair that they rule out is
// never tested, which would hide an error in an earlier test. So none is picked that comes after a
// test that can fail.
func bounds(j *Join) []Bound {
	var all []Bound
	for _, test := range j.PairTests {
		if b, ok := asBound(test, j.Space); ok {
			all = append(all, b)
		}
	}
	best := narrowest(all)
	var safe []Bound
	for _, test := range j.PairTests {
		if i := slices.IndexFunc(best, func(b Bound) bool { return b.test == test }); i >= 0 {
			safe = append(safe, best[i])
			best = slices.Delete(best, i, i+1)
		} else if test.Fallible {
			break
		}
	}
	return safe
}

// asBound reads a test as an inequality between the two sides of a join, if it is one.
func asBound(test *Column, pairs *Space) (Bound, bool) {
	if !slices.Contains([]string{"<", "<=", ">", ">="}, test.Name) {
		return Bound{}, false
	}
	outer, elem, swapped := compared(test, pairs)
	return Bound{outer, elem, (test.Name[0] == '>') != swapped, test}, outer != nil
}

// narrowest prefers two bounds that enclose one column, and then two of opposite directions.
func narrowest(all []Bound) []Bound {
	var opposite []Bound
	for i, a := range all {
		for _, b := range all[i+1:] {
			switch {
			case a.Reversed == b.Reversed:
			case a.Outer == b.Outer || a.Elem == b.Elem:
				return []Bound{a, b}
			case opposite == nil:
				opposite = []Bound{a, b}
			}
		}
	}
	if opposite != nil {
		return opposite
	}
	return all[:min(len(all), maxBounds)]
}
