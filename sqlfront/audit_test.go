package sqlfront

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/lower"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// audit sorts every exported field of the nodes that the lowering accepts.
var audit = map[string]struct {
	read    string // by the lowering
	derived string // says nothing that the fields that are read do not
	unset   string // the token pass writes nothing that sets it
}{
	"SelectStmt": {"Distinct From Where Fields GroupBy Having OrderBy Limit AfterSetOperator Kind Lists With WindowSpecs",
		"SelectStmtOpts IsInBraces WithBeforeBraces", "LockInfo TableHints QueryBlockOffset SelectIntoOpt AsViewSchema"},
	"SelectStmtOpts": {"", "Distinct ExplicitAll SQLCache",
		"SQLBigResult SQLBufferResult SQLSmallResult CalcFoundRows StraightJoin Priority TableHints"},
	"SetOprStmt":             {"SelectList OrderBy Limit With", "IsInBraces", ""},
	"SetOprSelectList":       {"With AfterSetOperator Selects Limit OrderBy", "", ""},
	"WithClause":             {"CTEs IsRecursive", "", ""},
	"CommonTableExpression":  {"Name Query ColNameList", "IsRecursive", "ConsumerCount"},
	"TableRefsClause":        {"TableRefs", "", ""},
	"Join":                   {"Left Right On Using NaturalJoin StraightJoin", "Tp ExplicitParens", ""},
	"OnCondition":            {"Expr", "", ""},
	"TableSource":            {"Source AsName", "", "Lateral ColumnNames"},
	"TableName":              {"Schema Name", "", "IndexHints PartitionNames TableSample AsOf IsAlias"},
	"FieldList":              {"Fields", "", ""},
	"SelectField":            {"Offset WildCard Expr AsName", "", "Auxiliary AuxiliaryColInAgg AuxiliaryColInOrderBy"},
	"WildCardField":          {"Table Schema", "", ""},
	"GroupByClause":          {"Items", "", "Rollup"},
	"HavingClause":           {"Expr", "", ""},
	"OrderByClause":          {"Items", "ForUnion", ""},
	"ByItem":                 {"Expr Desc", "NullOrder", ""},
	"Limit":                  {"Count", "", "Offset"},
	"PositionExpr":           {"N", "", "P"},
	"ColumnNameExpr":         {"Name", "", ""},
	"ColumnName":             {"Schema Table Name", "", ""},
	"ParenthesesExpr":        {"Expr", "", ""},
	"RowExpr":                {"Values", "", ""},
	"UnaryOperationExpr":     {"Op V", "", ""},
	"BinaryOperationExpr":    {"Op L R", "", ""},
	"BetweenExpr":            {"Expr Left Right Not", "", ""},
	"IsNullExpr":             {"Expr Not", "", ""},
	"IsTruthExpr":            {"Expr Not True", "", ""},
	"PatternLikeOrIlikeExpr": {"Expr Pattern Not IsLike EscapeExplicit", "Escape", "PatChars PatTypes"},
	"PatternInExpr":          {"Expr List Not Sel", "", ""},
	"CompareSubqueryExpr":    {"L Op R All", "", ""},
	"ExistsSubqueryExpr":     {"Sel Not", "", ""},
	"SubqueryExpr":           {"Query", "MultiRows Exists", "Evaluated Correlated"},
	"CaseExpr":               {"Value WhenClauses ElseClause", "", ""},
	"WhenClause":             {"Expr Result", "", ""},
	"SetCollationExpr":       {"Expr", "Collate", ""},
	"FuncCallExpr":           {"FnName Args", "", "Tp Schema"},
	"WindowFuncExpr":         {"Args Spec", "Name", "Distinct IgnoreNull FromLast"},
	"WindowSpec":             {"Name Ref PartitionBy OrderBy Frame OnlyAlias", "", ""},
	"PartitionByClause":      {"Items", "", ""},
	"FrameClause":            {"Type Extent", "", ""},
	"FrameExtent":            {"Start End", "", ""},
	"FrameBound":             {"Type UnBounded Expr", "Unit", ""},
	"AggregateFuncExpr":      {"Args Distinct Order", "F", ""},
}

// TestAudit fails when the parser has a node or a field that the table above does not account for.
func TestAudit(t *testing.T) {
	met := map[string]bool{}
	for _, cases := range readGolden(t) {
		for _, c := range cases {
			auditValue(t, c.sql, reflect.ValueOf(parsed(c.sql)), met)
		}
	}
	for node := range audit {
		if !met[node] {
			t.Errorf("no case has a %s", node)
		}
	}
}

// parsed returns the trees of a script, or nil if it is refused before it has any.
func parsed(sql string) []ast.Node {
	defer func() {
		if fault := recover(); fault != nil {
			_ = fault.(*nrc.Error)
		}
	}()
	var trees []ast.Node
	for _, statement := range tokens.Lex(sql).Parse(lower.Functions{}) {
		trees = append(trees, statement.Query)
	}
	return trees
}

func auditValue(t *testing.T, sql string, v reflect.Value, met map[string]bool) {
	switch kind := v.Kind(); {
	case slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Interface}, kind):
		auditValue(t, sql, v.Elem(), met)
	case kind == reflect.Slice:
		for i := range v.Len() {
			auditValue(t, sql, v.Index(i), met)
		}
	case kind == reflect.Struct:
		node := v.Type().Name()
		if node == "CIStr" || node == "ValueExpr" { // the number of a token
			return
		}
		met[node] = true
		for field, value := range v.Fields() {
			in := func(list string) bool { return slices.Contains(strings.Fields(list), field.Name) }
			switch entry := audit[node]; {
			case !field.IsExported():
			case in(entry.read) || in(entry.derived):
				auditValue(t, sql, value, met)
			case !in(entry.unset):
				t.Errorf("%s.%s is not audited", node, field.Name)
			case !value.IsZero() && (value.Kind() != reflect.Slice || value.Len() > 0):
				t.Errorf("%s sets %s.%s, which the lowering ignores", sql, node, field.Name)
			}
		}
	}
}
