package chance

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/valuation"
	"github.com/provq/provq/internal/answer/notation"
)

// Estimate samples the probability of node. The same seed gives the same estimate.
//
// Drawing worlds at random would miss a rare row altogether. So when the chances of the derivations
// add up to less than 1, it draws a derivation by its chance, then a world in which that one holds,
// and scores one over the number that hold there (the estimator of Karp and Luby).
func (s *Space) Estimate(ctx context.Context, node circuit.Node, samples int, seed uint64) (notation.Estimate, error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	root := f.load(node)
	if _, tooLarge := errors.AsType[*BudgetError](f.err); tooLarge {
		return s.estimateByWorlds(ctx, node, samples, seed)
	}
	f.budget = budget{allowed: math.MaxInt64}
	root = f.canonical(root)
	if f.err != nil {
		return notation.Estimate{}, f.err
	}
	w := sampler{formula: f, random: rand.New(rand.NewPCG(seed, f.stream())), weights: make([]float64, len(f.gates))}
	scale := w.weigh(root)
	w.counts = scale < 1
	if !w.counts {
		scale = 1
	}
	var score float64
	for i := 0; i < samples && f.err == nil && scale > 0; i++ {
		f.pass++
		if w.counts {
			w.force(root)
		}
		if n := w.holding(root); n > 0 {
			score += 1 / n
		}
	}
	mean := score / float64(samples)
	low, high := wilson(mean, float64(samples))
	return notation.Estimate{Value: scale * mean, Low: scale * low, High: scale * high, Samples: samples}, f.err
}

// stream returns a second seed, which keeps the errors of different rows apart.
func (f *formula) stream() (stream uint64) {
	for i := range f.variables {
		stream = (stream + f.variables[i].row + 1) * scatter
	}
	return stream
}

// estimateByWorlds evaluates the circuit itself in each world, for a recursion whose formula is too large to build.
func (s *Space) estimateByWorlds(ctx context.Context, node circuit.Node, samples int, seed uint64) (notation.Estimate, error) {
	random := rand.New(rand.NewPCG(seed, uint64(node.Index)))
	holding := 0
	for range samples {
		world := random.Uint64()
		holds, err := valuation.New(truth{}, s.circuit, func(table, row int) (bool, error) {
			return s.chances[table] == nil || draw(world, table, row) < s.chances[table][row], nil
		}).Value(ctx, node)
		if err != nil {
			return notation.Estimate{}, err
		}
		if holds {
			holding++
		}
	}
	return Proportion(holding, samples), nil
}

// Proportion estimates the chance of an event from how many samples it held in.
func Proportion(held, samples int) notation.Estimate {
	mean := float64(held) / float64(samples)
	low, high := wilson(mean, float64(samples))
	return notation.Estimate{Value: mean, Low: low, High: high, Samples: samples}
}

// draw returns a random number from 0 up to 1, the same whenever a row is met in one world.
func draw(world uint64, table, row int) float64 {
	const mantissa = 53
	var source rand.PCG
	source.Seed(world, (uint64(table)<<32|uint64(row))*scatter)
	return float64(source.Uint64()>>(64-mantissa)) / (1 << mantissa)
}

// truth is the Boolean semiring.
type truth struct{}

func (truth) Zero() bool           { return false }
func (truth) One() bool            { return true }
func (truth) Plus(a, b bool) bool  { return a || b }
func (truth) Times(a, b bool) bool { return a && b }

// wilson returns the 95% score interval of a mean of n values from 0 to 1.
func wilson(mean, n float64) (low, high float64) {
	const z = 1.959963984540054
	centre := mean + z*z/(2*n)
	radius := z * math.Sqrt(mean*(1-mean)/n+z*z/(4*n*n))
	return min(max((centre-radius)/(1+z*z/n), 0), mean), max(min((centre+radius)/(1+z*z/n), 1), mean)
}

// A sampler draws one world in each pass, and a variable only when it is looked at.
type sampler struct {
	*formula
	random  *rand.Rand
	weights []float64 // by gate
	counts  bool      // whether holding counts all derivations, or stops at the first
}

// weigh returns the summed chances of the derivations of r. It is infinite when they cannot be had
// by multiplying, because the factors of a product share a variable.
func (w *sampler) weigh(r ref) float64 {
	if r.isVariable() || r.isConstant() {
		return w.solve(r)
	}
	if w.gate(r).solved {
		return w.weights[^r]
	}
	op, operands := w.gate(r).op, w.operandsOf(r)
	weight := w.solve(op.unit())
	for _, operand := range operands {
		if op == or {
			weight += w.weigh(operand)
		} else {
			weight *= w.weigh(operand)
		}
	}
	if op == and && !operands[0].isVariable() && len(w.split(r)) < len(operands) {
		weight = math.Inf(1)
	}
	w.weights[^r], w.gate(r).solved = weight, true
	return weight
}

// force draws a derivation of r by its weight, and makes its variables true.
func (w *sampler) force(r ref) {
	switch {
	case r.isVariable():
		w.variables[r].note = note{w.pass, 1}
	case w.is(and, r):
		for _, operand := range w.operandsOf(r) {
			w.force(operand)
		}
	case w.is(or, r):
		chosen := never
		left := w.random.Float64() * w.weigh(r)
		for _, operand := range w.operandsOf(r) {
			if weight := w.weigh(operand); weight > 0 {
				chosen = operand
				left -= weight
				if left < 0 {
					break
				}
			}
		}
		w.force(chosen)
	}
}

// holding returns how many derivations of r hold in the current world.
func (w *sampler) holding(r ref) float64 {
	if r.isConstant() {
		return w.solve(r)
	}
	if r.isVariable() {
		v := &w.variables[r]
		if v.pass != w.pass {
			v.note = note{pass: w.pass}
			if w.random.Float64() < v.p {
				v.value = 1
			}
		}
		return float64(v.value)
	}
	g := w.gate(r)
	if g.pass != w.pass {
		g.pass = w.pass
		g.p = w.holdingAmong(g.op, w.operandsOf(r))
	}
	return g.p
}

func (w *sampler) holdingAmong(op operator, operands []ref) float64 {
	w.spend(len(operands))
	n := w.solve(op.unit())
	for _, operand := range operands {
		switch m := w.holding(operand); {
		case op == and && m == 0:
			return 0
		case op == and:
			n *= m
		case m > 0 && !w.counts:
			return 1
		default:
			n += m
		}
	}
	return n
}
