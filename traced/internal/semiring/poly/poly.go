// Package poly brings a circuit to a normal form: a sorted sum of products of input rows, with like
// terms collected. The symbolic models are this one normal form under more and more laws.
package poly

import (
	"context"
	"errors"
	"math"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
	"github.com/provq/provq/internal/answer/notation"
)

// Form is a set of laws. Each form has the laws of those before it.
type Form uint8

// The forms.
const (
	How        Form = iota // the semiring laws; a long expansion stays factored
	Trio                   // x×x = x for a row or a delta x
	Why                    // a + a = a, and delta(a) = a
	MinimalWhy             // a + a×b = a
)

const (
	sketchFuel  = 512     // leaves and products of terms that a sketch reads, besides those it shows
	attemptRoom = 1 << 19 // labels that an attempt may make by multiplying sums
)

// maxDepth keeps the polynomials of a recursion within the stack of every pass over them.
const maxDepth = 300_000

var (
	errNoRoom  = errors.New("the expansion outgrew its room")
	errTooDeep = errors.New("the polynomial of a row nests too deeply to be written out; use -p lineage or -p counting")
)

// Normalizer gives nodes of one circuit in one form. It is safe for concurrent use.
type Normalizer struct {
	circuit circuit.Circuit
	form    Form
	// factors holds nil for a large factor that was met once, and its normal form from the second
	// time on, so that only what is shared stays in memory.
	factors memo.Table[*sum]
}

// NewNormalizer returns a Normalizer.
func NewNormalizer(c circuit.Circuit, form Form) *Normalizer {
	return &Normalizer{circuit: c, form: form}
}

// Answer normalizes all of node, and cuts the result to the budget. It takes time in proportion to
// the size of node written out, which the caller should know to be bearable.
func (z *Normalizer) Answer(ctx context.Context, node circuit.Node, budget int) (notation.Answer, error) {
	x := expander{Normalizer: z, ctx: ctx, fuel: math.MaxInt, room: math.Inf(1), remembers: true}
	return x.answer(x.sumOf(node), budget)
}

// Attempt is Answer for an expansion that may explode. It soon gives up, and then reports false.
func (z *Normalizer) Attempt(ctx context.Context, node circuit.Node, budget int) (notation.Answer, bool, error) {
	x := expander{Normalizer: z, ctx: ctx, fuel: math.MaxInt, room: attemptRoom}
	answer, err := x.answer(x.sumOf(node), budget)
	if errors.Is(err, errNoRoom) {
		return nil, false, nil
	}
	return answer, err == nil, err
}

// Sketch is Answer at a cost that follows the budget: it reads only the start of a large node. It
// reports false when that is not enough, as a witness is minimal only if no later one is within it.
func (z *Normalizer) Sketch(ctx context.Context, node circuit.Node, budget int) (notation.Answer, bool, error) {
	budget = min(max(budget, 1), math.MaxInt32/2)
	x := expander{Normalizer: z, ctx: ctx, fuel: sketchFuel + budget, room: math.Inf(1), shown: budget}
	s := x.sumOf(node)
	if z.form == MinimalWhy && x.partial {
		return nil, false, x.err
	}
	answer, err := x.answer(s, budget)
	return answer, err == nil, err
}
