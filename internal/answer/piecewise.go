package answer

import "github.com/provq/provq/internal/label"

// Piecewise is a Result that can give a set in parts that may overlap, without uniting them. What the
// sets of many rows have in common is then the same part each time.
type Piecewise interface {
	WherePieces(row, column int) []label.Part
	DependencyPieces(row, column int) []label.Part
	LineagePieces(row int) []label.Part
}
