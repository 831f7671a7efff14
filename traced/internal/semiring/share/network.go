// Package share computes how much each input row does for a result row's existence.
//
// Let P be the probability that the row exists, as a function of the probabilities of the input rows.
// The Banzhaf value of an input row is the slope of P in that row where all probabilities are 1/2. Its
// Shapley value is the mean of that slope as they all go together from 0 to 1 (Owen, "Multilinear
// extensions of games"). A Network computes P, and one pass backwards gives every slope.
package share

import "math"

// Kind says what a node of a Network computes.
type Kind uint8

// The kinds of node.
const (
	Row    Kind = iota // an input row
	All                // of operands that share no row; true if there is none
	Any                // likewise; false if there is none
	Branch             // the second operand if the first, a Row, is present, and else the third
)

// Node is the number of a node in its Network.
type Node int32

// Network is a formula taken apart so that its probability is plain arithmetic. A node comes after its
// operands. The zero Network is empty.
type Network struct {
	nodes    []node
	operands []operand
	rows     int
	branches bool
}

type node struct {
	kind       Kind
	first, end int32 // its operands
}

// An operand stands for several if they differ only in the names of their rows.
type operand struct {
	node  Node
	times int32
}

// Reset empties the network and keeps its memory.
func (n *Network) Reset() { *n = Network{nodes: n.nodes[:0], operands: n.operands[:0]} }

// Add adds a node. An All or Any of one operand is that operand.
func (n *Network) Add(kind Kind, operands ...Node) Node {
	if len(operands) == 1 {
		return operands[0]
	}
	first := len(n.operands)
	for _, o := range operands {
		n.operands = append(n.operands, operand{o, 1})
	}
	if kind == Row {
		n.rows++
	}
	n.branches = n.branches || kind == Branch
	return n.close(kind, first)
}

// close adds a node that has the operands from first on.
func (n *Network) close(kind Kind, first int) Node {
	n.nodes = append(n.nodes, node{kind, int32(first), int32(len(n.operands))})
	return Node(len(n.nodes) - 1)
}

func (n *Network) operandsOf(at Node) []operand { return n.operands[n.nodes[at].first:n.nodes[at].end] }

// Branches reports whether the network has a Branch. If not, every row in it has some share.
func (n *Network) Branches() bool { return n.branches }

// A chance is a probability and its complement, each to full precision however near 0 it is.
type chance struct{ yes, no float64 }

var certain = chance{1, 0}

func (a chance) and(b chance) chance { return chance{a.yes * b.yes, a.no + a.yes*b.no} }

// under returns the chance that an operand leaves a node of the given kind undecided.
func (a chance) under(kind Kind) chance {
	if kind == Any {
		return chance{a.no, a.yes}
	}
	return a
}

// power returns the chance of n independent events like a.
func (a chance) power(n int32) chance {
	const mostSquared = 128 // beyond which squaring would lose digits that are shown
	if n > mostSquared {
		log := math.Log(a.yes)
		if a.no < a.yes {
			log = math.Log1p(-a.no)
		}
		return chance{math.Exp(float64(n) * log), -math.Expm1(float64(n) * log)}
	}
	out := certain
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			out = out.and(a)
		}
		a = a.and(a)
	}
	return out
}

// A pass holds the buffers of evaluating a network.
type pass struct {
	*Network
	root    Node
	chances []chance  // by node
	slopes  []float64 // by node: that of the root's probability in the node's
	// By operand: the chance that those before it and its own twins leave their node undecided, and
	// that it and its twins do.
	before, whole []float64
}

func newPass(n *Network, root Node) *pass {
	return &pass{
		Network: n, root: root, chances: make([]chance, len(n.nodes)), slopes: make([]float64, len(n.nodes)),
		before: make([]float64, len(n.operands)), whole: make([]float64, len(n.operands)),
	}
}

// forward computes the chance of every node when every row has the given one.
func (p *pass) forward(row chance) {
	for i, n := range p.nodes[:p.root+1] {
		switch n.kind {
		case Row:
			p.chances[i] = row
		case Branch:
			with, without := p.chances[p.operands[n.first+1].node], p.chances[p.operands[n.first+2].node]
			p.chances[i] = chance{row.yes*with.yes + row.no*without.yes, row.yes*with.no + row.no*without.no}
		case All, Any:
			open := certain
			for k := n.first; k < n.end; k++ {
				one := p.chances[p.operands[k].node].under(n.kind)
				whole := one
				p.before[k] = open.yes
				if times := p.operands[k].times; times > 1 {
					twins := one.power(times - 1)
					whole = twins.and(one)
					p.before[k] *= twins.yes
				}
				p.whole[k] = whole.yes
				open = open.and(whole)
			}
			p.chances[i] = open.under(n.kind)
		}
	}
}

// backward computes the slopes that go with the chances.
func (p *pass) backward() {
	clear(p.slopes)
	p.slopes[p.root] = 1
	for i := p.root; i >= 0; i-- {
		slope := p.slopes[i]
		switch n := p.nodes[i]; n.kind {
		case Row:
		case Branch:
			row, with, without := p.operands[n.first].node, p.operands[n.first+1].node, p.operands[n.first+2].node
			p.slopes[row] += slope * gain(p.chances[with], p.chances[without])
			p.slopes[with] += slope * p.chances[row].yes
			p.slopes[without] += slope * p.chances[row].no
		case All, Any:
			for k := n.end - 1; k >= n.first; k-- {
				p.slopes[p.operands[k].node] += slope * p.before[k]
				slope *= p.whole[k]
			}
		}
	}
}

// gain returns how much likelier a is than b, from whichever side has more digits of the difference.
func gain(a, b chance) float64 {
	if a.yes < b.no {
		return a.yes - b.yes
	}
	return b.no - a.no
}
