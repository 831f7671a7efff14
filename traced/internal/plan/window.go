package plan

import (
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A window adds columns to the space of its bag's elements and leaves that space as it is. In
//
//	window(S partition by C order by D with s: total(D) to row 0)
//
// a Group op finds the partitions. A Window op then sorts each and stores s for every row, as a fold
// is stored. The dependency of s is three gates: column C Over all of S, column D Within the row's
// partition, and column D Within its frame. The last two cross a Span, so no pair of a row and a row
// of its frame is ever listed.

// Window sorts each partition of a bag's elements, and computes Calls.
type Window struct {
	Index      int   // among the plan's windows
	Input      *Nest // the bag
	Partitions *Nest // the groups and members of the Group op before it
	Keys       []SortKey
	Calls      []*WindowCall
	// Reads has the columns of Keys and Calls, which are in the space of the bag's elements, as they
	// are seen from the members of the partitions.
	Reads []*Column
}

func (*Window) op() {}

// WindowCall is an nrc.WindowCall with columns for the fields that it names.
type WindowCall struct {
	nrc.WindowCall
	Args []*Column
	// Edges has the start and the end of the frame, where they are given by a value.
	Edges  [2]ValueEdge
	Result *Column // nil for a WindowFrame
	// Frame and Copied are the spans of those kinds. Copied is nil if the call computes a new value.
	Frame, Copied *Span
}

// ValueEdge is the sort key, and the value of it at which a frame starts or ends, in one type.
type ValueEdge struct{ Key, Value *Column }

// A windowing holds what the calls of one window share while they are compiled.
type windowing struct {
	*compiler
	site      *Site
	of        *Shape
	op        *Window
	partition *Span
	// decided is what decides which elements a partition has, and their order apart from ties.
	decided *Gate
	keyFlow *Gate // of an element's partition keys and sort keys
}

// window is the rule for Window. The bag keeps its hows and its dependency. A new field depends on
// the bag, on all partition keys, on the sort keys of its own partition and on the operands in its frame.
func (c *compiler) window(site *Site, term *nrc.Window) *Shape {
	w := &windowing{compiler: c, site: site, of: c.own(site.Space, site.Args[0])}
	w.sortPartitions(term)
	calls := make([]*WindowCall, len(term.Calls))
	for i, call := range term.Calls {
		calls[i] = w.bindCall(call)
	}
	w.op.Calls = calls
	site.Window = w.op
	c.emit(w.op)

	elem := w.of.Bag.Elem
	elems := w.op.Input.Elems
	t := term.Type.Elem
	notes := elem.Notes
	notes.Self = c.mark(elems, site.Step, WindowElem)
	extended := record(t, notes, elem.Field)
	for i, call := range calls {
		position := len(elem.Type.Fields) + i
		field := w.field(call, t.Fields[position])
		if c.explaining {
			field.Self = c.gate(Gate{Kind: Mark, Space: elems, Step: site.Step, Part: WindowField, Column: i})
		}
		extended.fields[position] = field
	}
	bag := *w.of.Bag
	bag.Elem = extended
	out := *w.of
	out.Type = term.Type
	out.Bag = &bag
	out.touches = nil
	return &out
}

// sortPartitions emits the Group op, and starts the Window op with its keys.
func (w *windowing) sortPartitions(term *nrc.Window) {
	input, owner := w.of.Bag.Nest, w.site.Space
	group := &Group{Input: input}
	if owner != w.plan.Root {
		// Elements of different bags never share a partition.
		group.Keys = []*Column{w.columnAcross(w.position(owner), input.ups()...)}
	}
	var partitionKeys, sortKeys []*Gate
	for _, name := range term.Partition {
		key := w.project(w.of.Bag.Elem, name)
		group.Keys = append(group.Keys, key.Value)
		partitionKeys = append(partitionKeys, key.Dependency)
		w.keyFlow = w.unite(w.keyFlow, key.Flow)
	}
	group.Groups = w.space(owner)
	group.Members = w.space(group.Groups, input.Elems)
	w.emit(group)

	w.op = &Window{Index: w.plan.Windows, Input: input, Partitions: w.nest(group.Groups, group.Members)}
	w.plan.Windows++
	w.partition = w.span(PartitionSpan, w.op, nil)
	for _, k := range term.Keys {
		key := w.read(k.Field)
		w.op.Keys = append(w.op.Keys, SortKey{key.Value, k.Descending, k.NullsFirst})
		sortKeys = append(sortKeys, key.Dependency)
		w.keyFlow = w.unite(w.keyFlow, key.Flow)
	}
	ofBag := w.unite(w.of.Dependency, w.over(input, w.unite(partitionKeys...)))
	w.decided = w.unite(w.fromBag(ofBag), w.within(w.partition, w.unite(sortKeys...)))
}

// fromBag returns an annotation of the bag as each of its elements sees it.
func (w *windowing) fromBag(g *Gate) *Gate { return w.gateAcross(g, w.op.Input.ups()...) }

// read returns a field of the elements, and notes that the op reads it.
func (w *windowing) read(name string) *Shape {
	field := w.project(w.of.Bag.Elem, name)
	w.op.Reads = append(w.op.Reads, w.columnAcross(field.Value, w.op.Partitions.Elems.Sources[0]))
	return field
}

// bindCall finds the columns and spans of a call.
func (w *windowing) bindCall(term nrc.WindowCall) *WindowCall {
	call := &WindowCall{WindowCall: term, Frame: w.partition}
	for _, name := range term.Operands {
		call.Args = append(call.Args, w.read(name).Value)
	}
	for side, edge := range []nrc.FrameEdge{term.From, term.To} {
		if edge.Unit == nrc.ValueUnit {
			key, value := w.op.Keys[0].Column, w.read(edge.Field).Value
			common, _ := scalar.Unify(key.Type, value.Type)
			call.Edges[side] = ValueEdge{w.widened(key, common, term.At), w.widened(value, common, term.At)}
		}
	}
	if !term.Func.Framed() || term.From.Unit != nrc.Unbounded || term.To.Unit != nrc.Unbounded {
		call.Frame = w.span(FrameSpan, w.op, call)
	}
	switch term.Func {
	case nrc.WindowMin, nrc.WindowMax, nrc.WindowArgMin, nrc.WindowArgMax,
		nrc.WindowQuantile, nrc.WindowPercentile, nrc.WindowNth, nrc.WindowShift:
		call.Copied = w.span(CopiedSpan, w.op, call)
	case nrc.WindowCount, nrc.WindowTotal, nrc.WindowComoment, nrc.WindowFrame,
		nrc.WindowRowNumber, nrc.WindowRank, nrc.WindowDenseRank:
	}
	return call
}

func (c *compiler) widened(col *Column, to scalar.Type, at nrc.Origin) *Column {
	if col.Type == to {
		return col
	}
	return c.call(WidenName, must(prim.Cast(col.Type, to)), at, col)
}

// frameFlow returns what put the elements of a call's frame there.
func (w *windowing) frameFlow(call *WindowCall) *Gate {
	gap := w.gap(call)
	if call.At.Role == nrc.LookupRole && !w.explaining { // what a rewrite adds is no part of lineage
		return nil
	}
	placed := w.unite(w.of.Bag.Path, w.keyFlow)
	flow := w.unite(w.fromBag(w.of.Flow), w.keyFlow, w.within(call.Frame, placed))
	if gap != nil {
		flow = w.unite(flow, w.within(gap, placed))
	}
	return flow
}

// gap returns the elements that are counted on the way to a frame that does not touch its own
// element, or nil. Without them the frame would be another.
func (w *windowing) gap(call *WindowCall) *Span {
	between := nrc.WindowCall{Func: nrc.WindowCount}
	switch from, to := call.From, call.To; {
	case to.Offset < -1:
		between.From = nrc.FrameEdge{Unit: to.Unit, Offset: to.Offset + 1}
		between.To = nrc.FrameEdge{Unit: to.Unit, Offset: -1}
	case from.Offset > 1:
		between.From = nrc.FrameEdge{Unit: from.Unit, Offset: 1}
		between.To = nrc.FrameEdge{Unit: from.Unit, Offset: from.Offset - 1}
	default:
		return nil
	}
	return w.span(FrameSpan, w.op, &WindowCall{WindowCall: between})
}

// field returns the value that a call adds to each element, whose type is t.
func (w *windowing) field(call *WindowCall, t *nrc.Type) *Shape {
	elem := w.of.Bag.Elem
	own := w.fromBag(w.mark(w.site.Space, w.site.Step, Result))
	out := &Shape{Type: t, unstable: []Cause{ofWindow(call.At)}}
	out.Dependency = w.unite(own, w.decided)
	out.Flow = w.unite(own, w.frameFlow(call))
	if call.ShowsTies() {
		out.Dependency = w.unite(out.Dependency, w.fromBag(w.of.Order))
	}
	for _, name := range call.Fields()[len(call.Operands):] {
		out.Dependency = w.unite(out.Dependency, w.project(elem, name).Dependency)
	}
	// A shift counts its way to one element, and reads the operands of the others only to skip NULLs.
	read := call.Frame
	if call.Func == nrc.WindowShift && !call.SkipNulls {
		read = call.Copied
	}
	for i, name := range call.Operands {
		operand := w.project(elem, name)
		out.Dependency = w.unite(out.Dependency, w.within(read, operand.Dependency))
		out.Flow = w.unite(out.Flow, w.within(read, operand.Flow))
		if i == 0 && call.Copied != nil {
			out.Where = w.within(call.Copied, operand.Where)
		}
	}
	if call.Func == nrc.WindowFrame {
		pairs := w.space(w.op.Input.Elems, w.op.Input.Elems)
		w.emit(&Expand{pairs, call.Frame, call.At})
		out.Bag = w.through(w.of, w.op.Input.Elems, pairs).Bag
		return out
	}
	call.Result = w.column(Column{Kind: Windowed, Type: t.Scalar, At: call.At, Index: w.plan.Folds, Call: call, readyAt: len(w.plan.Ops)})
	w.plan.Folds++
	out.Value = call.Result
	return out
}
