// Package lower turns the tree of a query into untyped NRC, with one function for each clause.
// It stops at a mistake by way of package fault.
package lower

import (
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// maxTerms bounds a query after its aliases and stars are written out.
const maxTerms = 1 << 20

// Catalog is sqlfront.Catalog.
type Catalog interface {
	Table(name string) (canonical string, columns []string, err error)
}

// A catalog may also have these methods, which sqlfront.Catalog describes.
type (
	qualifiedCatalog interface {
		QualifiedTable(qualifier, name string) (canonical string, columns []string, err error)
	}
	clock interface{ Now() time.Time }
)

// Query returns the last query of a script as a bag of records, and the names of its columns.
func Query(sql string, catalog Catalog) (bag nrc.Expr, columns []string) {
	l := &lowerer{Source: tokens.Lex(sql), catalog: catalog, vars: terms.Names{}, caseless: map[ast.ExprNode]bool{}}
	statements := l.Parse(Functions{})
	l.counted = l.CountedTables()
	result := l.statements(statements)
	checkSize(result.bag)
	return result.bag, result.columns
}

// A lowerer holds the state of one call of Query.
type lowerer struct {
	*tokens.Source
	catalog Catalog
	vars    terms.Names // no two binders share a name, so a term can be moved without capture
	lowered int         // expressions so far
	tables  int         // in FROM clauses so far

	script    script
	outermost ast.Node              // the query whose rows are the result
	clock     *time.Time            // nil until it is read
	counted   []string              // the tables of COUNT(t.*)
	caseless  map[ast.ExprNode]bool // the operands that COLLATE NOCASE applies to
}

// checkSize must come before a walk over a term, whose shared parts can make it far larger than its text.
func checkSize(e nrc.Expr) {
	if terms.Larger(e, maxTerms) {
		tooLarge(terms.Of(e))
	}
}

func tooLarge(at terms.At) {
	fault.Fail(at, "the query is too large: written out, it has more than %d terms", maxTerms)
}
