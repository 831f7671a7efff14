package engine

import (
	"sort"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/reduce"
)

// The two edges of a frame. A frame starts at the first place of some elements, and ends after the
// last place of some: a side is how many elements, or sets of peers, that adds.
const (
	startSide = 0
	endSide   = 1
)

// frames returns the frame of each place of an arranged chunk.
func (c *chunk) frames(call *plan.WindowCall) reduce.Frames {
	switch f := call.Func; {
	case f.Framed():
		return c.framesBetween(call.From, call.To, call.Edges)
	case f == nrc.WindowShift:
		return c.shiftFrames(call)
	case f == nrc.WindowRowNumber:
		return c.framesBetween(nrc.FrameEdge{}, nrc.FrameEdge{Unit: nrc.RowUnit}, call.Edges)
	}
	return c.framesBetween(nrc.FrameEdge{}, nrc.FrameEdge{Unit: nrc.PeerUnit}, call.Edges)
}

// shiftFrames reach from each element to the one that it copies, or else to the edge of its partition.
func (c *chunk) shiftFrames(call *plan.WindowCall) reduce.Frames {
	frames := c.framesBetween(nrc.FrameEdge{}, nrc.FrameEdge{}, call.Edges)
	var skipped *scalar.Vector
	if call.SkipNulls {
		skipped = c.operand(call.Args[0])
	}
	for place, pick := range c.shifted(call.N, skipped) {
		if call.N < 0 {
			frames.Hi[place] = int32(place) + 1
		} else {
			frames.Lo[place] = int32(place)
		}
		switch {
		case pick == reduce.None:
		case call.N < 0:
			frames.Lo[place] = pick
		default:
			frames.Hi[place] = pick + 1
		}
	}
	return frames
}

func (c *chunk) framesBetween(from, to nrc.FrameEdge, values [2]plan.ValueEdge) reduce.Frames {
	frames := reduce.Frames{Lo: c.edges(from, values[startSide], startSide), Hi: c.edges(to, values[endSide], endSide)}
	for place, lo := range frames.Lo {
		frames.Hi[place] = max(frames.Hi[place], lo)
	}
	return frames
}

// edges returns one edge of the frame of each place.
func (c *chunk) edges(edge nrc.FrameEdge, value plan.ValueEdge, side int64) []int32 {
	out := c.ints(len(c.elems))
	var peerStarts []int32
	c.eachPartition(func(lo, hi, _ int32) {
		switch edge.Unit {
		case nrc.Unbounded:
			for place := lo; place < hi; place++ {
				out[place] = lo + int32(side)*(hi-lo)
			}
		case nrc.RowUnit:
			for place := lo; place < hi; place++ {
				out[place] = int32(min(max(int64(place)+edge.Offset+side, int64(lo)), int64(hi)))
			}
		case nrc.PeerUnit:
			peerStarts = c.appendPeerStarts(peerStarts[:0], lo, hi)
			sets := int64(len(peerStarts) - 1)
			for set := range sets {
				at := peerStarts[min(max(set+edge.Offset+side, 0), sets)]
				for place := peerStarts[set]; place < peerStarts[set+1]; place++ {
					out[place] = at
				}
			}
		case nrc.ValueUnit:
			c.valueEdges(out, lo, hi, value, int(side))
		}
	})
	return out
}

// appendPeerStarts appends the first place of each set of peers in a partition, and then its end.
func (c *chunk) appendPeerStarts(starts []int32, lo, hi int32) []int32 {
	for place := lo; place < hi; place++ {
		if c.firstPeer[place] {
			starts = append(starts, place)
		}
	}
	return append(starts, hi)
}

// valueEdges finds, for each place of a partition, the first whose key has reached the place's value
// (on the start side) or has passed it (on the end side).
func (c *chunk) valueEdges(out []int32, lo, hi int32, edge plan.ValueEdge, side int) {
	keys, values := c.operand(edge.Key), c.operand(edge.Value)
	by := c.op.Keys[0]
	at := int(lo)
	for place := int(lo); place < int(hi); place++ {
		value := values.At(place)
		reached := func(other int) bool { return other == int(hi) || compareSorted(keys.At(other), value, by) >= side }
		// The edge is mostly where the last one was, or one place on.
		switch {
		case at > int(lo) && reached(at-1):
			at = int(lo) + sort.Search(at-int(lo), func(i int) bool { return reached(int(lo) + i) })
		case reached(at):
		case reached(at + 1):
			at++
		default:
			at += sort.Search(int(hi)-at, func(i int) bool { return reached(at + i) })
		}
		out[place] = int32(at)
	}
}

// compareSorted compares two values of one type as a sort key orders them.
func compareSorted(a, b scalar.Value, key plan.SortKey) int {
	reversed := key.NullsFirst
	if a.Valid && b.Valid {
		reversed = key.Descending
	}
	if reversed {
		return scalar.Compare(b, a)
	}
	return scalar.Compare(a, b)
}
