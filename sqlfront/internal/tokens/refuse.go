package tokens

import (
	"strings"

	"github.com/provq/provq/sqlfront/internal/fault"
)

// A refusal is a phrase of another dialect, or of a part of the standard that provq lacks.
type refusal struct{ phrase, construct, hint string }

// refusals holds phrases that cannot be mistaken for names.
var refusals = []refusal{
	{"OVER (", "OVER here", "it follows a function, as in sum(x) OVER (ORDER BY day)"},
	{"DISTINCT ON", "this DISTINCT ON", "write SELECT DISTINCT ON (a, b) and then the columns"},
	{"GROUPING SETS", "GROUPING SETS here", "write GROUP BY GROUPING SETS ((a, b), (a), ())"},
	{"UNION BY NAME", "UNION BY NAME", "list the columns in the same order"},
	{"UNION ALL BY NAME", "UNION BY NAME", "list the columns in the same order"},
	{"ASOF JOIN", "ASOF JOIN", "use a LATERAL subquery with ORDER BY and LIMIT 1"},
	{"ASOF LEFT", "ASOF JOIN", "use a LATERAL subquery with ORDER BY and LIMIT 1"},
	{"POSITIONAL JOIN", "POSITIONAL JOIN", ""},
	{"OUTER JOIN", "OUTER JOIN without a side", "write LEFT JOIN, RIGHT JOIN or FULL JOIN"},
	{"STRAIGHT_JOIN", "STRAIGHT_JOIN", "write JOIN"},
	{"WITHIN GROUP", "WITHIN GROUP here", "it follows an aggregate, as in percentile_cont(0.5) WITHIN GROUP (ORDER BY x)"},
	{"FOR UPDATE", "FOR UPDATE", ""},
	{"FOR SHARE", "FOR SHARE", ""},
	{"USE INDEX", "an index hint", ""},
	{"FORCE INDEX", "an index hint", ""},
	{"IGNORE INDEX", "an index hint", ""},
	{"USING SAMPLE", "USING SAMPLE", "use LIMIT"},
	{"BETWEEN SYMMETRIC", "BETWEEN SYMMETRIC", "use least and greatest"},
	{"AT TIME ZONE", "AT TIME ZONE", "timestamps have no zone"},
}

// infixRefusals holds words that are refused after an operand, where they would pass for an alias.
var infixRefusals = []refusal{
	{"INTO", "SELECT INTO", "write CREATE TABLE name AS SELECT ..., or save the result with -o"},
	{"TABLESAMPLE", "TABLESAMPLE", "use LIMIT"},
	{"PARTITION (", "PARTITION", ""},
	{"PIVOT", "PIVOT", "aggregate with FILTER (WHERE ...) for each column"},
	{"UNPIVOT", "UNPIVOT", "write one query for each column and join them with UNION ALL"},
	{"XOR", "XOR", "write (a) <> (b)"},
	{"OVERLAPS", "OVERLAPS", "compare the starts and ends"},
}

func (r *respeller) checkPhrase() { r.checkPhraseAt(r.next) }

func (r *respeller) checkPhraseAt(i int) {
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
