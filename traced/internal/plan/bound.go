package plan

import "slices"

// Bound is an inequality between the two sides of a Join. A pair can only match if Outer <= Elem, or
// if Outer >= Elem when Reversed. The test itself is still among the PairTests.
type Bound struct {
	Outer, Elem *Column
	Reversed    bool
	Strict      bool // whether they cannot be equal either

	test  *Column
	exact bool // whether test holds wherever all its bounds do
}

// maxBounds is how many inequalities a join can search by: one for each end of a range.
const maxBounds = 2

// bounds picks the inequalities by which a join narrows its search. A pair that they rule out is
// never tested, which would hide an error in an earlier test. So none is picked that comes after a
// test that can fail.
func (c *compiler) bounds(j *Join) []Bound {
	var all []Bound
	for _, test := range j.PairTests {
		all = append(all, c.boundsOf(test, j.Space)...)
	}
	best := narrowest(all)
	var safe []Bound
	for _, test := range j.PairTests {
		known := len(safe)
		for _, b := range best {
			if b.test == test && !slices.Contains(safe, b) {
				safe = append(safe, b)
			}
		}
		if len(safe) == known && test.Fallible {
			break
		}
	}
	return safe
}

// boundsOf returns the inequalities between the two sides of a join that a test implies.
func (c *compiler) boundsOf(test *Column, pairs *Space) []Bound {
	implied, exact := c.restate(test, pairs)
	var all []Bound
	for _, in := range implied {
		outer, elem, swapped := opposite(in.low, in.high, pairs)
		if outer == nil {
			return nil
		}
		all = append(all, Bound{outer, elem, swapped, in.strict, test, exact})
	}
	return all
}

// narrowest prefers two bounds that enclose one column, and then two of opposite directions.
func narrowest(all []Bound) []Bound {
	var facing []Bound
	for i, a := range all {
		for _, b := range all[i+1:] {
			switch {
			case a.Reversed == b.Reversed:
			case a.Outer == b.Outer || a.Elem == b.Elem:
				return []Bound{a, b}
			case facing == nil:
				facing = []Bound{a, b}
			}
		}
	}
	if facing != nil {
		return facing
	}
	return all[:min(len(all), maxBounds)]
}
