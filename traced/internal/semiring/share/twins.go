package share

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// All rows have one probability, so parts of a network that differ only in the names of their rows have
// the same chances and slopes. A group of a million sales of a thousand products has a few hundred
// shapes. Without a Branch the network is a tree, and can be cut down to one part of each shape.

// A shape is a node with its operands counted by their shapes.
type shape struct {
	kind    Kind
	members []member // in order of shape
}

type member struct{ shape, times int32 }

// A merger makes the smaller network of a tree.
type merger struct {
	tree    *Network
	shapeOf []int32 // by node of the tree
	shapes  []shape
	small   Network
}

// merged returns a network with the same slopes as a tree, its root, and the node in it of each of the tree's.
func (n *Network) merged(root Node) (small *Network, smallRoot Node, places []Node) {
	m := &merger{tree: n, shapeOf: make([]int32, len(n.nodes)), shapes: []shape{{kind: Row}}}
	m.findShapes()
	// Few shapes are met twice on the way down, so this is mostly all the room that is needed.
	m.small.nodes = make([]node, 0, 3*len(m.shapes))
	m.small.operands = make([]operand, 0, 3*len(m.shapes))
	places = make([]Node, len(n.nodes))
	places[root] = m.build(m.shapeOf[root])
	for at := root; at >= 0; at-- {
		members := m.shapes[m.shapeOf[at]].members
		for _, o := range n.operandsOf(at) {
			i := 0
			if shape := m.shapeOf[o.node]; shape != members[0].shape { // most are rows, which come first
				i, _ = slices.BinarySearchFunc(members, shape, func(m member, shape int32) int { return cmp.Compare(m.shape, shape) })
			}
			places[o.node] = m.small.operandsOf(places[at])[i].node
		}
	}
	return &m.small, places[root], places
}

func (m *merger) findShapes() {
	known := map[string]int32{}
	var key []byte
	var operands []int32
	var members []member
	for at, n := range m.tree.nodes {
		if n.kind == Row {
			continue // whose shape is the first
		}
		operands = operands[:0]
		for _, o := range m.tree.operandsOf(Node(at)) {
			operands = append(operands, m.shapeOf[o.node])
		}
		slices.Sort(operands)
		members = members[:0]
		for i, s := range operands {
			if i == 0 || s != operands[i-1] {
				members = append(members, member{shape: s})
			}
			members[len(members)-1].times++
		}
		key = append(key[:0], byte(n.kind))
		for _, each := range members {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(each.shape)), uint64(each.times))
		}
		id, ok := known[string(key)]
		if !ok {
			id = int32(len(m.shapes))
			known[string(key)] = id
			m.shapes = append(m.shapes, shape{n.kind, slices.Clone(members)})
		}
		m.shapeOf[at] = id
	}
}

// build adds a tree of a shape to the smaller network.
func (m *merger) build(id int32) Node {
	operands := make([]operand, len(m.shapes[id].members))
	for i, each := range m.shapes[id].members {
		operands[i] = operand{m.build(each.shape), each.times}
	}
	first := len(m.small.operands)
	m.small.operands = append(m.small.operands, operands...)
	return m.small.close(m.shapes[id].kind, first)
}
