package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// An interval is no value: it only ever moves a date or timestamp, by one primitive for each span.

// An interval is its spans times all its factors.
type interval struct {
	spans   []tokens.Move
	factors []ast.ExprNode
}

// asInterval returns e if it is an INTERVAL or a multiple of one, and otherwise nil.
func (l *lowerer) asInterval(e ast.ExprNode) *interval {
	switch e := unparenthesised(e).(type) {
	case *ast.FuncCallExpr:
		if spans := l.Token(tokens.Index(e.FnName)).Interval; spans != nil {
			return &interval{spans, e.Args}
		}
	case *ast.BinaryOperationExpr:
		if e.Op != opcode.Mul {
			break
		}
		for _, sides := range [][2]ast.ExprNode{{e.R, e.L}, {e.L, e.R}} {
			if of := l.asInterval(sides[0]); of != nil {
				return &interval{of.spans, append(slices.Clip(of.factors), sides[1])}
			}
		}
	}
	return nil
}

// shift moves a date by sign times an interval.
func (l *lowerer) shift(at terms.At, date ast.ExprNode, sign int64, by *interval, sc *scope) nrc.Expr {
	moved := l.value(date, sc)
	for _, part := range by.spans {
		factors := l.each(by.factors, sc)
		if len(factors) == 0 || sign*part.Units != 1 {
			factors = append(factors, at.Int(sign*part.Units))
		}
		amount := factors[0]
		for _, factor := range factors[1:] {
			amount = at.Call("*", amount, factor)
		}
		moved = at.Call(part.Primitive, moved, amount)
	}
	return moved
}
