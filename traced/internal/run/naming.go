package run

import (
	"hash/maphash"
	"slices"
	"sync"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// People know a row of a report by its first columns: "the row for Leeds". So when a row goes and another
// with that name comes, as when a LEFT JOIN loses its last partner, the number has changed and not vanished.

// nameCandidates returns the columns, other than one, that could name a row: those that hold no aggregate.
func (r *Run) nameCandidates(other int) []int {
	return r.columnsWhere(func(_ *nrc.Type, c int) bool { return c != other && !r.Trace.Result().Aggregated(c) })
}

// naming returns the rule by which a row takes the place of another. The columns that name a number's
// row are the fewest leading candidates that tell all rows apart, or else all candidates.
func (r *Run) naming() engine.Naming {
	result := r.Trace.Result()
	names := make([]func() []int, len(result.Type().Fields))
	for column := range names {
		names[column] = sync.OnceValue(func() []int { return tellingApart(result, r.nameCandidates(column)) })
	}
	return func(column int) ([]int, bool) {
		columns := names[column]()
		return columns, len(columns) > 0 || result.Len() == 1
	}
}

func tellingApart(result engine.Bag, candidates []int) []int {
	seed := maphash.MakeSeed()
	hashes := make([]uint64, result.Len())
	var values scalar.Vector
	var key []byte
	for n, column := range candidates {
		if n == len(candidates)-1 {
			break
		}
		result.Values(column, 0, result.Len(), &values)
		for row := range hashes {
			key = values.At(row).AppendKey(key[:0])
			hashes[row] = maphash.Comparable(seed, [2]uint64{hashes[row], maphash.Bytes(seed, key)})
		}
		if len(slices.Compact(slices.Sorted(slices.Values(hashes)))) == len(hashes) {
			return candidates[:n+1]
		}
	}
	return candidates
}

// namesOf returns the cells by which people know the row of a cell.
func (r *Run) namesOf(row, column int) (names []answer.Operand) {
	const mostNames, mostRows = 3, 10_000 // in a longer result, the first candidates serve
	result := r.Rows()
	columns := r.nameCandidates(column)
	if result.Len() <= mostRows {
		columns = tellingApart(r.Trace.Result(), columns)
	}
	for _, c := range columns[:min(len(columns), mostNames)] {
		names = append(names, answer.Operand{Text: result.Type().Names[c], Value: result.Value(row, c)})
	}
	return names
}

// nameOf returns a text that is equal for rows that agree in some columns.
func nameOf(b engine.Bag, row int, columns []int) string {
	var key []byte
	for _, column := range columns {
		key = b.Value(row, column).AppendKey(key)
	}
	return string(key)
}
