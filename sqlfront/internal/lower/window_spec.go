package lower

import (
	"cmp"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// A window is what follows OVER, in terms of the fields of a block's records.
type window struct {
	partition  []string
	keys       []nrc.SortKey
	start, end nrc.FrameEdge
}

func (w window) wholePartition() bool {
	return w.start.Unit == nrc.Unbounded && w.end.Unit == nrc.Unbounded
}

func (l *lowerer) windowNamed(name ast.CIStr, named []ast.WindowSpec) int {
	return slices.IndexFunc(named, func(spec ast.WindowSpec) bool { return sameName(l.Spelling(spec.Name), l.Spelling(name)) })
}

// inherit completes a window from the named one that it starts with, which may start with an earlier one.
func (l *lowerer) inherit(spec ast.WindowSpec, named []ast.WindowSpec) ast.WindowSpec {
	if spec.Ref.O == "" {
		return spec
	}
	at, name := l.NameAt(spec.Ref), l.Spelling(spec.Ref)
	i := l.windowNamed(spec.Ref, named)
	if i < 0 {
		var names []string
		for _, other := range named {
			names = append(names, l.Spelling(other.Name))
		}
		hint := cmp.Or(suggest.Hint(name, names), "define it before ORDER BY: WINDOW "+name+" AS (PARTITION BY ... ORDER BY ...)")
		fault.Hint(at, hint, "unknown window %q", name)
	}
	base := l.inherit(named[i], named[:i])
	switch {
	case spec.PartitionBy != nil:
		fault.Fail(at, "a window that starts from %q cannot have a PARTITION BY of its own", name)
	case spec.OrderBy != nil && base.OrderBy != nil:
		fault.Fail(at, "the window %q already has an ORDER BY", name)
	case spec.Frame != nil && base.Frame != nil:
		fault.Fail(at, "the window %q already has a frame", name)
	}
	return ast.WindowSpec{PartitionBy: base.PartitionBy, OrderBy: cmp.Or(spec.OrderBy, base.OrderBy), Frame: cmp.Or(spec.Frame, base.Frame)}
}

// lowerSpec adds what a window reads to record.
func (l *lowerer) lowerSpec(spec ast.WindowSpec, at terms.At, record *grouping, sc *scope) (w window) {
	if spec.PartitionBy != nil {
		for _, by := range spec.PartitionBy.Items {
			l.compareAlike(by.Expr)
			for _, key := range l.tuple(by.Expr, sc) {
				w.partition = append(w.partition, record.field(key, "k"))
			}
		}
	}
	var order []*ast.ByItem
	if spec.OrderBy != nil {
		order = spec.OrderBy.Items
		if l.byAll(order) {
			fault.Refuse(l.At(order[0].Expr), "ORDER BY ALL in a window", "list the columns")
		}
	}
	for _, by := range order {
		l.compareAlike(by.Expr)
		w.keys = append(w.keys, l.sortKey(by, record.field(l.value(by.Expr, sc), "sort")))
	}
	f := framer{lowerer: l, at: at, unit: ast.Ranges, order: order, record: record, sc: sc}
	extent := ast.FrameExtent{Start: ast.FrameBound{Type: ast.Preceding, UnBounded: true}, End: ast.FrameBound{Type: ast.CurrentRow}}
	if spec.Frame != nil {
		f.unit = spec.Frame.Type
		extent = spec.Frame.Extent
	}
	f.checkExtent(extent)
	w.start = f.edge(extent.Start)
	w.end = f.edge(extent.End)
	return w
}

// A framer lowers the bounds of one frame.
type framer struct {
	*lowerer
	at     terms.At
	unit   ast.FrameType
	order  []*ast.ByItem
	record *grouping
	sc     *scope
}

func (f framer) checkExtent(extent ast.FrameExtent) {
	start, end := extent.Start, extent.End
	switch {
	case start.UnBounded && start.Type == ast.Following:
		fault.Fail(f.at, "a frame cannot start at UNBOUNDED FOLLOWING")
	case end.UnBounded && end.Type == ast.Preceding:
		fault.Fail(f.at, "a frame cannot end at UNBOUNDED PRECEDING")
	case direction(start) > direction(end):
		fault.Hint(f.at, "write the earlier bound first", "this frame ends before it starts")
	}
}

func direction(bound ast.FrameBound) int64 {
	switch bound.Type {
	case ast.Preceding:
		return -1
	case ast.Following:
		return 1
	case ast.CurrentRow:
	}
	return 0
}

func (f framer) edge(bound ast.FrameBound) nrc.FrameEdge {
	unit := nrc.PeerUnit
	if f.unit == ast.Rows {
		unit = nrc.RowUnit
	}
	switch {
	case bound.UnBounded, bound.Type == ast.CurrentRow && unit == nrc.PeerUnit && len(f.order) == 0: // all rows are peers
		return nrc.FrameEdge{}
	case bound.Type == ast.CurrentRow:
		return nrc.FrameEdge{Unit: unit}
	case f.unit == ast.Ranges:
		return nrc.FrameEdge{Unit: nrc.ValueUnit, Field: f.record.field(f.valueAt(bound), "edge")}
	}
	return nrc.FrameEdge{Unit: unit, Offset: direction(bound) * f.wholeNumber(bound.Expr, 0, "the offset of a ROWS or GROUPS frame", f.sc)}
}

// valueAt returns the value of the sort key at a bound of a RANGE.
func (f framer) valueAt(bound ast.FrameBound) nrc.Expr {
	at := f.At(bound.Expr)
	if len(f.order) != 1 {
		fault.Hint(at, "use ROWS to count rows", "a RANGE with an offset needs exactly one key in ORDER BY")
	}
	key := f.order[0]
	sign := direction(bound)
	if key.Desc {
		sign = -sign
	}
	offset := f.value(bound.Expr, f.sc)
	if !isDistance(offset) {
		fault.Fail(at, "the offset of a RANGE must be a number or an interval, written out and not negative")
	}
	if by := f.asInterval(bound.Expr); by != nil {
		return f.shift(at, key.Expr, sign, by, f.sc)
	}
	if sign < 0 {
		return at.Call("-", f.value(key.Expr, f.sc), offset)
	}
	return at.Call("+", f.value(key.Expr, f.sc), offset)
}

// isDistance reports whether e is a number or interval that is plainly not negative: a constant, or
// a sum or product of such.
func isDistance(e nrc.Expr) bool {
	if call, ok := e.(*nrc.Call); ok {
		return (call.Name == "*" || call.Name == "+") && !slices.ContainsFunc(call.Args, func(arg nrc.Expr) bool { return !isDistance(arg) })
	}
	c, ok := e.(*nrc.Const)
	if !ok || !c.Value.Valid {
		return false
	}
	kind := c.Value.Type.Kind
	return (kind.Numeric() || kind == scalar.Interval) && scalar.Compare(c.Value, scalar.Value{Type: c.Value.Type, Valid: true}) >= 0
}

// wholeNumber reads a count that must be written out, and be no less than least. What names it for an error.
func (l *lowerer) wholeNumber(e ast.ExprNode, least int64, what string, sc *scope) int64 {
	c, ok := l.value(e, sc).(*nrc.Const)
	if !ok || !c.Value.Valid || c.Value.Type.Kind != scalar.Int {
		fault.Fail(l.At(e), "%s must be a whole number, written out", what)
	}
	n := min(c.Value.Int, nrc.MaxFrameOffset)
	if c.Value.Big != nil {
		n = int64(c.Value.Big.Sign()) * nrc.MaxFrameOffset
	}
	if n < least {
		fault.Fail(l.At(e), "%s must be at least %d", what, least)
	}
	return n
}
