package sqlfront

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"

	// The parser's own value driver. It meets only the small numbers that the token pass writes.
	_ "github.com/pingcap/tidb/pkg/parser/test_driver"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
)

func (s *source) parse() ast.Node {
	text := s.respell()
	statement, err := parser.New().ParseOneStmt(text, "", "")
	if err != nil {
		s.syntaxError(s.stoppedAt(err, len(text)))
	}
	return statement
}

// stoppedAt returns the token at which the parser gave up. Its message has the column at which
// that token ends in the respelled text, which is one line.
func (s *source) stoppedAt(err error, length int) int {
	var line, column int
	if _, err := fmt.Sscanf(err.Error(), "line %d column %d", &line, &column); err != nil {
		return 0
	}
	for offset := column - 1; offset >= 0 && column < length; offset-- {
		if i, ok := s.starts[offset]; ok {
			return i
		}
	}
	return len(s.tokens) - 1
}

var clauseWords = strings.Fields("SELECT FROM WHERE GROUP HAVING ORDER LIMIT JOIN UNION DISTINCT BETWEEN")

func (s *source) syntaxError(i int) {
	t := s.token(i)
	if t.kind == endToken {
		fail(s.span(i, i), "the query ends too early, after %q", s.quote(s.span(i, i)))
	}
	s.checkJoinAlias(i)
	hint := ""
	switch before := s.key(i - 1); {
	case t.kind == wordToken && slices.Contains(reserved, t.key) && (before == "," || before == "SELECT" || before == "BY" || before == "FROM"):
		hint = fmt.Sprintf("if it is a name, write it in double quotes: %q", t.text)
	case t.kind == wordToken && !slices.Contains(reserved, t.key):
		hint = suggest.Hint(t.text, clauseWords)
	}
	// A misspelt keyword passes for an alias, so the parser stops one token later.
	if before := s.token(i - 1); hint == "" && before.kind == wordToken && len(before.key) > 3 && !slices.Contains(reserved, before.key) {
		if hint = suggest.Hint(before.text, clauseWords); hint != "" {
			i--
		}
	}
	failHint(s.span(i, i), hint, "syntax error at %q", s.quote(s.span(i, i)))
}

// checkJoinAlias refuses (a JOIN b ...) AS j, if token i starts such an alias.
func (s *source) checkJoinAlias(i int) {
	if s.key(i-1) != ")" || !s.isName(i) || s.key(i) != "AS" && slices.Contains(reserved, s.key(i)) {
		return
	}
	open := s.token(i - 1).partner
	joins := slices.ContainsFunc(s.tokens[open:i], func(t token) bool { return t.join != "" && t.parent == open })
	if joins && s.key(open+1) != "SELECT" && s.key(open+1) != "WITH" {
		refuse(s.span(i, i), "an alias for a join", "write (SELECT * FROM a JOIN b ...) AS name")
	}
}

// index returns the token for which a name in the tree stands.
func index(name ast.CIStr) int {
	i, _ := strconv.Atoi(name.O) // the token pass writes no other name
	return i
}

// valueIndex returns the token for which a literal in the tree stands.
func valueIndex(e ast.ExprNode) int {
	return index(ast.CIStr{O: fmt.Sprint(e.(ast.ValueExpr).GetValue())})
}

// spelling returns a name in the tree as the user wrote it, or "" for no name.
func (s *source) spelling(name ast.CIStr) string {
	if name.O == "" {
		return ""
	}
	return s.token(index(name)).text
}

func (s *source) nameAt(name ast.CIStr) terms.At { return s.span(index(name), index(name)) }

// at returns the place of an expression.
func (s *source) at(e ast.ExprNode) terms.At { return s.span(s.first(e), s.last(e)) }

func (s *source) first(e ast.ExprNode) int {
	if position, ok := e.(*ast.PositionExpr); ok {
		return position.N
	}
	return s.starts[e.OriginTextPosition()]
}

// last finds the last token of an expression, which the parser does not record.
func (s *source) last(e ast.ExprNode) int {
	switch e := e.(type) {
	case *ast.ColumnNameExpr:
		return index(e.Name.Name)
	case *ast.BinaryOperationExpr:
		return s.last(e.R)
	case *ast.UnaryOperationExpr:
		return s.last(e.V)
	case *ast.BetweenExpr:
		return s.last(e.Right)
	case *ast.CompareSubqueryExpr:
		return s.last(e.R)
	case *ast.ExistsSubqueryExpr:
		return s.last(e.Sel)
	case *ast.PatternInExpr:
		return s.token(s.last(e.Expr) + 2 + count(e.Not)).partner
	case *ast.PatternLikeOrIlikeExpr:
		return s.last(e.Pattern.(*ast.ParenthesesExpr).Expr) + 2*count(e.EscapeExplicit)
	case *ast.IsNullExpr:
		return s.last(e.Expr) + 2 + count(e.Not)
	case *ast.IsTruthExpr:
		return s.last(e.Expr) + 2 + count(e.Not)
	case *ast.SetCollationExpr:
		return s.token(s.last(e.Expr) + 1).last
	case *ast.FuncCallExpr:
		return s.token(index(e.FnName)).last
	case *ast.AggregateFuncExpr:
		return s.token(valueIndex(e.Args[0])).last
	case *ast.ParenthesesExpr, *ast.RowExpr, *ast.SubqueryExpr, *ast.CaseExpr:
		return s.token(s.first(e)).partner
	}
	return s.first(e)
}

func count(present bool) int {
	if present {
		return 1
	}
	return 0
}

// anchor returns an early token of a table or query: its first name, SELECT or VALUES.
func (s *source) anchor(n ast.Node) int {
	switch n := n.(type) {
	case *ast.Join:
		return s.anchor(n.Left)
	case *ast.TableSource:
		return s.anchor(n.Source)
	case *ast.TableName:
		if n.Schema.O != "" {
			return index(n.Schema)
		}
		return index(n.Name)
	case *ast.SubqueryExpr:
		return s.anchor(n.Query)
	case *ast.SetOprStmt:
		return s.anchor(n.SelectList)
	case *ast.SetOprSelectList:
		return s.anchor(n.Selects[0])
	case *ast.SelectStmt:
		return s.selectKeyword(n)
	}
	return 0
}

func (s *source) selectKeyword(n *ast.SelectStmt) int {
	if n.Kind == ast.SelectStmtKindValues {
		if len(n.Lists[0].Values) == 0 {
			return 0
		}
		return s.first(n.Lists[0].Values[0]) - 2
	}
	i := s.starts[n.Fields.Fields[0].Offset]
	for i > 0 && s.key(i) != "SELECT" {
		i--
	}
	return i
}

// before returns the token before the operand n of a join or set operation. Is recognises it.
func (s *source) before(n ast.Node, is func(t *token) bool) int {
	for i := s.anchor(n); i > 0; {
		j := i - 1
		for s.key(j) == "LATERAL" || s.key(j) == "ALL" || s.key(j) == "DISTINCT" {
			j--
		}
		if is(s.token(j)) {
			return j
		}
		i = s.token(i).parent
	}
	return 0
}

// extent returns the place from token i to the end of its query or set operand.
func (s *source) extent(i int) terms.At {
	last := i
	for !slices.Contains([]string{")", "UNION", "INTERSECT", "EXCEPT"}, s.key(last+1)) && s.token(last+1).kind != endToken {
		if last++; s.key(last) == "(" {
			last = s.token(last).partner
		}
	}
	return s.span(i, last)
}
