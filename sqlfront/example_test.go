package sqlfront_test

import (
	"fmt"
	"log"

	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/sqlfront"
)

// columns is a catalog: the columns of each table.
type columns map[string][]string

func (c columns) Table(name string) (string, []string, error) {
	if c[name] == nil {
		return "", nil, fmt.Errorf("there is no table %q", name)
	}
	return name, c[name], nil
}

func ExampleLower() {
	query, err := sqlfront.Lower("SELECT A FROM R WHERE B = 2", columns{"R": {"A", "B"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(query.Columns, syntax.Print(query.Expr))
	// Output: [A] U{ if r.B = 2 then {(A: r.A)} else {} | r in R }
}
