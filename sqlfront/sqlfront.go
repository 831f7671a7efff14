// Package sqlfront lowers a SQL query to untyped NRC.
//
// The text is cut into tokens, respelled for TiDB's parser and parsed (internal/tokens). Each clause
// of the tree is then lowered by one function (internal/lower). Nothing here knows a type: nrc.Check
// adds them.
package sqlfront

import (
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/lower"
)

// Catalog finds the tables that a query names. Lower also uses these methods, if a catalog has them:
//
//	// QualifiedTable finds the table of FROM qualifier.name. Without it, Table is asked for name.
//	QualifiedTable(qualifier, name string) (canonical string, columns []string, err error)
//	// Now is the time of now() and CURRENT_DATE, as a clock in its zone shows it. Without it, it is time.Now.
//	Now() time.Time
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

// Lower translates one query, or a script of views that ends in one. Its error is an *nrc.Error with a
// place in sql. An error of the catalog is its Cause.
func Lower(sql string, catalog Catalog) (query *Query, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *nrc.Error:
			query = nil
			err = fault
		default:
			panic(fault)
		}
	}()
	bag, columns := lower.Query(sql, catalog)
	return &Query{Expr: bag, Columns: columns}, nil
}
