// Package event holds what the engine says of a row's aggregates when input rows may be absent, in the
// forms from which package semiring computes expectations and the probability under HAVING.
package event

import (
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Event holds when no node of Nodes is 0, and for each list in Choices some event in it holds.
type Event struct {
	Nodes   []circuit.Node
	Choices [][]Event
}

// Terms visits the terms of a sum, each of which counts when its event holds. An Event is valid only
// during the visit. Sure lets it leave out of those events a part that is certain.
type Terms func(sure func(Event) bool, visit func(value float64, when Event) error) error

// Tested is the existence of a row that has passed tests of aggregates.
type Tested struct {
	Factors []circuit.Node // of its polynomial
	Tests   []Test
}

// Test is a test of one aggregate against constants.
type Test struct {
	Fold nrc.FoldKind // Count, Sum, Total, Min or Max
	Type scalar.Type
	// The members whose operand is not NULL: their polynomials, and those operands.
	Members []circuit.Node
	Values  []scalar.Value

	Passes func(aggregate scalar.Value) bool
	// Constants are all that the aggregate is compared with. Between two of them Passes does not change.
	Constants []scalar.Value
	At        nrc.Origin // of the aggregate
}
