package rewrite

import (
	"testing"

	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
)

func TestLongListsOfRowsAreProbed(t *testing.T) {
	list := "(NULL, 1), (1, 1), (1, 1), " + repeated(maxAlternatives, "($p, $i), ($i, 0)", ", ")
	for test, probed := range map[string]bool{
		"(a, b) IN (" + list + ")":          true,
		"(a, b + 1) IN (" + list + ")":      true,
		"(a, b) NOT IN (" + list + ")":      false,
		"(a, b) IN (" + list + ", (b, a))":  false,
		"(a, b) IN (" + list + ") OR a = 2": false,
	} {
		for seed := range uint64(5) {
			c := sqlgen.New(seed)
			c.SQL = "SELECT a FROM r listed WHERE " + test
			e := checked(t, c.SQL, c.Tables)
			if !agree(t, c, e, c.Tables, wildStats(seed)) {
				t.Fatalf("%v\nnot compared", c)
			}
			if rewritten, _ := Rewrite(e, wildStats(seed)); contains[*nrc.Exists](rewritten) != probed {
				t.Errorf("%s\nprobed is %t", c.SQL, !probed)
			}
		}
	}
}
