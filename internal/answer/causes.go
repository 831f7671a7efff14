package answer

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
)

// AllCauses is the count of causes or effects that cuts none.
const AllCauses = -1

// NumberChange says why a number of a changed row differs.
type NumberChange struct {
	Column int
	Delta  scalar.Value // the new value less the old; NULL if either is
	Causes []Cause      // the largest first, and NULL effects before all
	Rest   scalar.Value // Delta less the effects in Causes
	Totals [DifferenceKinds]Total
	// Pattern is nil unless some rows changed alike, and together do much more than any one difference.
	Pattern *Pattern
	// Untried counts the differences that there was no time to try. They are in neither Causes nor Totals.
	Untried int
}

// Count returns how many differences have an effect, listed or not.
func (c NumberChange) Count() (n int) {
	for _, total := range c.Totals {
		n += total.Rows
	}
	return n
}

// DifferenceKind says how a row differs between two versions of a table.
type DifferenceKind uint8

// The kinds of difference.
const (
	ChangedRow DifferenceKind = iota
	InsertedRow
	DeletedRow
)

// DifferenceKinds is how many kinds there are.
const DifferenceKinds = 3

func (k DifferenceKind) String() string { return [...]string{"changed", "inserted", "deleted"}[k] }

// Cause is an input row that differs, with what that difference alone does to a number.
type Cause struct {
	Input  label.Label
	Kind   DifferenceKind
	Edit   string       // such as sales[7].amount = 44848.00 (was 448.48)
	Effect scalar.Value // NULL if the number would vanish or be NULL
}

// Pattern is rows that changed in the same way, with the sum of their effects on a number.
type Pattern struct {
	Text string // such as sales.status = 'Paid' (was 'paid'), or another sales.amount
	Total
}

// Total sums up the differences of one kind that have an effect on a number.
type Total struct {
	Rows   int
	Effect scalar.Value // of those whose effect is not NULL
}
