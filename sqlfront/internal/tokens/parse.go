package tokens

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
	"github.com/provq/provq/sqlfront/internal/fault"
)

// Parse returns the statements of the script, each with the tree of its query.
func (s *Source) Parse(functions Functions) []Statement {
	text, statements, counts := s.respell(functions)
	trees, _, err := parser.New().Parse(text, "", "")
	if err != nil {
		s.SyntaxError(s.stoppedAt(err, len(text)))
	}
	for i := range statements {
		if statements[i].Action != Drop {
			statements[i].Query = trees[0]
			trees = trees[1:]
		}
	}
	for i, count := range counts {
		count.Expr = trees[i].(*ast.SelectStmt).Fields.Fields[0].Expr
		if count.Expr == nil {
			s.SyntaxError(count.first)
		}
	}
	return statements
}

// stoppedAt returns the token at which the parser gave up. Its message has the column at which
// that token ends in the respelled text, which is one line.
func (s *Source) stoppedAt(err error, length int) int {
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

func (s *Source) SyntaxError(i int) {
	t := s.Token(i)
	if t.Kind == End {
		fault.Fail(s.Span(i, i), "the query ends too early, after %q", s.Quote(s.Span(i, i)))
	}
	s.checkJoinAlias(i)
	hint := ""
	switch before := s.Key(i - 1); {
	case t.Kind == Word && slices.Contains(reserved, t.Key) && (before == "," || before == "SELECT" || before == "BY" || before == "FROM"):
		hint = fmt.Sprintf("if it is a name, write it in double quotes: %q", t.Text)
	case t.Key == "CREATE" || t.Key == "SELECT" && t.Parent < 0 && s.Key(0) == "CREATE":
		hint = "end each statement with a semicolon"
	case t.Kind == Word && !slices.Contains(reserved, t.Key):
		hint = suggest.Hint(t.Text, clauseWords)
	}
	// A misspelt keyword passes for an alias, so the parser stops one token later.
	if before := s.Token(i - 1); hint == "" && before.Kind == Word && len(before.Key) > 3 && !slices.Contains(reserved, before.Key) {
		hint = suggest.Hint(before.Text, clauseWords)
		if hint != "" {
			i--
		}
	}
	fault.Hint(s.Span(i, i), hint, "syntax error at %q", s.Quote(s.Span(i, i)))
}

// checkJoinAlias refuses (a JOIN b ...) AS j, if token i starts such an alias.
func (s *Source) checkJoinAlias(i int) {
	if s.Key(i-1) != ")" || !s.IsName(i) || s.Key(i) != "AS" && slices.Contains(reserved, s.Key(i)) {
		return
	}
	open := s.Token(i - 1).Partner
	joins := slices.ContainsFunc(s.tokens[open:i], func(t Token) bool { return t.Join != "" && t.Parent == open })
	if joins && s.Key(open+1) != "SELECT" && s.Key(open+1) != "WITH" {
		fault.Refuse(s.Span(i, i), "an alias for a join", "write (SELECT * FROM a JOIN b ...) AS name")
	}
}

// Index returns the token for which a name in the tree stands.
func Index(name ast.CIStr) int {
	i, _ := strconv.Atoi(name.O) // the token pass writes no other name
	return i
}

// ValueIndex returns the token for which a literal in the tree stands.
func ValueIndex(e ast.ExprNode) int {
	return Index(ast.CIStr{O: fmt.Sprint(e.(ast.ValueExpr).GetValue())})
}

// Spelling returns a name in the tree as the user wrote it, or "" for no name.
func (s *Source) Spelling(name ast.CIStr) string {
	if name.O == "" {
		return ""
	}
	return s.Token(Index(name)).Text
}

func (s *Source) NameAt(name ast.CIStr) terms.At { return s.Span(Index(name), Index(name)) }

// WrittenFor returns the token for which the respelled text has something at this offset.
func (s *Source) WrittenFor(offset int) int { return s.starts[offset] }

// At returns the place of an expression.
func (s *Source) At(e ast.ExprNode) terms.At { return s.Span(s.First(e), s.Last(e)) }

func (s *Source) First(e ast.ExprNode) int {
	if position, ok := e.(*ast.PositionExpr); ok {
		return position.N
	}
	return s.starts[e.OriginTextPosition()]
}

// Last finds the last token of an expression, which the parser does not record.
func (s *Source) Last(e ast.ExprNode) int {
	switch e := e.(type) {
	case *ast.ColumnNameExpr:
		return Index(e.Name.Name)
	case *ast.BinaryOperationExpr:
		return s.Last(e.R)
	case *ast.UnaryOperationExpr:
		return s.Last(e.V)
	case *ast.BetweenExpr:
		return s.Last(e.Right)
	case *ast.CompareSubqueryExpr:
		return s.Last(e.R)
	case *ast.ExistsSubqueryExpr:
		return s.Last(e.Sel)
	case *ast.PatternInExpr:
		return s.Token(s.Last(e.Expr) + 2 + OneIf(e.Not)).Partner
	case *ast.PatternLikeOrIlikeExpr:
		return s.Last(e.Pattern.(*ast.ParenthesesExpr).Expr) + 2*OneIf(e.EscapeExplicit)
	case *ast.IsNullExpr:
		after := s.Last(e.Expr) + 1
		if s.Key(after) != "IS" { // ISNULL, NOTNULL or NOT NULL
			return after + OneIf(s.Key(after) == "NOT")
		}
		return after + 1 + OneIf(e.Not)
	case *ast.IsTruthExpr:
		return s.Last(e.Expr) + 2 + OneIf(e.Not)
	case *ast.SetCollationExpr:
		return s.Token(s.Last(e.Expr) + 1).Last
	case *ast.FuncCallExpr:
		return s.Token(Index(e.FnName)).Last
	case *ast.WindowFuncExpr:
		return s.windowEnd(s.overAfter(s.First(e)))
	case *ast.AggregateFuncExpr:
		return s.Token(ValueIndex(e.Args[0])).Last
	case *ast.ParenthesesExpr, *ast.RowExpr, *ast.SubqueryExpr, *ast.CaseExpr:
		return s.Token(s.First(e)).Partner
	}
	return s.First(e)
}

// OneIf counts a token that may be absent.
func OneIf(present bool) int {
	if present {
		return 1
	}
	return 0
}

// Anchor returns an early token of a table or query: its first name, SELECT or VALUES.
func (s *Source) Anchor(n ast.Node) int {
	switch n := n.(type) {
	case *ast.Join:
		return s.Anchor(n.Left)
	case *ast.TableSource:
		return s.Anchor(n.Source)
	case *ast.TableName:
		if n.Schema.O != "" {
			return Index(n.Schema)
		}
		return Index(n.Name)
	case *ast.SubqueryExpr:
		return s.Anchor(n.Query)
	case *ast.SetOprStmt:
		return s.Anchor(n.SelectList)
	case *ast.SetOprSelectList:
		return s.Anchor(n.Selects[0])
	case *ast.SelectStmt:
		return s.selectKeyword(n)
	}
	return 0
}

func (s *Source) selectKeyword(n *ast.SelectStmt) int {
	if n.Kind == ast.SelectStmtKindValues {
		if len(n.Lists[0].Values) == 0 {
			return 0
		}
		return s.First(n.Lists[0].Values[0]) - 2
	}
	i := s.starts[n.Fields.Fields[0].Offset]
	for i > 0 && s.Key(i) != "SELECT" && !s.Token(i).IsTable {
		if s.Key(i) == ")" { // of a TOP, which may hold a SELECT of its own
			i = s.Token(i).Partner
		}
		i--
	}
	return i
}

// Before returns the token before the operand n of a join or set operation. Is recognises it.
func (s *Source) Before(n ast.Node, is func(t *Token) bool) int {
	for i := s.Anchor(n); i > 0; {
		j := i - 1 - s.Token(i).Lead
		for s.Key(j) == "LATERAL" || s.Key(j) == "ALL" || s.Key(j) == "DISTINCT" {
			j--
		}
		if is(s.Token(j)) {
			return j
		}
		i = s.Token(i).Parent
	}
	return 0
}

// Extent returns the place from token i to the end of its query or set operand.
func (s *Source) Extent(i int) terms.At {
	last := i
	for !slices.Contains([]string{")", "UNION", "INTERSECT", "EXCEPT"}, s.Key(last+1)) && s.Token(last+1).Kind != End {
		last++
		if s.Key(last) == "(" {
			last = s.Token(last).Partner
		}
	}
	return s.Span(i, last)
}
