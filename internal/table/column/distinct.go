package column

import (
	"math"

	"github.com/provq/provq/internal/scalar"
)

const sampleRows = 2048

// Distinct estimates the number of distinct values, NULL being one, and is at least 1. It is exact
// for short and dictionary-coded columns, is the same in every run, and disregards edits.
func (c *Column) Distinct() int {
	c.estimate.Do(func() { c.distinct = max(c.estimateDistinct(), 1) })
	return c.distinct
}

// estimateDistinct takes the least of three figures: the width of the bounds, which suits dense
// keys; the runs of equal neighbours, which suits sorted ones; and what repeats in a sample suggest.
func (s *store) estimateDistinct() int {
	if s.dict != nil {
		return s.dict.Len()
	}
	counts := make(map[identity]int, min(s.rows, sampleRows))
	if s.rows <= sampleRows {
		for row := range s.rows {
			counts[identify(s.at(row))]++
		}
		return len(counts)
	}
	changes := 0
	random := uint64(1)
	for i := range sampleRows {
		random = random*6364136223846793005 + 1442695040888963407
		lo, hi := i*(s.rows-1)/sampleRows, (i+1)*(s.rows-1)/sampleRows
		row := lo + int(random>>33)%(hi-lo)
		id := identify(s.at(row))
		counts[id]++
		if id != identify(s.at(row+1)) {
			changes++
		}
	}
	estimate := min(float64(s.rows)*float64(changes+1)/(sampleRows+1), fromRepeats(counts))
	if s.span.any && s.bigs == nil {
		estimate = min(estimate, float64(s.span.hi)-float64(s.span.lo)+1)
	}
	return max(int(estimate), len(counts))
}

// fromRepeats is Chao's estimator, from the values seen once and twice. It is infinite when too
// few repeat to tell.
func fromRepeats(counts map[identity]int) float64 {
	if len(counts) > sampleRows-8 {
		return math.Inf(1)
	}
	var once, twice float64
	for _, n := range counts {
		switch n {
		case 1:
			once++
		case 2:
			twice++
		}
	}
	return float64(len(counts)) + once*(once-1)/(2*(twice+1))
}

type identity struct {
	valid bool
	bits  uint64
	text  string
}

func identify(v scalar.Value) identity {
	if v.Big != nil {
		v.Text = v.Big.String()
	}
	return identity{v.Valid, uint64(v.Int) ^ math.Float64bits(v.Float), v.Text}
}
