package literal

import (
	"math/big"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
)

// How is a polynomial over input rows, as a tree that is not simplified.
type How struct {
	Kind       circuit.Kind
	Table, Row int // of a Row
	Children   []*How
}

func sum(terms ...*How) *How       { return &How{Kind: circuit.Sum, Children: terms} }
func product(factors ...*How) *How { return &How{Kind: circuit.Product, Children: factors} }
func delta(h *How) *How            { return &How{Kind: circuit.Delta, Children: []*How{h}} }
func folded(h *How) *How           { return &How{Kind: circuit.Folded, Children: []*How{h}} }
func one() *How                    { return product() }

func sumOfHows(elements []Element) *How {
	terms := make([]*How, len(elements))
	for i, element := range elements {
		terms[i] = element.How
	}
	return sum(terms...)
}

// scaled is the paper's k · f (Figure 19): the elements, each how multiplied by factor.
func scaled(factor *How, elements []Element) []Element {
	out := make([]Element, len(elements))
	for i, element := range elements {
		out[i] = Element{element.Value, product(factor, element.How)}
	}
	return out
}

// Count evaluates h in the natural numbers, each input row standing for count(table, row).
func (h *How) Count(count func(table, row int) int64) *big.Int {
	n := big.NewInt(1)
	switch h.Kind {
	case circuit.Row:
		n.SetInt64(count(h.Table, h.Row))
	case circuit.Sum:
		n.SetInt64(0)
		for _, child := range h.Children {
			n.Add(n, child.Count(count))
		}
	case circuit.Product:
		for _, child := range h.Children {
			n.Mul(n, child.Count(count))
		}
	case circuit.Delta:
		n.SetInt64(int64(h.Children[0].Count(count).Sign()))
	case circuit.Folded:
	}
	return n
}

// Lineage returns the labels of the rows in h, folded ones included.
func (h *How) Lineage() label.Set {
	if h.Kind == circuit.Row {
		return label.Of(label.Label{Table: h.Table, Row: h.Row, Column: label.WholeRow})
	}
	var rows label.Set
	for _, child := range h.Children {
		rows = rows.Union(child.Lineage())
	}
	return rows
}
