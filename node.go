package provq

import (
	"context"

	"github.com/provq/provq/internal/answer/expression"
	"github.com/provq/provq/internal/answer/notation"
)

// Node is a part of a polynomial or formula. Equal parts of one are the same Node, so a walk that
// remembers the pointers it has seen takes time in proportion to the circuit, not to its text.
type Node struct {
	// Op is "label", "constant", "sum" or "product"; in a polynomial also "delta"; and in a formula also
	// "infix", "prefix", "postfix" or "function".
	Op    string
	Label Label  // of a "label": a row in a polynomial, a cell in a formula
	Text  string // a constant as SQL writes it, or the name of an operator or function
	Args  []*Node
}

// Circuit returns the row's polynomial as the query built it: nothing is multiplied out, and like terms
// are not collected. It stays small where the text of How would be too long to write.
func (r Row) Circuit(ctx context.Context) (*Node, error) {
	table := expression.NewTable(r.result.run.Circuit())
	root, err := table.AddPolynomial(r.result.db.bounded(ctx), r.result.rows.How(r.index), notation.Complete)
	if err != nil {
		return nil, err
	}
	return r.linked(table, root), nil
}

// Expression returns the formula of a cell as nodes. It is nil for a bag or a record.
func (r Row) Expression(column int) (*Node, error) {
	if !r.isScalar(column) {
		return nil, nil
	}
	formula, err := r.result.rows.Formula(r.index, column, notation.Complete)
	if err != nil {
		return nil, err
	}
	table := expression.NewTable(nil)
	return r.linked(table, table.AddExpr(&formula)), nil
}

func (r Row) linked(table *expression.Table, root int) *Node {
	nodes := make([]Node, len(table.Nodes))
	for i, n := range table.Nodes {
		nodes[i] = Node{Op: n.Op(), Text: n.Text}
		if n.Kind == notation.Label {
			nodes[i].Label = exported(r.result.run.Labels(), n.Label)
		}
		for _, arg := range n.Args {
			nodes[i].Args = append(nodes[i].Args, &nodes[arg])
		}
	}
	return &nodes[root]
}
