package tokens

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/sqlfront/internal/fault"
)

const (
	windowHint   = "use a correlated subquery, or join with a GROUP BY"
	groupingHint = "write one query for each grouping and join them with UNION ALL"
)

// A refusal is a phrase of another dialect, or of a part of the standard that provq lacks.
type refusal struct{ phrase, construct, hint string }

// refusals holds phrases that cannot be mistaken for names.
var refusals = []refusal{
	{"WITH RECURSIVE", "WITH RECURSIVE", ""},
	{"OVER (", "a window function", windowHint},
	{"WITHIN GROUP", "WITHIN GROUP", "put ORDER BY inside the call, as in string_agg(x, ', ' ORDER BY x); the one percentile is median(x)"},
	{"ROLLUP (", "ROLLUP", groupingHint},
	{"WITH ROLLUP", "ROLLUP", groupingHint},
	{"CUBE (", "CUBE", groupingHint},
	{"WITH CUBE", "CUBE", groupingHint},
	{"GROUPING SETS", "GROUPING SETS", groupingHint},
	{"GROUPING (", "GROUPING", groupingHint},
	{"GROUP BY ( )", "GROUP BY ()", "leave it out"},
	{"DISTINCT ON", "DISTINCT ON", "use GROUP BY, or a LATERAL subquery with LIMIT 1"},
	{"WITH TIES", "WITH TIES", "write ONLY"},
	{"UNION BY NAME", "UNION BY NAME", "list the columns in the same order"},
	{"UNION ALL BY NAME", "UNION BY NAME", "list the columns in the same order"},
	{"SEMI JOIN", "SEMI JOIN", "write WHERE EXISTS (...)"},
	{"ANTI JOIN", "ANTI JOIN", "write WHERE NOT EXISTS (...)"},
	{"LEFT SEMI JOIN", "SEMI JOIN", "write WHERE EXISTS (...)"},
	{"LEFT ANTI JOIN", "ANTI JOIN", "write WHERE NOT EXISTS (...)"},
	{"ASOF JOIN", "ASOF JOIN", "use a LATERAL subquery with ORDER BY and LIMIT 1"},
	{"ASOF LEFT", "ASOF JOIN", "use a LATERAL subquery with ORDER BY and LIMIT 1"},
	{"POSITIONAL JOIN", "POSITIONAL JOIN", ""},
	{"OUTER JOIN", "OUTER JOIN without a side", "write LEFT JOIN, RIGHT JOIN or FULL JOIN"},
	{"CROSS APPLY", "CROSS APPLY", "write CROSS JOIN LATERAL"},
	{"OUTER APPLY", "OUTER APPLY", "write LEFT JOIN LATERAL (...) ON true"},
	{"STRAIGHT_JOIN", "STRAIGHT_JOIN", "write JOIN"},
	{"MINUS SELECT", "MINUS", "write EXCEPT"},
	{"FOR UPDATE", "FOR UPDATE", ""},
	{"FOR SHARE", "FOR SHARE", ""},
	{"USE INDEX", "an index hint", ""},
	{"FORCE INDEX", "an index hint", ""},
	{"IGNORE INDEX", "an index hint", ""},
	{"USING SAMPLE", "USING SAMPLE", "use LIMIT"},
	{"SIMILAR TO", "SIMILAR TO", "use LIKE or regexp_matches"},
	{"BETWEEN SYMMETRIC", "BETWEEN SYMMETRIC", "use least and greatest"},
	{"AT TIME ZONE", "AT TIME ZONE", "timestamps have no zone"},
	{"TRY_CAST (", "TRY_CAST", "use CAST inside a CASE that tests the value"},
	{"CONVERT (", "CONVERT", "write CAST(x AS type)"},
}

// infixRefusals holds words that are refused after an operand, where they would pass for an alias.
var infixRefusals = []refusal{
	{"WINDOW", "a WINDOW clause", windowHint},
	{"QUALIFY", "QUALIFY", windowHint},
	{"INTO", "SELECT INTO", "write the result to a file with -o"},
	{"TABLESAMPLE", "TABLESAMPLE", "use LIMIT"},
	{"PARTITION (", "PARTITION", ""},
	{"PIVOT", "PIVOT", "aggregate with FILTER (WHERE ...) for each column"},
	{"UNPIVOT", "UNPIVOT", "write one query for each column and join them with UNION ALL"},
	{"COLLATE", "COLLATE", "compare lower(x) to ignore case"},
	{"REGEXP", "REGEXP", "write regexp_matches(s, pattern)"},
	{"RLIKE", "RLIKE", "write regexp_matches(s, pattern)"},
	{"GLOB", "GLOB", "use LIKE"},
	{"XOR", "XOR", "write (a) <> (b)"},
	{"ISNULL", "ISNULL", "write IS NULL"},
	{"NOTNULL", "NOTNULL", "write IS NOT NULL"},
	{"NOT NULL", "NOT NULL without IS", "write IS NOT NULL"},
	{"EXCLUDE", "* EXCLUDE", "list the columns"},
	{"REPLACE (", "* REPLACE", "list the columns"},
	{"OVERLAPS", "OVERLAPS", "compare the starts and ends"},
}

func (r *respeller) checkPhrase() { r.checkPhraseAt(r.next) }

func (r *respeller) checkPhraseAt(i int) {
	if r.Spells(i, "SELECT TOP") && r.Token(i+2).Kind == Number {
		fault.Refuse(r.Span(i+1, i+2), "TOP", "end the query with LIMIT "+r.Token(i+2).Text)
	}
	check := func(list []refusal) {
		for _, no := range list {
			if r.Spells(i, no.phrase) {
				fault.Refuse(r.Span(i, i+strings.Count(strings.TrimSuffix(no.phrase, " ("), " ")), no.construct, no.hint)
			}
		}
	}
	check(refusals)
	if !r.operand {
		check(infixRefusals)
	}
}

var otherStatements = strings.Fields(`INSERT UPDATE DELETE MERGE REPLACE CREATE DROP ALTER TRUNCATE RENAME COPY LOAD
	SET SHOW DESCRIBE DESC EXPLAIN PRAGMA CALL USE ATTACH BEGIN START COMMIT ROLLBACK GRANT REVOKE ANALYZE VACUUM`)

// checkStatement refuses statements other than queries, also behind a WITH.
func (s *Source) checkStatement() {
	first := 0
	for s.Key(first) == "(" {
		first++
	}
	for i, t := range s.tokens {
		starts := i == first || s.Key(first) == "WITH" && t.Parent < 0 && s.Key(i-1) == ")"
		if starts && slices.Contains(otherStatements, t.Key) {
			fault.Refuse(s.Span(i, i), t.Key, "provq runs queries only, and never changes a file")
		}
		if t.Key == "SELECT" && t.Parent < 0 {
			break
		}
	}
	switch t := s.Token(first); t.Key {
	case "SELECT", "WITH", "VALUES":
	case "FROM", "TABLE":
		fault.Refuse(s.Span(first, first), "a query that starts with "+t.Key, "write SELECT * FROM")
	default:
		fault.Hint(s.Span(first, first), suggest.Hint(t.Text, []string{"SELECT", "WITH"}), "a query starts with SELECT or WITH, not %q", t.Text)
	}
}
