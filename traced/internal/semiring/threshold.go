package semiring

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/event"
	"github.com/provq/provq/traced/internal/semiring/chance"
)

// Under HAVING, a row exists when its group does and an aggregate of the members that are present passes a
// test. If they are independent, the distribution of that aggregate is built up a member at a time.

// tested returns the probability of a row that has passed tests of aggregates.
func (e *Evaluator) tested(ctx context.Context, space *chance.Space, row event.Tested) (notation.Answer, error) {
	rest, members, err := space.Untangle(ctx, row)
	if errors.Is(err, chance.ErrDependent) {
		return nil, &nrc.Error{
			At: row.Tests[0].At, Message: "probability under a test of an aggregate needs a group whose members are independent",
			Hint: "here an input row whose presence is in doubt is in some members and not in all, or also in the rest of the row",
		}
	}
	if err != nil {
		return nil, err
	}
	p := notation.Estimate{Value: rest, Low: rest, High: rest}
	for i, test := range row.Tests {
		passing, err := e.passing(ctx, test, members[i].Each)
		if err != nil {
			return nil, err
		}
		var empty float64
		if test.Passes(ofNoMember(test)) {
			empty = members[i].None
		}
		p.Value *= min(members[i].Common*passing.Value+empty, 1)
		p.Low *= min(members[i].Common*passing.Low+empty, 1)
		p.High *= min(members[i].Common*passing.High+empty, 1)
		p.Samples = max(p.Samples, passing.Samples)
	}
	if p.Samples > 0 {
		return p, nil
	}
	return fraction(significant(p.Value, soundDigits)), nil
}

func ofNoMember(test event.Test) scalar.Value {
	return scalar.Value{Type: test.Type, Valid: test.Fold == nrc.Count || test.Fold == nrc.Sum}
}

// passing returns the chance that some member is present and the test passes.
func (e *Evaluator) passing(ctx context.Context, test event.Test, chances []float64) (notation.Estimate, error) {
	if test.Fold == nrc.Min || test.Fold == nrc.Max {
		p := extremePasses(test, chances)
		return notation.Estimate{Value: p, Low: p, High: p}, nil
	}
	s, err := newSumTest(test, chances)
	if err != nil {
		return notation.Estimate{}, err
	}
	p, err := s.exact(ctx)
	switch {
	case !errors.Is(err, errManySums):
		return notation.Estimate{Value: p, Low: p, High: p}, err
	case e.config.Samples == 0:
		return notation.Estimate{}, &nrc.Error{At: test.At, Message: err.Error(), Hint: "--samples 10000 gives an estimate"}
	}
	return s.estimate(ctx, e.config.Samples, e.config.Seed)
}

// extremePasses adds up, over the members whose value passes, the chance of being the first that is present.
func extremePasses(test event.Test, chances []float64) (p float64) {
	order := make([]int, len(chances))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return scalar.Compare(test.Values[i], test.Values[j]) })
	if test.Fold == nrc.Max {
		slices.Reverse(order)
	}
	noneYet := 1.0
	for _, i := range order {
		if noneYet > 0 && test.Passes(test.Values[i]) {
			p += noneYet * chances[i]
		}
		noneYet *= 1 - chances[i]
	}
	return p
}

// A wideSum is a sum held in two floats, so that it is rounded once, as the engine's sums are.
type wideSum struct{ high, low float64 }

func (a wideSum) plus(x float64) wideSum {
	sum := a.high + x
	share := sum - a.high
	low := a.low + ((a.high - (sum - share)) + (x - share))
	high := sum + low
	return wideSum{high, low - (high - sum)}
}

func (a wideSum) compare(b wideSum) int {
	return cmp.Or(cmp.Compare(a.high, b.high), cmp.Compare(a.low, b.low))
}

// A sumTest is a test of a sum or count. Exact numbers are held as their digits.
type sumTest struct {
	event.Test
	addends []addend  // the largest first, which settles the test soonest
	marks   []float64 // the edges of a narrow band around each constant, in order
	// verdicts holds the outcome of the test between two marks, outside the bands.
	verdicts map[int]bool
}

type addend struct{ value, chance float64 }

func newSumTest(test event.Test, chances []float64) (*sumTest, error) {
	const exactDigits, band = 1 << 53, 1e-9
	s := &sumTest{Test: test, verdicts: map[int]bool{}}
	var size float64
	for i, v := range test.Values {
		value := v.Float
		if test.Fold == nrc.Count {
			value = 1
		} else if v.Type.Kind != scalar.Float {
			value, _ = v.Digits().Float64()
		}
		size += math.Abs(value)
		s.addends = append(s.addends, addend{value, chances[i]})
	}
	if test.Type.Kind != scalar.Float && size >= exactDigits || math.IsInf(size, 0) {
		return nil, nrc.Errorf(test.At, "probability under a test of a sum needs a sum of at most 15 digits")
	}
	slices.SortStableFunc(s.addends, func(a, b addend) int { return cmp.Compare(math.Abs(b.value), math.Abs(a.value)) })
	var centres []float64
	for _, c := range test.Constants {
		if c.Valid && c.Type.Kind.Numeric() {
			f, _ := strconv.ParseFloat(c.String(), 64)
			centres = append(centres, f*math.Pow10(test.Type.Scale))
		}
	}
	slices.Sort(centres)
	for _, centre := range centres {
		width := band * (math.Abs(centre) + size)
		if last := len(s.marks) - 1; last >= 0 && centre-width <= s.marks[last] {
			s.marks[last] = centre + width
		} else {
			s.marks = append(s.marks, centre-width, centre+width)
		}
	}
	return s, nil
}

func (s *sumTest) passes(sum float64) bool {
	if s.Type.Kind == scalar.Float {
		return s.Passes(scalar.NewFloat(sum))
	}
	return s.Passes(scalar.Value{Type: s.Type, Valid: true, Int: int64(sum)})
}

// settled returns the outcome for a sum that can still move down and up by so much, if that cannot change it.
func (s *sumTest) settled(sum, down, up float64) (passes, ok bool) {
	stretch := sort.SearchFloat64s(s.marks, sum+down)
	if stretch%2 == 1 || stretch < len(s.marks) && s.marks[stretch] <= sum+up {
		return false, false
	}
	passes, known := s.verdicts[stretch]
	if !known {
		passes = s.passes(sum)
		s.verdicts[stretch] = passes
	}
	return passes, true
}

var errManySums = errors.New("the exact probability of a row takes too many steps, as its sum can have too many values")

const (
	maxSumSteps = 100_000_000
	// A value of a sum is dropped once its chance is below the smallest that a float holds in full.
	leastChance = 1e-300
)

// A partialSum is a value that the sum of the members so far can have, if there is any.
type partialSum struct {
	wideSum
	chance float64
}

// exact keeps the distribution of the sums whose outcome is still open.
func (s *sumTest) exact(ctx context.Context) (p float64, err error) {
	const sumBytes = 24
	down, up := make([]float64, len(s.addends)+1), make([]float64, len(s.addends)+1)
	for i, a := range slices.Backward(s.addends) {
		down[i] = down[i+1] + min(a.value, 0)
		up[i] = up[i+1] + max(a.value, 0)
	}
	var open, with, merged []partialSum
	noneYet := 1.0
	steps := 0
	for i, a := range s.addends {
		steps += len(open)
		if steps > maxSumSteps {
			return 0, errManySums
		}
		if err := limit.Reserve(ctx, int64(3*sumBytes*max(2*len(open)-cap(merged), 0))); err != nil {
			return 0, err
		}
		with = with[:0]
		for k, sum := range open {
			with = append(with, partialSum{sum.plus(a.value), sum.chance * a.chance})
			open[k].chance *= 1 - a.chance
		}
		first := partialSum{wideSum{high: a.value}, noneYet * a.chance}
		at, _ := slices.BinarySearchFunc(with, first, func(x, y partialSum) int { return x.compare(y.wideSum) })
		with = slices.Insert(with, at, first)
		noneYet *= 1 - a.chance
		merged = mergeSums(merged[:0], open, with)
		open = open[:0]
		for _, sum := range merged {
			if passes, ok := s.settled(sum.high, down[i+1], up[i+1]); passes {
				p += sum.chance
			} else if !ok && sum.chance > leastChance {
				open = append(open, sum)
			}
		}
	}
	for _, sum := range open {
		if s.passes(sum.high) {
			p += sum.chance
		}
	}
	return p, nil
}

// mergeSums appends two sorted lists in order, and adds up the chances of equal sums.
func mergeSums(out, a, b []partialSum) []partialSum {
	for len(a)+len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0].compare(a[0].wideSum) < 0 {
			a, b = b, a
		}
		if last := len(out) - 1; last >= 0 && out[last].wideSum == a[0].wideSum {
			out[last].chance += a[0].chance
		} else {
			out = append(out, a[0])
		}
		a = a[1:]
	}
	return out
}

func (s *sumTest) estimate(ctx context.Context, samples int, seed uint64) (notation.Estimate, error) {
	random := rand.New(rand.NewPCG(seed, uint64(s.Members[0].Index)))
	passed := 0
	for range samples {
		if ctx.Err() != nil {
			return notation.Estimate{}, context.Cause(ctx)
		}
		var sum wideSum
		some := false
		for _, a := range s.addends {
			if random.Float64() < a.chance {
				sum = sum.plus(a.value)
				some = true
			}
		}
		if some && s.passes(sum.high) {
			passed++
		}
	}
	return chance.Proportion(passed, samples), nil
}
