package answer

import "github.com/provq/provq/internal/label"

// RankedResult is a Result that can say which of many input rows matter most.
type RankedResult interface {
	Result
	// Derivation returns all input rows of a row's polynomial, however long that is.
	Derivation(row int) label.Set
	// Effects returns the Sources of a cell, without waiting long for any that must be tried one by one.
	// It is nil for a nested result.
	Effects(row, column int) (*Explanation, error)
}
