package tokens

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// Action is what a statement of a script does.
type Action uint8

// The actions.
const (
	Select      Action = iota
	CreateView         // names a query
	CreateTable        // names a query's rows as they are at this point of the script
	Drop
)

// A Statement is one statement of a script. The token pass reads all of it but its query.
type Statement struct {
	Action    Action
	First     int   // token
	Names     []int // the one that is created, or those that are dropped
	Columns   []int
	OrReplace bool
	IfNeeded  bool     // IF NOT EXISTS, or IF EXISTS
	Query     ast.Node // nil for Drop
}

const readOnlyHint = "a script is CREATE VIEW and CREATE TABLE ... AS statements and a last query; it never changes a file"

// endStatements turns each semicolon into an End, and adds one after the last statement. An End has the
// place of the token before it.
func (s *Source) endStatements() {
	written := append(s.tokens, Token{Key: ";"})
	s.tokens = nil
	for i, t := range written {
		if t.Key != ";" {
			s.tokens = append(s.tokens, t)
		} else if i > 0 && written[i-1].Key != ";" {
			s.tokens = append(s.tokens, Token{Start: written[i-1].Start, End: written[i-1].End})
		}
	}
}

// statement reads a statement up to its query, and writes nothing.
func (r *respeller) statement() Statement {
	st := Statement{First: r.next}
	switch {
	case r.skip("CREATE"):
		r.create(&st)
	case r.skip("DROP VIEW") || r.skip("DROP TABLE"):
		r.drop(&st)
		return st
	}
	r.checkQuery(r.next)
	return st
}

// create reads [OR REPLACE] [TEMP] (VIEW | TABLE) [IF NOT EXISTS] name [(columns)] AS.
func (r *respeller) create(st *Statement) {
	st.OrReplace = r.skip("OR REPLACE") || r.skip("OR ALTER")
	_ = r.skip("TEMP") || r.skip("TEMPORARY")
	switch {
	case r.skip("VIEW"):
		st.Action = CreateView
	case r.skip("TABLE") || r.skip("MATERIALIZED VIEW"):
		st.Action = CreateTable
	default:
		at := r.Span(st.First, r.next)
		fault.Refuse(at, r.Quote(at), readOnlyHint)
	}
	st.IfNeeded = r.skip("IF NOT EXISTS")
	st.Names = []int{r.tableName()}
	if r.Key(r.next) == "(" && r.Key(r.Token(r.next).Partner+1) == "AS" {
		st.Columns = r.columnList()
	}
	if !r.skip("AS") {
		fault.Refuse(r.Span(st.First, st.Names[0]), "CREATE without AS and a query", "a table is a file; for a few rows write CREATE TABLE t(a, b) AS VALUES (1, 2), (3, 4)")
	}
}

func (r *respeller) drop(st *Statement) {
	st.Action = Drop
	st.IfNeeded = r.skip("IF EXISTS")
	for more := true; more; more = r.skip(",") {
		st.Names = append(st.Names, r.tableName())
	}
	if r.Token(r.next).Kind != End {
		r.SyntaxError(r.next)
	}
}

// tableName reads a name after any schemas, and returns its token.
func (r *respeller) tableName() int {
	for r.IsName(r.next) && r.Key(r.next+1) == "." {
		r.next += 2
	}
	if !r.IsName(r.next) {
		r.SyntaxError(r.next)
	}
	r.next++
	return r.next - 1
}

var otherStatements = strings.Fields(`INSERT UPDATE DELETE MERGE REPLACE CREATE DROP ALTER TRUNCATE RENAME COPY LOAD DECLARE
	SET SHOW DESCRIBE DESC EXPLAIN PRAGMA CALL USE ATTACH BEGIN START COMMIT ROLLBACK GRANT REVOKE ANALYZE VACUUM`)

// checkQuery refuses what starts at token first unless it is a query. It also looks behind a WITH.
func (s *Source) checkQuery(first int) {
	for s.Key(first) == "(" {
		first++
	}
	for i := first; s.Token(i).Kind != End; i++ {
		t := s.Token(i)
		starts := i == first || s.Key(first) == "WITH" && t.Parent < 0 && s.Key(i-1) == ")"
		if starts && slices.Contains(otherStatements, t.Key) {
			fault.Refuse(s.Span(i, i), t.Key, "provq runs queries only, and never changes a file")
		}
		if t.Key == "SELECT" && t.Parent < 0 {
			break
		}
	}
	switch t := s.Token(first); {
	case t.Key == "SELECT" || t.Key == "WITH" || t.Key == "VALUES":
	case t.Kind == End:
		s.SyntaxError(first)
	case t.Key == "FROM" || t.Key == "TABLE":
		fault.Refuse(s.Span(first, first), "a query that starts with "+t.Key, "write SELECT * FROM")
	default:
		fault.Hint(s.Span(first, first), suggest.Hint(t.Text, []string{"SELECT", "WITH", "CREATE"}), "a query starts with SELECT or WITH, not %q", t.Text)
	}
}
