package engine

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/plan"
)

// maxFormulaRounds is through how many rounds of a recursion a complete formula may nest.
const maxFormulaRounds = 200_000

// A computation is a column in one iteration.
type computation struct {
	column    *plan.Column
	iteration int
}

// recurred writes a stored value of a recursion as the formula of its row's first derivation.
func (f *formulator) recurred(col *plan.Column, row int) notation.Expr {
	from := f.run.computations(col.Recur)[fieldOf(col)][row]
	if len(from.column.Args) == 0 {
		return f.expr(from.column, from.iteration)
	}
	if f.spent() {
		return notation.Expr{Kind: notation.Elided, Text: "1"}
	}
	if f.rounds == maxFormulaRounds {
		fail(fmt.Errorf("a formula runs through more than %d rounds of a recursion; the table format cuts it, and -p dependency gives its cells", maxFormulaRounds))
	}
	// The rounds before this one are written first, so its share of the budget is taken now.
	f.left--
	f.rounds++
	e := f.expr(from.column, from.iteration)
	f.rounds--
	return e
}

// fieldOf returns the position of a stored column among the fields of its recursion.
func fieldOf(stored *plan.Column) int {
	return slices.IndexFunc(stored.Recur.Fields, func(f plan.RecurField) bool { return f.Stored == stored })
}

// computations returns, by field and row, where each value of a recursion was computed or read. It
// passes over the rounds that only copied it.
func (r *Run) computations(op *plan.Recur) [][]computation {
	return r.recursions.computations.get(op, func() [][]computation {
		all := make([][]computation, len(op.Fields))
		for row := range r.size(op.Rows) {
			for i, field := range op.Fields {
				from := r.pastCopies(computation{field.Derived, r.firstDerivation(op, row)})
				if from.column.Recur == op {
					from = all[fieldOf(from.column)][from.iteration]
				}
				all[i] = append(all[i], from)
			}
		}
		return all
	})
}

// pastCopies follows links and the branches that were taken.
func (r *Run) pastCopies(c computation) computation {
	for {
		switch col := c.column; {
		case col.Kind == plan.Fetched:
			c = computation{col.Args[0], r.target(col.Link, c.iteration)}
		case col.Kind != plan.IfElse:
			return c
		case r.holds(col.Args[0], point{index: c.iteration}):
			c.column = col.Args[1]
		default:
			c.column = col.Args[2]
		}
	}
}
