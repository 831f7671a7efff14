// Package lower turns the tree of a query into untyped NRC, with one function for each clause.
// It stops at a mistake by way of package fault.
package lower

import (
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

// Query returns a query as a bag of records, and the names of its columns.
func Query(sql string, catalog Catalog) (bag nrc.Expr, columns []string) {
	l := &lowerer{Source: tokens.Lex(sql), catalog: catalog, vars: terms.Names{}}
	result := l.query(l.Parse(Functions{}), nil)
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
