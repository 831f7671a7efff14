package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// An interval is an INTERVAL of the query times all its factors. One that is added to something moves
// it by one primitive for each part, so that a date stays a date. Any other is a value.
type interval struct {
	span    scalar.Span
	factors []ast.ExprNode
}

// asInterval returns e if it is an INTERVAL or a multiple of one, and otherwise nil.
func (l *lowerer) asInterval(e ast.ExprNode) *interval {
	switch e := unparenthesised(e).(type) {
	case *ast.FuncCallExpr:
		if span := l.Token(tokens.Index(e.FnName)).Interval; span != nil {
			return &interval{*span, e.Args}
		}
	case *ast.BinaryOperationExpr:
		if e.Op != opcode.Mul {
			break
		}
		for _, sides := range [][2]ast.ExprNode{{e.R, e.L}, {e.L, e.R}} {
			if of := l.asInterval(sides[0]); of != nil {
				return &interval{of.span, append(slices.Clip(of.factors), sides[1])}
			}
		}
	}
	return nil
}

// intervalValue lowers an INTERVAL that stands alone. With a literal amount it is a literal.
func (l *lowerer) intervalValue(at terms.At, of *interval, sc *scope) nrc.Expr {
	factors := l.each(of.factors, sc)
	if len(factors) == 1 {
		if n, ok := factors[0].(*nrc.Const); ok && n.Value.Valid && n.Value.Type.Kind == scalar.Int {
			if span := tokens.ReadInterval(n.Value.String() + " " + l.Key(l.Last(of.factors[0])+1)); span != nil {
				return at.Const(scalar.NewInterval(*span))
			}
		}
	}
	return product(at, append(factors, at.Const(scalar.NewInterval(of.span))))
}

// shift moves a date, timestamp, time or interval by sign times an interval.
func (l *lowerer) shift(at terms.At, from ast.ExprNode, sign int64, by *interval, sc *scope) nrc.Expr {
	moved := l.value(from, sc)
	move := func(primitive string, units int64) {
		factors := l.each(by.factors, sc)
		if len(factors) == 0 || sign*units != 1 {
			factors = append(factors, at.Int(sign*units))
		}
		moved = at.Call(primitive, moved, product(at, factors))
	}
	if by.span.Months != 0 {
		move("add_months", by.span.Months)
	}
	if by.span.Days != 0 || by.span == (scalar.Span{}) {
		move("add_days", by.span.Days)
	}
	if by.span.Micros != 0 {
		move("add_micros", by.span.Micros)
	}
	return moved
}

func product(at terms.At, factors []nrc.Expr) nrc.Expr {
	result := factors[0]
	for _, factor := range factors[1:] {
		result = at.Call("*", result, factor)
	}
	return result
}
