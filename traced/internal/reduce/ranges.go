package reduce

import (
	"cmp"
	"math/big"
	"math/bits"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Ranges folds the values lo[i] to hi[i] of v, for each i. The ranges may overlap and come in any order;
// the time does not grow with their lengths. The fold is Min, Max or Total. That of floats is given as by Exact.
func Ranges(kind nrc.FoldKind, v *scalar.Vector, lo, hi []int32) *scalar.Vector {
	var fold func(lo, hi int) scalar.Value
	t := v.Type
	switch {
	case kind != nrc.Total:
		fold = newTournament(kind, v).winner
	case t.Kind == scalar.Float:
		t, fold = scalar.Of(scalar.Int), exactTotals(v)
	default:
		fold = runningTotals(v)
	}
	out := new(scalar.Vector)
	out.Reset(t, len(lo))
	for i := range lo {
		out.Set(i, fold(int(lo[i]), int(hi[i])))
	}
	return out
}

// runningTotals returns the total of a range as the difference of two running totals.
func runningTotals(v *scalar.Vector) func(lo, hi int) scalar.Value {
	type running struct {
		low     uint64
		high    int32 // enough for the carries of 2³¹ values
		present int32
	}
	before := make([]running, v.Len()+1)
	var bigBefore []big.Int // the running total of the values past 64 bits
	if len(v.Bigs) > 0 {
		bigBefore = make([]big.Int, v.Len()+1)
	}
	for i := range v.Len() {
		sum, x := before[i], v.Ints[i]
		if !v.IsNull(i) {
			sum.present++
		}
		if !v.IsNull(i) && (bigBefore == nil || v.Bigs[i] == nil) {
			low, carry := bits.Add64(sum.low, uint64(x), 0)
			sum.low, sum.high = low, sum.high+int32(x>>63)+int32(carry)
		}
		before[i+1] = sum
		if bigBefore != nil {
			bigBefore[i+1].Add(&bigBefore[i], cmp.Or(v.At(i).Big, new(big.Int)))
		}
	}
	return func(lo, hi int) scalar.Value {
		low, borrow := bits.Sub64(before[hi].low, before[lo].low, 0)
		high := int64(before[hi].high) - int64(before[lo].high) - int64(borrow)
		if present := before[hi].present > before[lo].present; !present || bigBefore == nil && fits64(high, low) {
			return scalar.Value{Type: v.Type, Valid: present, Int: int64(low)}
		}
		sum := big.NewInt(high)
		sum.Lsh(sum, 64).Add(sum, new(big.Int).SetUint64(low))
		if bigBefore != nil {
			sum.Add(sum, &bigBefore[hi]).Sub(sum, &bigBefore[lo])
		}
		return scalar.NewExact(v.Type, sum)
	}
}

// A tournament is a binary tree over the values. Node 1 is the root, the children of node i are 2i and
// 2i+1, and the leaves come last. Each node has the place of the best value below it, or None.
type tournament struct {
	values *scalar.Vector
	better int // the sign of comparing a value with a worse one
	nodes  []int32
}

func newTournament(kind nrc.FoldKind, v *scalar.Vector) *tournament {
	n := v.Len()
	t := &tournament{values: v, better: -1, nodes: make([]int32, 2*n)}
	if kind == nrc.Max {
		t.better = 1
	}
	for i := range n {
		t.nodes[n+i] = int32(i)
		if v.IsNull(i) {
			t.nodes[n+i] = None
		}
	}
	for i := n - 1; i > 0; i-- {
		t.nodes[i] = t.best(t.nodes[2*i], t.nodes[2*i+1])
	}
	return t
}

func (t *tournament) best(a, b int32) int32 {
	if a == None || b != None && Compare(t.values, int(b), t.values, int(a)) == t.better {
		return b
	}
	return a
}

// Extreme returns a function that finds the place of the Min or Max of a range of v, or None.
func Extreme(kind nrc.FoldKind, v *scalar.Vector) func(lo, hi int) int32 {
	return newTournament(kind, v).place
}

func (t *tournament) place(lo, hi int) int32 {
	at := int32(None)
	n := t.values.Len()
	for lo, hi = lo+n, hi+n; lo < hi; lo, hi = (lo+1)/2, hi/2 {
		if lo%2 == 1 {
			at = t.best(at, t.nodes[lo])
		}
		if hi%2 == 1 {
			at = t.best(at, t.nodes[hi-1])
		}
	}
	return at
}

func (t *tournament) winner(lo, hi int) scalar.Value {
	at := t.place(lo, hi)
	if at == None {
		return scalar.Value{Type: t.values.Type}
	}
	return t.values.At(int(at))
}

// Compare compares value i of a with value j of b. They have one type, and neither is NULL.
func Compare(a *scalar.Vector, i int, b *scalar.Vector, j int) int {
	if len(a.Ints) > 0 && len(a.Bigs)+len(b.Bigs) == 0 {
		return cmp.Compare(a.Ints[i], b.Ints[j])
	}
	return scalar.Compare(a.At(i), b.At(j))
}
