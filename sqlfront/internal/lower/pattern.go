package lower

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// matchers has the primitive for each operator that the token pass writes as LIKE.
var matchers = map[string]string{
	"LIKE": "like", "ILIKE": "ilike", "SIMILAR": "similar_to", "GLOB": "glob",
	"REGEXP": "regexp_matches", "RLIKE": "regexp_matches", "~": "regexp_matches", "~*": "regexp_matches",
}

func (l *lowerer) like(at terms.At, e *ast.PatternLikeOrIlikeExpr, sc *scope) nrc.Expr {
	operator, not := strings.CutPrefix(l.Key(l.Last(e.Expr)+1+tokens.OneIf(e.Not)), "!")
	primitive := matchers[operator]
	patterns, all := l.patterns(e.Pattern)
	if primitive == "like" || primitive == "ilike" {
		l.compareAlike(append([]ast.ExprNode{e.Expr}, patterns...)...)
	}
	var options []nrc.Expr
	switch {
	case e.EscapeExplicit && primitive == "regexp_matches":
		fault.Fail(at, "a regular expression has no ESCAPE")
	case e.EscapeExplicit:
		options = append(options, l.literal(l.Last(e)))
	case operator == "~*":
		options = append(options, at.Const(scalar.NewText("i")))
	}
	text := l.value(e.Expr, sc)
	var tests []nrc.Expr
	for _, pattern := range l.each(patterns, sc) {
		tests = append(tests, negated(at, not != e.Not, at.Call(primitive, append([]nrc.Expr{text, pattern}, options...)...)))
	}
	if all {
		return at.And(tests...)
	}
	return at.Or(tests...)
}

// patterns reads ANY (a, b), ALL (ARRAY[a, b]) or one pattern, and says whether all must match.
func (l *lowerer) patterns(e ast.ExprNode) (patterns []ast.ExprNode, all bool) {
	f, ok := unparenthesised(e).(*ast.FuncCallExpr)
	if !ok || len(f.Args) == 0 {
		return []ast.ExprNode{e}, false
	}
	word := l.Key(tokens.Index(f.FnName))
	if word != "ANY" && word != "ALL" {
		return []ast.ExprNode{e}, false
	}
	if items := l.writtenItems(f.Args[0]); items != nil && len(f.Args) == 1 {
		return items, word == "ALL"
	}
	return f.Args, word == "ALL"
}
