package sqlfront

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// An interval is no value: it only ever moves a date or timestamp, by one primitive for each span.

// A span is a multiple of the unit by which a primitive moves a date.
type span struct {
	primitive string
	units     int64
}

var intervalUnits = map[string]span{
	"CENTURY": {"add_months", 1200}, "DECADE": {"add_months", 120}, "YEAR": {"add_months", 12},
	"QUARTER": {"add_months", 3}, "MONTH": {"add_months", 1},
	"WEEK": {"add_days", 7}, "DAY": {"add_days", 1},
	"HOUR": {"add_micros", 3600e6}, "MINUTE": {"add_micros", 60e6}, "SECOND": {"add_micros", 1e6},
	"MILLISECOND": {"add_micros", 1e3}, "MICROSECOND": {"add_micros", 1},
}

const intervalHint = "write whole numbers of units, as in INTERVAL 3 DAY or INTERVAL '1 year 2 months'"

func intervalUnit(word string) (span, bool) {
	unit, ok := intervalUnits[strings.TrimSuffix(strings.ToUpper(word), "S")]
	return unit, ok
}

// isInterval tells INTERVAL n DAY and INTERVAL -1 DAY from a column named interval.
func (r *respeller) isInterval(i int) bool {
	_, ok := intervalUnit(r.key(r.amountEnd(i + 1)))
	return ok && (r.isName(i+1) || r.key(i+1) == "-" || r.key(i+1) == "+") && r.key(i+1) != "AS"
}

// amountEnd returns the token after an interval's amount, which starts at i.
func (r *respeller) amountEnd(i int) int {
	if r.key(i) == "-" || r.key(i) == "+" {
		i++
	}
	if r.key(i+1) == "." {
		i += 2
	}
	return r.skipPrimary(i)
}

// interval respells an INTERVAL as a call, whose operand is the amount unless that is in quotes.
func (r *respeller) interval() {
	i := r.next
	t, amount := r.token(i), r.token(i+1)
	t.last = r.amountEnd(i + 1)
	unit, hasUnit := intervalUnit(r.key(t.last))
	switch {
	case amount.kind == textToken:
		text := amount.text
		if hasUnit {
			text += " " + r.key(t.last)
		} else {
			t.last--
		}
		t.interval = parseInterval(r.span(i, t.last), text)
		r.complete(nameFor(i)+" ( )", t.last+1-i)
	case hasUnit:
		t.interval = []span{unit}
		r.token(t.last).closesInterval = true
		r.operator(nameFor(i)+" (", 1)
	default:
		failHint(r.span(i, t.last), intervalHint, "this interval has no known unit")
	}
}

func parseInterval(at terms.At, text string) []span {
	words := strings.Fields(text)
	if len(words) == 0 || len(words)%2 != 0 || len(words) > 2*len(intervalUnits) {
		failHint(at, intervalHint, "cannot read the interval %q", text)
	}
	var spans []span
	for ; len(words) > 0; words = words[2:] {
		n, err := strconv.ParseInt(words[0], 10, 32)
		unit, ok := intervalUnit(words[1])
		if err != nil || !ok {
			failHint(at, intervalHint, "cannot read the interval %q", text)
		}
		// Months add up, and come first: a year, a day and a month from 29 February are 13 months and a day.
		switch part := (span{unit.primitive, n * unit.units}); {
		case part.primitive != "add_months":
			spans = append(spans, part)
		case len(spans) > 0 && spans[0].primitive == part.primitive:
			spans[0].units += part.units
		default:
			spans = slices.Insert(spans, 0, part)
		}
	}
	return spans
}

// An interval is its spans times all its factors.
type interval struct {
	spans   []span
	factors []ast.ExprNode
}

// asInterval returns e if it is an INTERVAL or a multiple of one, and otherwise nil.
func (s *source) asInterval(e ast.ExprNode) *interval {
	switch e := unparenthesised(e).(type) {
	case *ast.FuncCallExpr:
		if spans := s.token(index(e.FnName)).interval; spans != nil {
			return &interval{spans, e.Args}
		}
	case *ast.BinaryOperationExpr:
		if e.Op != opcode.Mul {
			break
		}
		for _, sides := range [][2]ast.ExprNode{{e.R, e.L}, {e.L, e.R}} {
			if of := s.asInterval(sides[0]); of != nil {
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
		if len(factors) == 0 || sign*part.units != 1 {
			factors = append(factors, at.Int(sign*part.units))
		}
		amount := factors[0]
		for _, factor := range factors[1:] {
			amount = at.Call("*", amount, factor)
		}
		moved = at.Call(part.primitive, moved, amount)
	}
	return moved
}
