package lower

import (
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// An over lowers one function over its window.
type over struct {
	*lowerer
	*windowing
	window
	at    terms.At
	name  *tokens.Token
	sc    *scope
	frame nrc.Expr // of an aggregate: the variable that stands for its frame
}

// windowOperands has how the operands of each function that needs OVER are written, and how many it takes.
var windowOperands = map[string]struct {
	written     string
	least, most int
}{
	"row_number": {}, "rank": {}, "dense_rank": {}, "percent_rank": {}, "cume_dist": {},
	"ntile":       {"buckets", 1, 1},
	"lag":         {"value [, offset [, default]]", 1, 3},
	"lead":        {"value [, offset [, default]]", 1, 3},
	"first_value": {"value", 1, 1},
	"last_value":  {"value", 1, 1},
	"nth_value":   {"value, n", 2, 2},
}

// checkNotWindowFunction fails for a function that needs OVER.
func checkNotWindowFunction(at terms.At, written string) {
	if operands, ok := windowOperands[strings.ToLower(written)]; ok {
		fault.Hint(at, "write "+written+"("+operands.written+") OVER (ORDER BY ...)", "%s is a window function, and needs OVER", written)
	}
}

// lower lowers what stands before OVER.
func (o *over) lower(e ast.ExprNode) nrc.Expr {
	if aggregate, ok := e.(*ast.AggregateFuncExpr); ok {
		return o.overFrame(aggregate, nil)
	}
	call := e.(*ast.FuncCallExpr)
	if o.Spells(tokens.Index(call.FnName), "FILTER ( WHERE") {
		return o.overFrame(call.Args[0].(*ast.AggregateFuncExpr), call.Args[1])
	}
	name := strings.ToLower(o.name.Text)
	operands, ok := windowOperands[name]
	if !ok {
		known := slices.Concat(slices.Sorted(maps.Keys(windowOperands)), slices.Sorted(maps.Keys(aggregates)))
		fault.Hint(o.NameAt(call.FnName), suggest.Hint(name, known), "%s is neither a window function nor an aggregate, so it cannot take OVER", o.name.Text)
	}
	if len(call.Args) < operands.least || len(call.Args) > operands.most {
		fault.Fail(o.at, "%s is written %[1]s(%s)", o.name.Text, operands.written)
	}
	switch name {
	case "lag":
		return o.shifted(-1, call.Args)
	case "lead":
		return o.shifted(1, call.Args)
	case "first_value":
		return o.nth(o.operand(call.Args[0]), 1, o.name.IgnoreNulls)
	case "last_value":
		return o.nth(o.operand(call.Args[0]), -1, o.name.IgnoreNulls)
	case "nth_value":
		return o.nth(o.operand(call.Args[0]), o.wholeNumber(call.Args[1], 1, "the n of "+o.name.Text, o.sc), o.name.IgnoreNulls)
	}
	o.refuseIgnoreNulls()
	return o.ranking(name, call.Args)
}

func (o *over) refuseIgnoreNulls() {
	if o.name.IgnoreNulls {
		fault.Hint(o.at, "it is for lag, lead, first_value, last_value and nth_value", "%s cannot take IGNORE NULLS", o.name.Text)
	}
}

// operand returns the field of the records that holds e.
func (o *over) operand(e ast.ExprNode) string { return o.record.field(o.value(e, o.sc), "v") }

// call returns the value of a call that has its frame already, or takes none.
func (o *over) call(call nrc.WindowCall) nrc.Expr {
	call.At = nrc.Origin(o.at)
	return o.at.Path(o.variable, o.add(o.window, call))
}

// framed returns the value of a call over the window's frame.
func (o *over) framed(call nrc.WindowCall) nrc.Expr {
	call.From = o.start
	call.To = o.end
	return o.call(call)
}

func (o *over) nth(field string, n int64, skipNulls bool) nrc.Expr {
	return o.framed(nrc.WindowCall{Func: nrc.WindowNth, Operands: []string{field}, N: n, SkipNulls: skipNulls})
}

// shifted lowers lag and lead.
func (o *over) shifted(sign int64, args []ast.ExprNode) nrc.Expr {
	at, n := o.at, sign
	if len(args) > 1 {
		n *= o.wholeNumber(args[1], -nrc.MaxFrameOffset, "the offset of "+o.name.Text, o.sc)
	}
	value := o.call(nrc.WindowCall{Func: nrc.WindowShift, Operands: []string{o.operand(args[0])}, N: n, SkipNulls: o.name.IgnoreNulls})
	if len(args) < 3 {
		return value
	}
	otherwise := o.value(args[2], o.sc)
	if o.name.IgnoreNulls && n != 0 {
		return at.If(at.Call("isnull", value), otherwise, value)
	}
	row := nrc.FrameEdge{Unit: nrc.RowUnit, Offset: n}
	found := o.call(nrc.WindowCall{Func: nrc.WindowCount, From: row, To: row})
	return at.If(at.Call("=", found, at.Int(0)), otherwise, value)
}

// ranking lowers the functions of a row's place in its partition, which take no notice of the frame.
func (o *over) ranking(name string, args []ast.ExprNode) nrc.Expr {
	at := o.at
	plain := func(f nrc.WindowFunc) nrc.Expr { return o.call(nrc.WindowCall{Func: f}) }
	lessOne := func(n nrc.Expr) nrc.Expr { return at.Call("-", n, at.Int(1)) }
	switch name {
	case "row_number":
		return plain(nrc.WindowRowNumber)
	case "rank":
		return plain(nrc.WindowRank)
	case "dense_rank":
		return plain(nrc.WindowDenseRank)
	case "percent_rank":
		rows := plain(nrc.WindowCount)
		share := at.Call("/", lessOne(plain(nrc.WindowRank)), lessOne(rows))
		return at.If(at.Call("=", rows, at.Int(1)), at.Const(scalar.NewFloat(0)), share)
	case "cume_dist":
		upToPeers := o.call(nrc.WindowCall{Func: nrc.WindowCount, To: nrc.FrameEdge{Unit: nrc.PeerUnit}})
		return at.Call("/", upToPeers, plain(nrc.WindowCount))
	}
	// Of ntile's buckets, the first few have one row more than the others.
	buckets := at.Int(o.wholeNumber(args[0], 1, "the number of buckets", o.sc))
	rows, before := plain(nrc.WindowCount), lessOne(plain(nrc.WindowRowNumber))
	smallSize, large := at.Call("//", rows, buckets), at.Call("%", rows, buckets)
	largeSize := at.Call("+", smallSize, at.Int(1))
	inLarge := at.Call("<", before, at.Call("*", large, largeSize))
	earlier := at.If(inLarge, at.Call("//", before, largeSize), at.Call("//", at.Call("-", before, large), smallSize))
	return at.Call("+", earlier, at.Int(1))
}
