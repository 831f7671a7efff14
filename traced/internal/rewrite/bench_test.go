package rewrite

import (
	"fmt"
	"strings"
	"testing"

	"github.com/provq/provq/internal/testing/sqlgen"
)

// repeated joins format, written for each of 1 to n with that number and the one before it.
func repeated(n int, format, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = strings.NewReplacer("$i", fmt.Sprint(i+1), "$p", fmt.Sprint(i)).Replace(format)
	}
	return strings.Join(parts, separator)
}

func BenchmarkRewrite(b *testing.B) {
	for _, c := range []struct{ name, sql string }{
		{"chain64", "SELECT x0.a FROM r x0, " + repeated(63, "r x$i", ", ") + " WHERE " + repeated(63, "x$p.b = x$i.a", " AND ")},
		{"oneKey64", "SELECT x0.a FROM r x0, " + repeated(63, "r x$i", ", ") + " WHERE " + repeated(63, "x$p.a = x$i.a", " AND ")},
		{"chain500", "SELECT x0.a FROM r x0 " + repeated(499, "JOIN r x$i ON x$p.b = x$i.a", " ")},
		{"right64", "SELECT * FROM r x0 " + repeated(63, "RIGHT JOIN r x$i ON x$p.b = x$i.a", " ")},
		{"union500", repeated(500, "SELECT a FROM r WHERE b = $i", " UNION ")},
		{"except200", repeated(200, "SELECT a FROM r WHERE b = $i", " EXCEPT ")},
		{"with500", "WITH w0 AS (SELECT a FROM r), " + repeated(499, "w$i AS (SELECT a, COUNT(*) FROM w$p GROUP BY a)", ", ") + " SELECT * FROM w499"},
		{"case1000", "SELECT CASE " + repeated(1000, "WHEN a = $i THEN $p", " ") + " ELSE (SELECT MAX(c) FROM s WHERE c = a) END FROM r"},
		{"in50000", "SELECT a FROM r WHERE a IN (" + repeated(50_000, "$i", ", ") + ")"},
	} {
		b.Run(c.name, func(b *testing.B) {
			e := checked(b, c.sql, sqlgen.New(0).Tables)
			for b.Loop() {
				if _, err := Rewrite(e, sizes{"r": 1e5}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
