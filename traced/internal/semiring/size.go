package semiring

import (
	"fmt"
	"strconv"
)

// Limits on one row's symbolic answer, in labels.
const (
	maxFactored = 50_000_000
	maxExpanded = 10_000_000 // or maxGrowth times the factored size, if that is more
	maxGrowth   = 4
	maxSize     = 1e300 // sizes stop here, short of infinity
)

// size measures a node before it is written out, without collecting like terms.
type size struct {
	factored float64 // labels and constants, with shared nodes written each time
	terms    float64 // once products of sums are multiplied out
	expanded float64 // labels in those terms
}

// sizing computes sizes. It is a semiring on terms and expanded.
type sizing struct{ keepsDelta bool }

func (sizing) Zero() size { return size{factored: 1} }
func (sizing) One() size  { return size{factored: 1, terms: 1} }

func (sizing) Plus(a, b size) size {
	return capped(a.factored+b.factored, a.terms+b.terms, a.expanded+b.expanded)
}

func (sizing) Times(a, b size) size {
	return capped(a.factored+b.factored, a.terms*b.terms, a.expanded*b.terms+b.expanded*a.terms)
}

func (s sizing) Delta(a size) size {
	if s.keepsDelta {
		a.terms = min(a.terms, 1)
	}
	return a
}

func capped(factored, terms, expanded float64) size {
	return size{min(factored, maxSize), min(terms, maxSize), min(expanded, maxSize)}
}

func (s size) tooLong(model string) error {
	return fmt.Errorf("%s of a row takes %s labels even when factored, and the limit is %d; "+
		"use -p lineage or -p counting, or -p how with --format table, which shows its start",
		model, amount(s.factored), maxFactored)
}

func (s size) tooWide(model string) error {
	return fmt.Errorf("%s of a row multiplies out to %s labels, and the limit is %d; "+
		"use -p how, which stays factored, or -p lineage", model, amount(s.expanded), maxExpanded)
}

func amount(n float64) string {
	switch {
	case n >= maxSize:
		return "more than 1e+300"
	case n >= 1e15:
		return fmt.Sprintf("about %.2g", n)
	}
	return strconv.FormatFloat(n, 'f', 0, 64)
}
