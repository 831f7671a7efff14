package run

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
)

// statistics tells the rewriter about loaded tables, by name.
type statistics map[string]*table.Table

const sampleSize = 1000

func (s statistics) Rows(name string) int { return s[name].Rows() }

func (s statistics) column(name, column string) *table.Column {
	return s[name].Column(slices.Index(s[name].Names(), column))
}

func (s statistics) Distinct(name, column string) int {
	if values := s.column(name, column); values != nil {
		return values.Distinct()
	}
	return 1
}

// Sample takes one row from each of equal stretches of the table. Which one is arbitrary but fixed,
// so that data with a period does not mislead it.
func (s statistics) Sample(name, column string) *scalar.Vector {
	rows := s.Rows(name)
	random := rand.NewPCG(1, 2)
	at := make([]int32, min(rows, sampleSize))
	for i := range at {
		lo, hi := i*rows/len(at), (i+1)*rows/len(at)
		at[i] = int32(lo + int(random.Uint64()%uint64(hi-lo)))
	}
	sample := new(scalar.Vector)
	if values := s.column(name, column); values != nil {
		values.Gather(at, sample)
	} else {
		sample.Reset(scalar.Type{}, len(at))
	}
	return sample
}

// Repeats counts the values in a table of small counters. Values that share a counter can only make it
// say yes too soon, and whole numbers that lie close together share none.
func (s statistics) Repeats(name, column string, times int) bool {
	const batch = 4096
	values := s.column(name, column)
	if values == nil || values.Len() <= times {
		return false
	}
	counters := make([]uint8, 1<<bits.Len(uint(values.Len())))
	mask := uint64(len(counters) - 1)
	most := uint8(min(times, math.MaxUint8-1))
	var v scalar.Vector
	for lo := 0; lo < values.Len(); lo += batch {
		values.Slice(lo, min(lo+batch, values.Len()), &v)
		for i := range v.Len() {
			if v.IsNull(i) {
				continue
			}
			counter := &counters[counterOf(&v, i)&mask]
			if *counter == most {
				return true
			}
			*counter++
		}
	}
	return false
}

// counterOf returns a number that is the same for equal values, in every run.
func counterOf(v *scalar.Vector, i int) uint64 {
	const offset, prime = 14695981039346656037, 1099511628211 // of the hash FNV-1a
	if len(v.Ints) > 0 {
		return uint64(v.Ints[i])
	}
	hash := uint64(offset)
	if len(v.Floats) > 0 {
		hash = (hash ^ math.Float64bits(v.Floats[i]+0)) * prime
	} else {
		for _, b := range []byte(v.Texts[i]) {
			hash = (hash ^ uint64(b)) * prime
		}
	}
	return hash ^ hash>>32
}
