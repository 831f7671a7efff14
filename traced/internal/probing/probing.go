// Package probing states which tests let a join find its pairs without trying them all. The rewriter
// asks it in order to put such tests directly under a loop, and the plan in order to use them.
//
// In
//
//	for r in R: for s in S: if G then ...
//
// G is the guard of the loop over S. Its two sides are the element s and all that is bound outside.
package probing

// Sides is the sides of a join that a term reads.
type Sides uint8

// The sides.
const (
	Outer Sides = 1 << iota // something that changes with a loop further out
	Elem                    // the loop's own element
	Both  = Outer | Elem
)

// AllowsIf reports whether a guard may have an If that reads these sides. The dependency of a guard
// is found from each side alone, which cannot be done if a pair decides what is read.
func AllowsIf(reads Sides) bool { return reads != Both }

// Use is what a join can make of a comparison.
type Use uint8

// The uses.
const (
	None  Use = iota // it is tried on each pair
	Key              // equal values are found in a hash table
	Bound            // a range is found among sorted values
)

// UseOf returns the use of a primitive whose two operands are on opposite sides.
func UseOf(primitive string) Use {
	switch primitive {
	case "=", "same":
		return Key
	case "<", "<=", ">", ">=":
		return Bound
	}
	return None
}

// Opposite reports whether one operand can be computed from the element alone and the other without it.
func Opposite(outer, elem Sides) bool { return outer&Elem == 0 && elem&Outer == 0 }
