// Package chance computes the probability that a circuit is not 0 when input rows are present
// independently of each other.
//
// A node is loaded as a formula of and, or and variables. The formula is split into independent
// parts and factored for as long as that works, which solves hierarchical queries in near-linear
// time. What remains is expanded on shared rows. That problem is #P-hard, so it has a budget.
//
// Probabilities are only ever multiplied, added, and weighted by 1-p, so tiny ones keep their digits.
package chance

import (
	"context"
	"fmt"
	"sync"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
)

// Space is a circuit with a probability for each input row. It is safe for concurrent use, and no
// answer depends on what was asked before.
type Space struct {
	circuit   circuit.Circuit
	recursive circuit.Recursive // the circuit, if it is one
	chances   [][]float64
	game      bool // every row is a variable, and has no probability
	formulas  sync.Pool
	blocks    memo.Table[*block]
	overlaps  sync.Map // from [2]*block to whether they share a row
}

// NewSpace takes the probabilities by table and row. The rows of a nil table are certain.
func NewSpace(c circuit.Circuit, chances [][]float64) *Space {
	recursive, _ := c.(circuit.Recursive)
	return &Space{circuit: c, recursive: recursive, chances: chances}
}

// BudgetError says that an exact probability would take too long.
type BudgetError struct{ Steps int }

func (e *BudgetError) Error() string {
	return fmt.Sprintf("the exact probability of a row takes more than its budget of %d steps", e.Steps)
}

// Exact returns the probability of node, or a *BudgetError.
func (s *Space) Exact(ctx context.Context, node circuit.Node) (float64, error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	p := f.exact(f.load(node))
	return p, f.err
}

func (s *Space) formula(ctx context.Context) *formula {
	f, ok := s.formulas.Get().(*formula)
	if !ok {
		f = &formula{space: s}
	}
	f.ctx = ctx
	return f
}

// either returns the probability of one or both of two independent events.
func either(p, q float64) float64 { return p + q*(1-p) }
