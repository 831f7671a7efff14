// Package sqlfront lowers a SQL query to untyped NRC.
//
// The text is cut into tokens (lex.go), respelled for TiDB's parser (respell.go) and parsed. Each
// clause of the tree is then lowered by one function. Nothing here knows a type: nrc.Check adds them.
//
// Inside the package a fault is a panic with an *nrc.Error, which Lower recovers.
package sqlfront

import (
	"fmt"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// Limits on a query. All but the last are checked before it is parsed.
const (
	maxBytes   = 1 << 20
	maxNesting = 200     // parentheses and CASEs inside one another
	maxChain   = 4000    // operators on the way from the query down to any one operand
	maxTables  = 1000    // SELECTs and joins
	maxTerms   = 1 << 20 // after aliases and stars are written out
)

// Catalog finds the tables that a query names.
type Catalog interface {
	// Table takes a name as written, or the path of FROM 'x.csv'. It returns the name by which NRC
	// knows the table, and its columns, which are distinct.
	Table(name string) (canonical string, columns []string, err error)
}

// Query is a lowered query.
type Query struct {
	Expr    nrc.Expr // a bag of records, with one field for each column
	Columns []string // the names to show, which may repeat
}

// Lower translates one query. Its error is an *nrc.Error with a place in sql. An error of the
// catalog is its Cause.
func Lower(sql string, catalog Catalog) (query *Query, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *nrc.Error:
			query, err = nil, fault
		default:
			panic(fault)
		}
	}()
	l := &lowerer{source: lex(sql), catalog: catalog, vars: terms.Names{}}
	result := l.query(l.parse(), nil)
	checkSize(result.bag)
	return &Query{Expr: result.bag, Columns: result.columns}, nil
}

// A lowerer holds the state of one call of Lower.
type lowerer struct {
	*source
	catalog Catalog
	vars    terms.Names // no two binders share a name, so a term can be moved without capture
	lowered int         // expressions so far
	tables  int         // in FROM clauses so far
}

func fail(at terms.At, format string, args ...any) { failHint(at, "", format, args...) }

func failHint(at terms.At, hint, format string, args ...any) {
	panic(&nrc.Error{At: nrc.Origin(at), Message: fmt.Sprintf(format, args...), Hint: hint})
}

// refuse stops at a construct that provq does not have.
func refuse(at terms.At, construct, hint string) {
	failHint(at, hint, "%s is not supported", construct)
}

// checkSize must come before a walk over a term, whose shared parts can make it far larger than its text.
func checkSize(e nrc.Expr) {
	if terms.Larger(e, maxTerms) {
		tooLarge(terms.Of(e))
	}
}

func tooLarge(at terms.At) {
	fail(at, "the query is too large: written out, it has more than %d terms", maxTerms)
}
