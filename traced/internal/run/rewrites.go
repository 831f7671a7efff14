package run

import (
	"hash/fnv"
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/rewrite"
)

// Rewrites says how a query in SQL is planned. Only speed, the trace and dependency may depend on it,
// and tests set it to show that nothing else does.
//
// The zero value plans from the tables as they are. Each value from RewritesForced up plans for other
// made-up sizes, so that the rules meant for large tables apply to tiny ones.
type Rewrites int

// The settings that have a name.
const (
	RewritesOff    Rewrites = -1 // run the query as it was lowered
	RewritesForced Rewrites = 1  // plan as if each table had a million rows and each column ten values
)

func (r Rewrites) statistics(tables []*table.Table) rewrite.Stats {
	if r >= RewritesForced {
		return pretended(r)
	}
	stats := statistics{}
	for _, t := range tables {
		stats[t.Name()] = t
	}
	return stats
}

// pretended makes up statistics.
type pretended Rewrites

// pick returns the first choice for RewritesForced, and otherwise an arbitrary but fixed one.
func (p pretended) pick(subject string, choices ...int) int {
	if Rewrites(p) == RewritesForced {
		return choices[0]
	}
	h := fnv.New32a()
	_, _ = h.Write([]byte(strconv.Itoa(int(p)) + subject)) // a hash takes any bytes
	return choices[int(h.Sum32()>>8)%len(choices)]
}

func (p pretended) Rows(table string) int { return p.pick(table, 1e6, 5, 3e3, 1e5, 1e7) }

func (p pretended) Distinct(table, column string) int {
	return min(p.Rows(table), p.pick(table+"."+column, 10, 2, 1e4, 1e7))
}

func (p pretended) Repeats(table, column string, times int) bool {
	return p.Rows(table)/p.Distinct(table, column) > times
}

func (pretended) Sample(_, _ string) *scalar.Vector { return nil }
