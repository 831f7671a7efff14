// Package circuit is the view of how-provenance that semirings evaluate: an acyclic graph of sums
// and products over input rows. The engine answers it straight from the trace, so a node costs
// nothing until it is visited.
package circuit

// Kind is what a node computes.
type Kind uint8

// The kinds of node.
const (
	Sum     Kind = iota // of its children; 0 when it has none
	Product             // of its children; 1 when it has none
	Row                 // an input row
	Delta               // of its one child: 0 at 0, and 1 at any other count
	Folded              // 1, with the lineage of its one child: the row of an ungrouped aggregate
)

// Node names a node of a Circuit. Equal Nodes are the same node, so a Node can key a memo.
type Node struct{ Gate, Index int32 }

// Circuit is a graph of nodes. Each method takes about constant time and is safe for concurrent
// use. The graph is not simplified: sums and products nest and may have one child or none, a sum
// may have millions, one input row may be several Nodes, and a node may be reached by many paths.
type Circuit interface {
	// Node returns n's kind and how many children it has.
	Node(n Node) (kind Kind, children int)
	Child(n Node, i int) Node
	// Row returns the table and row of a Row node, as in a label.Label.
	Row(n Node) (table, row int)
}

// Blocked is a Circuit that cuts some long sums into blocks, which are sums too.
type Blocked interface {
	// Addends returns how many addends there are in a node's children from the given one on, if it is such a sum.
	Addends(n Node, from int) (count int, ok bool)
}
