package engine

import (
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/traced/internal/plan"
)

// In the circuit, a Follow gate over a bundle is the sum over its range. The node's index is the range's,
// so bundles with one range share it. Ranges that overlap share blocks instead: aligned stretches of the
// list whose lengths are powers of blockWidth. A block is a node of the same gate, with a negative index.

const (
	blockBits   = 4
	blockWidth  = 1 << blockBits
	blockLevels = 8 // enough for 2³¹ members
)

// A piece is a stretch of blockWidth^level members, from the given one on.
type piece struct{ first, level int }

func (p piece) index() int32 { return int32(-1 - (p.first>>(blockBits*p.level)*blockLevels + p.level)) }

func pieceAt(index int32) piece {
	n := int(-1 - index)
	level := n % blockLevels
	return piece{n / blockLevels << (blockBits * level), level}
}

// pieces visits the parts of a node in order, as runs of count pieces of one level, until visit returns false.
func (b *bundles) pieces(index int32, visit func(first piece, count int) bool) {
	if index < 0 {
		block := pieceAt(index)
		visit(piece{block.first, block.level - 1}, blockWidth)
		return
	}
	lo, hi := int(b.lo[index]), int(b.hi[index])
	if !b.overlap {
		visit(piece{lo, 0}, hi-lo)
		return
	}
	// take visits the pieces of a level from lo up to end.
	take := func(level, end int) bool {
		first, count := piece{lo, level}, (end-lo)>>(blockBits*level)
		lo += count << (blockBits * level)
		return visit(first, count)
	}
	level := 0
	for ; ; level++ {
		width := blockWidth << (blockBits * level)
		aligned := (lo + width - 1) / width * width
		if aligned+width > hi {
			break
		}
		if !take(level, aligned) {
			return
		}
	}
	for level >= 0 && take(level, hi) {
		level--
	}
}

// children returns how many the node of a range or a block has.
func (b *bundles) children(index int32) (n int) {
	b.pieces(index, func(_ piece, count int) bool {
		n += count
		return true
	})
	return n
}

// rangeChild returns child i of the node of a range or a block.
func (r *Run) rangeChild(g *plan.Gate, index int32, i int) (child circuit.Node) {
	b := r.bundlesOf(g.Link)
	b.pieces(index, func(p piece, count int) bool {
		if i >= count {
			i -= count
			return true
		}
		p.first += i << (blockBits * p.level)
		if p.level == 0 {
			child = r.node(g.Args[0], int(b.members[p.first]))
		} else {
			child = circuit.Node{Gate: int32(g.ID), Index: p.index()}
		}
		return false
	})
	return child
}

// Addends implements circuit.Blocked.
func (c howCircuit) Addends(n circuit.Node, from int) (count int, ok bool) {
	if int(n.Gate) >= len(c.plan.Gates) || c.plan.Gates[n.Gate].Kind != plan.Follow {
		return 0, false
	}
	c.bundlesOf(c.plan.Gates[n.Gate].Link).pieces(n.Index, func(p piece, pieces int) bool {
		count += max(pieces-from, 0) << (blockBits * p.level)
		from = max(from-pieces, 0)
		return true
	})
	return count, true
}
