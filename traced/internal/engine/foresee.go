package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/label"
)

// bytesPerPair is the least memory that a match takes while a join runs.
const bytesPerPair = 2 * indexBytes

// harmlessPairs is a number of matches that is quicker to find than to foresee.
const harmlessPairs = 1 << 24

// refuseHopeless stops a join whose matches cannot fit, without first filling the memory with them.
func (p *prober) refuseHopeless(s side) {
	least := s.rows.Len() * len(p.rows)
	if least < harmlessPairs {
		return
	}
	if len(s.keys)+len(p.tests) > 0 {
		least = p.fewestMatches(s)
	}
	if least > math.MaxInt32 {
		fail(errTooMany)
	}
	p.reserve(bytesPerPair * least)
}

// fewestMatches returns a number of matches that the join is all but sure to reach.
//
// It estimates the matches of 256 random rows. If 32 of the estimates are at least m, then at least
// one in 32 of all such estimates is, except with a chance below one in a billion. So the rows have
// m/32 matches on average, however skewed they are.
func (p *prober) fewestMatches(s side) int {
	const samples, witnesses, share = 256, 32, 32
	random := rand.New(rand.NewPCG(1, 2))
	w := p.hire()
	defer p.dismiss(w)
	estimates := make([]int, samples)
	for i := range estimates {
		row := s.rows.At(random.IntN(s.rows.Len()))
		w.batches(label.Range(row, row+1), 0, 1, func(c *cursor, _ int) { estimates[i] = p.estimateMatches(c, s, random) })
	}
	slices.Sort(estimates)
	return estimates[samples-witnesses] * s.rows.Len() / share
}

// estimateMatches tests some random candidates of one row.
func (p *prober) estimateMatches(c *cursor, s side, random *rand.Rand) int {
	const trials = 32
	c, numbers := p.lookUp(c, s.keys)
	c = c.passing(s.tests)
	if c.n == 0 {
		return 0
	}
	candidates := p.candidates(numbers[0])
	probes, matches := c.w.ints(trials), c.w.ints(trials)
	for i := range trials {
		probes[i], matches[i] = c.positions()[0], candidates[random.IntN(len(candidates))]
	}
	return len(candidates) * p.matching(c.w, probes, matches).n / trials
}
