package tokens

import (
	"slices"
	"strconv"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// A Count is how many rows a LIMIT, FETCH or TOP keeps, or an OFFSET skips.
type Count struct {
	Value    scalar.Value // NULL for all or none
	Expr     ast.ExprNode // in place of Value, if it is computed
	Percent  bool
	WithTies bool

	first, end int // the tokens of Expr
}

// limitClause reads LIMIT, OFFSET and FETCH in any order and writes one LIMIT.
func (r *respeller) limitClause() bool {
	first := r.Token(r.next)
	i := r.next
	for {
		switch key := r.Key(i); {
		case key == "LIMIT" && first.Limit == nil:
			first.Limit, i = r.count(i + 1)
			if r.Key(i) == "," && first.Offset == nil {
				first.Offset = first.Limit
				first.Limit, i = r.count(i + 1)
			}
		case key == "OFFSET" && first.Offset == nil && r.Key(i+1) != "," && r.Key(i+1) != "FROM":
			first.Offset, i = r.count(i + 1)
			i = r.skipRows(i)
		case first.Limit == nil && (r.Spells(i, "FETCH FIRST") || r.Spells(i, "FETCH NEXT")):
			first.Limit, i = r.fetch(i + 2)
		case i == r.next:
			return false
		default:
			first.Last = i - 1
			if r.Token(i).Kind != End && r.Key(i) != ")" {
				r.checkPhraseAt(i)
				fault.Hint(r.Span(i, i), "LIMIT and OFFSET come last", "syntax error at %q", r.Token(i).Text)
			}
			r.complete("LIMIT "+strconv.Itoa(r.next), i-r.next)
			return true
		}
	}
}

// fetch reads [n [PERCENT]] ROWS (ONLY | WITH TIES).
func (r *respeller) fetch(i int) (count *Count, next int) {
	count = &Count{Value: scalar.NewInt(1)}
	if r.skipRows(i) == i {
		count, i = r.count(i)
		count.Percent = r.Key(i) == "PERCENT"
	}
	i = r.skipRows(i + OneIf(count.Percent))
	count.WithTies = r.Spells(i, "WITH TIES")
	if r.Key(i) != "ONLY" && !count.WithTies {
		r.SyntaxError(i)
	}
	return count, i + 1 + OneIf(count.WithTies)
}

// top drops TOP n [PERCENT] [WITH TIES], and notes it on its SELECT.
func (r *respeller) top() bool {
	i := r.next
	keyword := i - 1 - OneIf(r.Key(i-1) == "DISTINCT" || r.Key(i-1) == "ALL")
	if r.Key(i) != "TOP" || r.Key(keyword) != "SELECT" || r.Token(i+1).Kind != Number && r.Key(i+1) != "(" {
		return false
	}
	t := r.Token(i)
	r.next = r.skipPrimary(i + 1)
	t.Limit = r.countIn(i+1, r.next)
	if r.Key(r.next+1) != "," && r.Key(r.next+1) != "FROM" { // or else percent is a column
		t.Limit.Percent = r.skip("PERCENT")
	}
	t.Limit.WithTies = r.skip("WITH TIES")
	t.Last = r.next - 1
	r.Token(keyword).Top = i
	return true
}

func (r *respeller) skipRows(i int) int {
	return i + OneIf(r.Key(i) == "ROW" || r.Key(i) == "ROWS")
}

// count reads the count that starts at token i, and returns the token after it.
func (r *respeller) count(i int) (*Count, int) {
	if r.Key(i) == "ALL" {
		return &Count{}, i + 1
	}
	end := r.skipPrimary(i)
	for slices.Contains(operatorSymbols, r.Key(end)) {
		end = r.skipOperand(end + 1)
	}
	return r.countIn(i, end), end
}

// countIn reads a whole number or NULL. It leaves an expression for later, as the grammar has no place for it.
func (r *respeller) countIn(first, end int) *Count {
	if r.Key(first) == "(" && end == first+3 {
		first++
		end--
	}
	t := r.Token(first)
	n, err := strconv.ParseInt(t.Text, 10, 64)
	switch {
	case end == first+1 && t.Key == "NULL":
		return &Count{}
	case end == first+1 && t.Kind == Number && err == nil:
		return &Count{Value: scalar.NewInt(n)}
	case r.Key(end-1) == "%":
		fault.Refuse(r.Span(first, end-1), "a limit with %", "write FETCH FIRST 10 PERCENT ROWS ONLY, which rounds up")
	case end <= first+1:
		fault.Fail(r.Span(first, first), "a limit or offset must be a whole number from 0 to 2^63 - 1")
	}
	count := &Count{first: first, end: end}
	r.computed = append(r.computed, count)
	return count
}

// respellCounts writes each computed count as one more query. Those may have such counts in turn.
func (r *respeller) respellCounts() {
	for k := 0; k < len(r.computed); k++ {
		r.next = r.computed[k].first
		r.closers = map[int]int{}
		r.write("SELECT")
		r.query(r.computed[k].end)
	}
}
