package whynot

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// These are the probes that count the rows which one block loses.

// A join that keeps less than one row for this many that it loses is there to filter, unless it loses just a few.
const (
	mostLostPerKept = 9
	fewLost         = 10
)

func (b *block) hasAtLeast(bag nrc.Expr, n int) bool {
	count, err := b.try(row(build.Fold(nrc.Count, b.fresh(), bag, build.Int(1))))
	return err == nil && int(count.Value(0, 0).Int) >= n
}

// unpartnered finds the rows of a path that pass their tests, and that the next loop has no partner for.
func (b *block) unpartnered(p path, next step) answer.Doubt {
	l := next.loop
	joins := slices.DeleteFunc(b.joinsOf(p, l), func(t *test) bool { return !t.inOn && b.keyOf(t, l) == nil })
	if len(joins) == 0 {
		return answer.Doubt{}
	}
	alone := build.Empty(build.For(l.variable, l.source, when(termsOf(joins), build.Unit())))
	d := b.tally(stop{path: p, only: append(termsOf(b.filters(p)), alone), unmatched: joins})
	if d.Count > fewLost && !b.hasAtLeast(p.around(when(termsOf(b.filters(p)), build.Unit())), d.Count+1+(d.Count-1)/mostLostPerKept) {
		return answer.Doubt{}
	}
	d.Kind = answer.NoPartner
	d.Subject = l.name()
	return d
}

// surprisesWithNull reports whether a test can be NULL where its author may have expected true. Nobody expects
// that of x = 'a', unless an outer join was written to keep the rows without an x.
func (b *block) surprisesWithNull(t *test) bool {
	if t.wanted || hasSubquery(t.term) {
		return false
	}
	if b.outerRejected(t) != nil {
		return true
	}
	return constantsWanted(t.term) == nil && slices.ContainsFunc(b.columnsIn(t.term), func(column nrc.Expr) bool {
		l, name := b.columnOf(column)
		table, ok := l.source.(*nrc.Table)
		return !b.isOfGroups(column) && (!ok || b.run.HasNulls(table.Name, name))
	})
}

// undecided finds the joined rows that pass all tests but one, which is NULL.
func (b *block) undecided(p path, t *test) answer.Doubt {
	others := slices.DeleteFunc(b.filters(p), func(other *test) bool { return other == t || other.term.Meta().At == t.term.Meta().At })
	s := stop{path: p, only: append(termsOf(others), build.Call("isnull", t.term)), failing: []*test{t}}
	d := b.tally(s)
	d.Kind = answer.NullTest
	if outer := b.outerRejected(t); outer != nil && d.Count > 0 {
		d.Padded = (&evidence{block: b, stop: s}).padded(outer)
	}
	return d
}

// mostTallied is how many lists of values a doubt names.
const mostTallied = 3

// tally counts the rows of a stop by the values that its tests read.
func (b *block) tally(s stop) answer.Doubt {
	e := &evidence{block: b, stop: s}
	for _, t := range s.blamed() {
		e.columns = e.addBound(e.columns, b.columnsIn(t.term))
	}
	e.columns = slices.DeleteFunc(e.columns, b.isOfGroups)
	var err error
	e.probed, err = b.try(s.around(row(e.columns...)))
	if err != nil || e.probed.Len() == 0 || slices.ContainsFunc(e.columns, func(c nrc.Expr) bool { return e.position(c) < 0 }) {
		return answer.Doubt{}
	}
	d := answer.Doubt{Rows: e.inputRows(0, e.probed.Len()), Count: e.probed.Len(), Clauses: s.clauses()}
	for _, column := range e.columns {
		d.Columns = append(d.Columns, e.nameOf(column))
	}
	d.Values = e.frequentValues()
	return d
}

// frequentValues returns the most frequent values of the probed columns, equally frequent ones in their order.
func (e *evidence) frequentValues() []answer.Tally {
	var tallies []answer.Tally
	places := map[string]int{}
	batches := make([]scalar.Vector, len(e.columns))
	var key []byte
	for lo := 0; lo < e.probed.Len(); lo += stretch {
		hi := min(lo+stretch, e.probed.Len())
		for c := range batches {
			e.probed.Values(c, lo, hi, &batches[c])
		}
		for i := range hi - lo {
			key = key[:0]
			for c := range batches {
				key = batches[c].At(i).AppendKey(key)
			}
			at, known := places[string(key)]
			if !known && len(tallies) == maxRemembered {
				return nil // so many differ that none tells anything
			}
			if !known {
				at = len(tallies)
				places[string(key)] = at
				tallies = append(tallies, answer.Tally{Values: valuesAt(batches, i)})
			}
			tallies[at].Count++
		}
	}
	slices.SortFunc(tallies, func(a, b answer.Tally) int {
		return cmp.Or(b.Count-a.Count, slices.CompareFunc(a.Values, b.Values, scalar.Compare))
	})
	return tallies[:min(len(tallies), mostTallied)]
}

func valuesAt(columns []scalar.Vector, i int) []scalar.Value {
	values := make([]scalar.Value, len(columns))
	for c := range columns {
		values[c] = columns[c].At(i)
	}
	return values
}
