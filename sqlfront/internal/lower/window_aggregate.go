package lower

import (
	"math/big"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// An aggregate over a window is first lowered as over a group, with a variable for the frame in place
// of the group's rows. Each fold directly over that variable then becomes a call of the window, which
// takes no list of the frame. Aggregates that sort or take two passes ask for such calls themselves
// (sample.window). Only if the variable is still used is it bound to the frame as a bag.

// overFrame lowers an aggregate over the window, with the test of its FILTER if it has one.
func (o *over) overFrame(e *ast.AggregateFuncExpr, filter ast.ExprNode) nrc.Expr {
	call := o.aggregateOperands(e, filter, o.sc)
	if o.name.IgnoreNulls && call.name != "first" && call.name != "last" {
		o.refuseIgnoreNulls()
	}
	frame := o.vars.Fresh("frame")
	o.frame = call.at.Var(frame)
	s := o.sampleOf(call, e, o.record, o.frame)
	s.over = o
	if o.name.IgnoreNulls && s.window() == nil {
		s = s.withoutNulls()
	}
	value := aggregates[call.name](s)
	checkSize(value)
	value = terms.Replace(value, o.asCall)
	if !slices.Contains(terms.Free(value), frame) {
		return value
	}
	if o.wholePartition() {
		return o.at.Let(frame, o.partitionRows(), value)
	}
	return o.at.Let(frame, o.framed(nrc.WindowCall{Func: nrc.WindowFrame}), value)
}

// window returns the window whose frame the sample is, as it stands, or nil.
func (s sample) window() *over {
	if s.over == nil || s.bag != s.over.frame {
		return nil
	}
	return s.over
}

var windowFolds = map[nrc.FoldKind]nrc.WindowFunc{
	nrc.Count: nrc.WindowCount, nrc.Total: nrc.WindowTotal, nrc.Min: nrc.WindowMin, nrc.Max: nrc.WindowMax,
}

// asCall returns the call that does the work of a fold over the frame, or nil if there is none.
func (o *over) asCall(e nrc.Expr) nrc.Expr {
	fold, ok := e.(*nrc.Fold)
	if !ok {
		return nil
	}
	f, ok := windowFolds[fold.Kind]
	if !ok || slices.ContainsFunc(terms.Free(fold.Body), func(name string) bool { return name != fold.Var }) {
		return nil
	}
	call := nrc.WindowCall{Func: f}
	switch constant, _ := fold.Body.(*nrc.Const); {
	case o.foldsDistinctValues(fold):
		call.Distinct = f == nrc.WindowCount || f == nrc.WindowTotal
	case !terms.Equal(fold.Source, o.frame):
		return nil
	case f == nrc.WindowCount && constant != nil && constant.Value.Valid:
		return o.framed(call)
	}
	operand := terms.Replace(fold.Body, func(e nrc.Expr) nrc.Expr {
		if field, ok := e.(*nrc.Field); ok && terms.Equal(field.Of, o.at.Var(fold.Var)) {
			return o.valueOf(field.Name)
		}
		return nil
	})
	call.Operands = []string{o.record.field(operand, "v")}
	return o.framed(call)
}

// foldsDistinctValues reports whether a fold takes each value of one field of the frame once, as it is.
func (o *over) foldsDistinctValues(fold *nrc.Fold) bool {
	body, takesMeaning := withoutMeaning(fold.Body)
	field, ok := body.(*nrc.Field)
	if !ok || !slices.Contains(o.record.fields, field.Name) {
		return false
	}
	if _, isMeaning := withoutMeaning(o.valueOf(field.Name)); takesMeaning && !isMeaning {
		return false // two spellings may have one meaning
	}
	const row = "row"
	names := []string{field.Name}
	return terms.Equal(fold.Source, o.at.Distinct(o.at.For(row, o.frame, o.at.Row(names, o.at.Fields(o.at.Var(row), names)))))
}

func withoutMeaning(e nrc.Expr) (operand nrc.Expr, had bool) {
	if call, ok := e.(*nrc.Call); ok && call.Name == prim.Meaning {
		return call.Args[0], true
	}
	return e, false
}

// valueOf returns the term over the rows that a field of the records holds.
func (o *over) valueOf(field string) nrc.Expr {
	return o.record.values[slices.Index(o.record.fields, field)]
}

// partitionRows returns the records of a row's partition, as a subquery. The rewriter computes an
// aggregate of it once for each partition, where a frame would be listed for each row.
func (o *over) partitionRows() nrc.Expr {
	at := o.at
	if o.allRows == "" {
		o.allRows = o.vars.Fresh("rows")
	}
	rows := at.Var(o.allRows)
	if len(o.partition) > 0 {
		x := o.vars.Fresh("x")
		same := pairwise(at, "same", at.Fields(at.Var(x), o.partition), at.Fields(at.Var(o.variable), o.partition))
		rows = at.For(x, rows, at.When(at.And(same...), at.Single(at.Var(x))))
	}
	if len(o.keys) > 0 {
		return &nrc.Order{Info: at.Info(), Of: rows, Keys: o.keys}
	}
	return rows
}

// comoment returns Σ (a - mean a)(b - mean b) over the frame, for two fields.
func (o *over) comoment(a, b string) nrc.Expr {
	return o.framed(nrc.WindowCall{Func: nrc.WindowComoment, Operands: []string{a, b}})
}

// whereBoth returns a field that has the value of a where b has one too, and is NULL elsewhere.
func (o *over) whereBoth(a, b string) string {
	return o.record.field(o.at.If(o.at.Call("isnull", o.at.Call(prim.Meaning, o.valueOf(b))), o.at.Null(), o.valueOf(a)), "v")
}

// best copies a field from the row of the frame in which another is greatest or least.
func (o *over) best(field, rank string, greatest bool) nrc.Expr {
	call := nrc.WindowCall{Func: nrc.WindowArgMin, Operands: []string{field, rank}}
	if greatest {
		call.Func = nrc.WindowArgMax
	}
	return o.framed(call)
}

// around returns the values of a field just below and just above a share of the way from the frame's
// least to its greatest. They are one value if the share falls on it.
func (o *over) around(field string, share int64) (low, high nrc.Expr) {
	at := func(share int64) nrc.Expr {
		return o.framed(nrc.WindowCall{Func: nrc.WindowQuantile, Operands: []string{field}, N: share})
	}
	if share == nrc.QuantileParts {
		return at(share), at(share)
	}
	return at(share), at(share - nrc.QuantileParts)
}

// percentile copies the first value of a field that has at least a share of the frame's up to it.
func (o *over) percentile(field string, share int64, descending bool) nrc.Expr {
	if descending {
		share = -max(share, 1)
	}
	return o.framed(nrc.WindowCall{Func: nrc.WindowPercentile, Operands: []string{field}, N: share})
}

// share returns the fraction of a percentile over a window in nrc.QuantileParts, if it is a whole number of them.
func (s sample) share() (parts int64, ok bool) {
	if s.window() == nil {
		return 0, false
	}
	fraction, _ := new(big.Rat).SetString(s.fraction.(*nrc.Const).Value.String())
	fraction.Mul(fraction, big.NewRat(nrc.QuantileParts, 1))
	return fraction.Num().Int64(), fraction.IsInt()
}
