package nrc

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/scalar"
)

// WindowCall is one field that a Window adds: a function of the element's frame, which is a stretch
// of its sorted partition.
type WindowCall struct {
	Name     string // of the new field
	Func     WindowFunc
	Operands []string // scalar fields of the elements, as many as Func takes
	// N says which element a WindowNth or WindowShift takes. For a WindowQuantile or
	// WindowPercentile it is a share of QuantileParts.
	N int64
	// Distinct makes a WindowCount or WindowTotal take each value once.
	Distinct bool
	// SkipNulls makes a WindowNth or WindowShift pass over the elements whose operand is NULL.
	SkipNulls bool
	// From and To are the first and last element of the frame, if Func is Framed.
	From, To FrameEdge
	At       Origin
}

// WindowFunc says what a WindowCall computes.
type WindowFunc uint8

// The window functions. Peers are the elements of a partition that agree on all the sort keys.
const (
	WindowCount WindowFunc = iota // as the fold Count; with no operand, how many elements there are
	WindowTotal                   // as the fold Total
	WindowMin                     // as the fold Min
	WindowMax                     // as the fold Max
	// WindowArgMin is a copy of the first operand of the element whose second is least. It passes over
	// those that lack either, and of ties takes the first with the least first operand.
	WindowArgMin
	WindowArgMax // likewise the greatest second operand
	// WindowComoment is Σ (x - mean x)(y - mean y) over the elements that have both operands: a float
	// that is rounded once. It is NULL if there is no such element.
	WindowComoment
	// WindowQuantile is a copy of the value at the place ⌊(n - 1) |N| / QuantileParts⌋, counted from 0,
	// among the n that are not NULL. They are in rising order, or in falling order if N is negative.
	WindowQuantile
	// WindowPercentile is likewise the value at the place ⌈n |N| / QuantileParts⌉ - 1, or the first.
	WindowPercentile
	WindowNth       // a copy of the operand of the frame's N-th element; -1 is the last
	WindowFrame     // the frame's elements, as a bag
	WindowShift     // a copy of the operand of the element N places later in the partition, or -N earlier
	WindowRowNumber // the element's place in the partition, from 1
	WindowRank      // the place of its first peer
	WindowDenseRank // how many sets of peers there are, up to its own
)

// QuantileParts is what the N of a WindowQuantile is a share of: the median is at half of it.
const QuantileParts = 1_000_000_000

// MaxFrameOffset is the furthest that a frame's edge, a WindowNth or a WindowShift can count. No bag is larger.
const MaxFrameOffset = 1 << 31

var windowFuncs = [...]struct {
	name        string
	least, most int // operands
}{
	{"count", 0, 1}, {"total", 1, 1}, {"min", 1, 1}, {"max", 1, 1}, {"arg_min", 2, 2}, {"arg_max", 2, 2},
	{"comoment", 2, 2}, {"quantile", 1, 1}, {"percentile", 1, 1}, {"nth", 1, 1}, {"frame", 0, 0}, {"shift", 1, 1},
	{"row_number", 0, 0}, {"rank", 0, 0}, {"dense_rank", 0, 0},
}

func (f WindowFunc) String() string { return windowFuncs[f].name }

// Framed reports whether a call of f gives its own frame. The frame of a rank is the partition up to
// the element, and that of a WindowShift reaches from the element to the one that it copies.
func (f WindowFunc) Framed() bool { return f <= WindowFrame }

// TakesN reports whether f reads the N of its call.
func (f WindowFunc) TakesN() bool {
	return f == WindowQuantile || f == WindowPercentile || f == WindowNth || f == WindowShift
}

// FrameEdge is the first or last element of a frame. The zero FrameEdge is that of the whole partition.
type FrameEdge struct {
	Unit   FrameUnit
	Offset int64  // of a RowUnit or PeerUnit: how far after the element, or before it if negative
	Field  string // of a ValueUnit
}

// FrameUnit says how a FrameEdge is found.
type FrameUnit uint8

// The units of a frame's edge.
const (
	Unbounded FrameUnit = iota // the partition's own edge
	RowUnit                    // by counting elements
	PeerUnit                   // by counting sets of peers
	ValueUnit                  // where the one sort key reaches the value that the element has in a field
)

// Fields returns the fields of the elements that the call reads.
func (c WindowCall) Fields() []string {
	fields := slices.Clone(c.Operands)
	for _, edge := range []FrameEdge{c.From, c.To} {
		if edge.Unit == ValueUnit {
			fields = append(fields, edge.Field)
		}
	}
	return fields
}

// ShowsTies reports whether the order among peers can decide the call's value, or which cell it copies.
func (c WindowCall) ShowsTies() bool {
	switch c.Func {
	case WindowArgMin, WindowArgMax, WindowNth, WindowFrame, WindowShift, WindowRowNumber:
		return true
	case WindowRank, WindowDenseRank:
		return false
	case WindowCount, WindowTotal, WindowMin, WindowMax, WindowComoment, WindowQuantile, WindowPercentile:
	}
	return c.From.Unit == RowUnit || c.To.Unit == RowUnit
}

// Same reports whether two calls compute the same, whatever their names and origins.
func (c WindowCall) Same(other WindowCall) bool {
	return c.Func == other.Func && slices.Equal(c.Operands, other.Operands) && c.N == other.N &&
		c.Distinct == other.Distinct && c.SkipNulls == other.SkipNulls && c.From == other.From && c.To == other.To
}

// Fields returns the fields of the elements that the window reads.
func (e *Window) Fields() []string {
	fields := slices.Clone(e.Partition)
	for _, key := range e.Keys {
		fields = append(fields, key.Field)
	}
	for _, call := range e.Calls {
		fields = append(fields, call.Fields()...)
	}
	return fields
}

// windowOver checks a window over a bag that is checked already.
func windowOver(e *Window, of Expr) Expr {
	elem := typeOf(of).Elem
	if elem.Form != RecordForm {
		panic(Errorf(e.At, "a window needs a bag of records, not %s", typeOf(of)))
	}
	for _, name := range e.Fields() {
		keyType(e.At, elem, name)
	}
	if slices.ContainsFunc(e.Keys, func(key SortKey) bool { return key.Place }) {
		panic(Errorf(e.At, "a window cannot sort by place"))
	}
	names := slices.Clone(elem.Names)
	fields := slices.Clone(elem.Fields)
	for _, call := range e.Calls {
		if slices.Contains(names, call.Name) {
			panic(Errorf(call.At, "the field %q is given twice", call.Name))
		}
		checkWindowCall(call)
		checkFrameEdge(call.At, call.From, e.Keys, elem)
		checkFrameEdge(call.At, call.To, e.Keys, elem)
		names = append(names, call.Name)
		fields = append(fields, windowCallType(call, elem))
	}
	extended := RecordOf(names, fields)
	if extended.parts > maxParts {
		panic(Errorf(e.At, "this record is too large: written out, its type has more than %d parts", maxParts))
	}
	return &Window{Info{e.At, BagOf(extended)}, of, e.Partition, e.Keys, e.Calls}
}

// checkWindowCall makes sure that a call has only the parts that its function reads.
func checkWindowCall(call WindowCall) {
	f := call.Func
	switch n := len(call.Operands); {
	case n < windowFuncs[f].least || n > windowFuncs[f].most:
		panic(Errorf(call.At, "%s cannot take %d operands", f, n))
	case call.Distinct && (n == 0 || f != WindowCount && f != WindowTotal):
		panic(Errorf(call.At, "only the count or total of a field can be distinct"))
	case call.SkipNulls && f != WindowNth && f != WindowShift:
		panic(Errorf(call.At, "only nth and shift can skip nulls"))
	case !f.Framed() && (call.From.Unit != Unbounded || call.To.Unit != Unbounded):
		panic(Errorf(call.At, "%s takes no frame", f))
	case f == WindowNth && call.N == 0:
		panic(Errorf(call.At, "nth counts from 1, or back from -1"))
	case (f == WindowQuantile || f == WindowPercentile) && (call.N > QuantileParts || call.N < -QuantileParts):
		panic(Errorf(call.At, "a quantile is a share of %d", QuantileParts))
	}
	for _, n := range []int64{call.N, call.From.Offset, call.To.Offset} {
		if n > MaxFrameOffset || n < -MaxFrameOffset {
			panic(Errorf(call.At, "a window cannot count further than %d", int64(MaxFrameOffset)))
		}
	}
}

func checkFrameEdge(at Origin, edge FrameEdge, keys []SortKey, elem *Type) {
	if edge.Unit != ValueUnit {
		return
	}
	if len(keys) != 1 {
		panic(Errorf(at, "a frame that ends at a value needs exactly one sort key"))
	}
	key := fieldType(at, elem, keys[0].Field)
	value := fieldType(at, elem, edge.Field)
	if key.Is(scalar.Time) {
		panic(&Error{
			At: at, Message: "a frame cannot be a range of times of day, since these start again at midnight",
			Hint: "order by a timestamp, or by the time since midnight, as in t - TIME '00:00'",
		})
	}
	if _, ok := scalar.Unify(key.Scalar, value.Scalar); !ok {
		panic(mismatch(at, fmt.Sprintf("a frame cannot end at a value of type %s when it is sorted by %s", value, key), key, value))
	}
}

// windowCallType returns the type of the field that a call adds to records of the type elem.
func windowCallType(call WindowCall, elem *Type) *Type {
	operands := make([]*Type, len(call.Operands))
	for i, name := range call.Operands {
		operands[i] = fieldType(call.At, elem, name)
	}
	switch call.Func {
	case WindowCount, WindowRowNumber, WindowRank, WindowDenseRank:
		return intType
	case WindowTotal:
		return withoutSpelling(addendType(call.At, operands[0]))
	case WindowComoment:
		for _, t := range operands {
			if addendType(call.At, t).Is(scalar.Interval) {
				panic(Errorf(call.At, "cannot multiply intervals"))
			}
		}
		return ScalarOf(scalar.Of(scalar.Float))
	case WindowMin, WindowMax, WindowArgMin, WindowArgMax, WindowQuantile, WindowPercentile, WindowNth, WindowShift:
		return operands[0]
	case WindowFrame:
		return BagOf(elem)
	}
	panic(fmt.Sprintf("nrc: unknown window function %d", call.Func))
}

// addendType returns the type in which values of the type t are added up.
func addendType(at Origin, t *Type) *Type {
	if t.Is(scalar.Null) || t.Is(scalar.Bool) {
		return intType
	}
	if !t.Scalar.Kind.Numeric() && !t.Is(scalar.Interval) {
		panic(mismatch(at, fmt.Sprintf("cannot add up values of type %s", t), t))
	}
	return t
}

func (d *demand) window(e *Window) *carried {
	of := d.flow(e.Of)
	for _, name := range e.Fields() {
		d.use(of.element().field(name))
	}
	frames := &carried{fields: map[string]*carried{}}
	for _, call := range e.Calls {
		if call.Func == WindowFrame {
			frames.fields[call.Name] = of
		}
	}
	return &carried{elem: either(of.element(), frames)}
}
