// Package notation holds the answers of provenance models in a form that any output format can
// typeset: expressions over labels, sets of labels, and plain values.
package notation

import "github.com/provq/provq/internal/label"

// Kind is the form of an Expr.
type Kind uint8

// The forms. Operands are in Args; a printer adds the parentheses that precedence calls for.
const (
	Label   Kind = iota // a row in a polynomial, or a cell in a formula
	Literal             // Text is a number or a constant as SQL writes it: 2, 'a', NULL
	Sum                 // Args joined by +
	Product             // Args joined by *
	Power               // Args[0] to the whole number in Text
	Delta               // delta(Args[0])
	Infix               // Args joined by the SQL operator in Text: -, /, =, AND, ||
	Prefix              // the SQL operator in Text before Args[0]: -, NOT
	Postfix             // Text after Args[0]: IS NULL, AS int
	Apply               // Text(Args...)
	Elided              // stands for operands that were cut; Text is how many, in digits
	Name                // Text, which a Where around it defines
	Where               // Args[0], and then each name followed by what it stands for
)

// Expr is a polynomial over input rows or a formula over input cells.
type Expr struct {
	Kind  Kind
	Label label.Label
	Text  string
	Args  []Expr
}

// Complete is the budget that cuts nothing. Any other budget is about how many labels to give.
const Complete = 0

// Answer is what one model says of one row: one of the types below.
//
//sumtype:decl
type Answer interface{ answer() }

type (
	// Polynomial answers how and trio.
	Polynomial struct{ Expr Expr }

	// Labels answers lineage.
	Labels struct{ Set label.Set }

	// Witnesses answers why and minimal-why.
	Witnesses struct {
		Sets [][]label.Label
		More string // how many sets were cut, in digits; "some" if unknown; empty if none
	}

	// Number answers a numeric semiring. Text is a JSON number, "inf" or "-inf".
	Number struct{ Text string }

	// Truth answers boolean.
	Truth struct{ Value bool }

	// Word answers security.
	Word struct{ Text string }

	// Estimate is a sampled probability with its 95% interval.
	Estimate struct {
		Value, Low, High float64
		Samples          int
	}

	// Shares answers shapley and banzhaf, the largest first.
	Shares struct {
		Shares  []Share
		More    int // how many were cut
		Samples int // 0 if they are exact
	}

	// Expectations answers expectation, with an entry for each column.
	Expectations struct{ Columns []Expectation }
)

func (Polynomial) answer()   {}
func (Labels) answer()       {}
func (Witnesses) answer()    {}
func (Number) answer()       {}
func (Truth) answer()        {}
func (Word) answer()         {}
func (Estimate) answer()     {}
func (Shares) answer()       {}
func (Expectations) answer() {}

// Share is an input row's share in the existence of a row.
type Share struct {
	Row       label.Label
	Value     float64
	Low, High float64 // the 95% interval of an estimate
}

// Expectation is the expected value of a cell.
type Expectation struct {
	Value   float64
	Refusal string // why there is none; empty if there is
}
