package run

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/nrc/syntax"
)

var spellings = tables{"t": `k,g,p,v,start,d,zip,n,version
a,x,$9.50,9,9:05,"March 3rd, 2024",02134,1,1.1
b,x,"$1,200.00",-,10:30,"April 21st, 2024",10115,NA,1.10
c,y,($35.00),10,14:00,"May 1st, 2023",00501,3,1.2
d,y,$120,4,,"May 2nd, 2023",99999,4,2.0
`, "u": "p\n€3.00\n"}

// Each query gives its values as SQL, and again as the NRC text that it was compiled to.
func TestTextIsItsMeaningWhereItIsAddedOrOrdered(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT SUM(p), AVG(v), COUNT(v), median(v), SUM(start) FROM t":                                             "1294.50,7.666666666666667,4,9,33:35:00",
		"SELECT g, MAX(p), MAX(p) - MIN(p) FROM t GROUP BY g ORDER BY MIN(p)":                                       "y,$120,155.00 x,$1,200.00,1190.50",
		"SELECT p, replace(p, '$', ''), meaning(p) FROM t WHERE p > 100 AND p < '$1,000'":                           "$120,120,120.00",
		"WITH w AS (SELECT p AS cost FROM t) SELECT cost FROM w ORDER BY cost DESC LIMIT 1":                         "$1,200.00",
		"SELECT k FROM t ORDER BY spelling(p) LIMIT 2":                                                              "b d",
		"SELECT SUM(CASE WHEN g = 'x' THEN p ELSE 0 END), SUM(coalesce(nullif(v, '-'), '1')) FROM t":                "1209.50,24",
		"SELECT p FROM t WHERE g = 'y' UNION ALL SELECT 5 ORDER BY 1":                                               "-35.00 5.00 120.00",
		"SELECT k, hour(start) FROM t WHERE start BETWEEN '09:00' AND '10:30' AND start <> '09:05'":                 "b,10",
		"SELECT year(d), CAST(d AS DATE), d + start FROM t WHERE d = '2024-03-03'":                                  "2024,2024-03-03,2024-03-03 09:05:00",
		"SELECT k FROM t WHERE zip >= '1' AND zip < '2' OR zip = 501 OR zip = '2134'":                               "b c",
		"SELECT DISTINCT arg_min(zip, p) OVER () FROM t":                                                            "00501",
		"SELECT k FROM t WHERE v IN (SELECT n FROM t)":                                                              "d",
		"SELECT k FROM t WHERE '9' = ALL (SELECT v FROM t WHERE g = 'x')":                                           "",
		"SELECT rank() OVER (ORDER BY p), SUM(p) OVER (ORDER BY d), AVG(v) OVER (PARTITION BY g) FROM t ORDER BY k": "2,94.50,9 4,1294.50,9 1,-35.00,7 3,85.00,7",
		"SELECT n = 'NA', n <> 'NA', n IN ('NA', 3), n = 'null' FROM t WHERE k < 'd'":                               "false,true,false,false true,false,true,NULL false,true,true,false",
		`WITH RECURSIVE r(x, i) AS (SELECT p, 1 FROM t WHERE k = 'a' UNION ALL SELECT x || 'z', i + 1 FROM r WHERE i < 3)
			SELECT x FROM r ORDER BY x DESC`: "$9.50zz $9.50z $9.50",
	} {
		r := spellings.run(t, sql)
		if got := valuesOf(r); got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
		bound, err := r.DB.Bind(t.Context(), database.Query{Text: syntax.Print(r.Expr), NRC: true})
		if err != nil {
			t.Fatal(err)
		}
		program, err := Compile(bound)
		if err == nil {
			r, err = program.Evaluate(t.Context())
		}
		if err != nil || valuesOf(r) != want {
			t.Errorf("%s as NRC: got %s, %v", sql, valuesOf(r), err)
		}
	}
}

func TestCurrenciesAreNotMixed(t *testing.T) {
	for _, sql := range []string{"SELECT t.p + u.p FROM t, u", "SELECT SUM(p) FROM (SELECT p FROM t UNION ALL SELECT p FROM u) both_"} {
		bound, err := spellings.bind(t, sql)
		if err == nil {
			_, err = Compile(bound)
		}
		if err == nil {
			t.Errorf("%s adds dollars to euros", sql)
		}
	}
}

func TestNotesFollowTheUseOfAColumn(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT p FROM t":                                "",
		"SELECT SUM(p) FROM t":                           `t.csv:4: "($35.00)" in p is taken as -35.00`,
		"SELECT SUM(version) FROM t":                     "",
		"SELECT COUNT(DISTINCT version) FROM t":          `"1.10" in version is read as a number, equal to 1.1`,
		"SELECT k FROM t WHERE version = 1.1":            "--type t.version=text",
		"SELECT k FROM t WHERE start > 'noon'":           "character by character",
		"SELECT k FROM t ORDER BY coalesce(start, 'no')": "character by character",
	} {
		if got := strings.Join(spellings.run(t, sql).Notes(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got the notes %q, want %q", sql, got, want)
		}
	}
}

func TestEditsKeepWidenOrRemoveAMeaning(t *testing.T) {
	const sum = "SELECT SUM(p) FROM t"
	for _, c := range []struct{ sql, edit, want string }{
		{sum, "t[1].p=5", "1290.00"},
		{sum, "t[1].p=$1.555", "1286.555"},
		{sum, "t[1].p=-", "1285.00"},
		{sum, "t[1].p=tbd", "cannot add up"},
		{sum, "t[1].p=€2", "cannot add up"},
		{"SELECT MAX(p) FROM t", "t[1].p=$2,000", "$2,000"},
		{"SELECT p FROM t WHERE k = 'a'", "t[1].p=tbd", "tbd"},
		{"SELECT k FROM t ORDER BY p LIMIT 1", "t[1].p=tbd", "b"},
	} {
		r, err := spellings.run(t, c.sql).Adapt(t.Context(), []database.Edit{{Kind: database.SetCells, Text: c.edit}})
		if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && valuesOf(r) != c.want {
			t.Errorf("%s after %s: want %s, got the error %v", c.sql, c.edit, c.want, err)
		}
	}
}
