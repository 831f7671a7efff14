package plan

import "github.com/provq/provq/nrc"

// Span is a set of iterations of Elems for each iteration of Owner. Each set is a range of one list
// of those iterations, such as their sorted order. Unlike the bags of a Nest the ranges may overlap,
// so a span takes room in proportion to its two spaces however many pairs it stands for.
type Span struct {
	ID           int
	Owner, Elems *Space

	Kind   SpanKind
	Window *Window
	Call   *WindowCall // nil for a PartitionSpan
}

// SpanKind says which elements a Span gives to each element of a window's bag.
type SpanKind uint8

// The kinds of span.
const (
	PartitionSpan SpanKind = iota // its partition
	FrameSpan                     // its frame
	CopiedSpan                    // those whose operand the call's value is a copy of
)

// Expand has an iteration for each iteration of a span's owner, its parent, and each element there.
type Expand struct {
	Space *Space
	Span  *Span
	At    nrc.Origin
}

func (*Expand) op() {}

func (c *compiler) span(kind SpanKind, op *Window, call *WindowCall) *Span {
	c.plan.Spans++
	return &Span{ID: c.plan.Spans, Owner: op.Input.Elems, Elems: op.Input.Elems, Kind: kind, Window: op, Call: call}
}

// within returns the sum of g over the elements that s gives to each iteration.
func (c *compiler) within(s *Span, g *Gate) *Gate {
	if g == nil {
		return nil
	}
	return c.gate(Gate{Kind: Within, Args: []*Gate{g}, Span: s})
}
