package reduce

import (
	"errors"
	"math/big"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A Revision says what the fold of a bag becomes when a few of its values are replaced, at a cost that
// depends on those few. A NULL stands for a value that is not there, so replacing also adds and
// removes. The answer is the very one that folding the revised bag would give.
//
// After Start, each round of calls to Replace ends with Finish and leaves the bag as it was.
type Revision struct {
	// Rescanned counts the values that were looked at again because an extreme lost all its holders.
	Rescanned int

	kind   nrc.FoldKind
	values *scalar.Vector
	lo, hi int

	bag, revised summary
	extreme      scalar.Value // of the bag, for Min and Max
	offered      scalar.Value // the best of the new values
	replaced     []int
}

// A summary is what a fold knows of some values.
type summary struct {
	count   int // of those that are not NULL
	holders int // of the extreme
	small   int64
	big     *big.Int // an exact sum is small + big; nil stands for 0
	floats  expansion
}

// Start takes values lo to hi of v as the bag. The kind is not Concat or Only.
func (r *Revision) Start(kind nrc.FoldKind, v *scalar.Vector, lo, hi int) {
	r.kind = kind
	r.values = v
	r.lo, r.hi = lo, hi
	r.bag = summary{count: count(v, lo, hi), floats: r.bag.floats[:0]}
	r.extreme = scalar.Value{Type: v.Type}
	switch {
	case kind == nrc.Count || r.bag.count == 0:
	case r.picks():
		at := extreme(kind, v, lo, hi)
		r.extreme = v.At(at)
		for i := lo; i < hi; i++ {
			if r.holdsExtreme(i) {
				r.bag.holders++
			}
		}
	case v.Type.Kind == scalar.Float:
		r.bag.floats = addFloats(r.bag.floats, v, lo, hi)
	default:
		sum := sumExact(v, lo, hi)
		r.bag.small, r.bag.big = sum.Int, sum.Big
	}
	r.reset()
}

// Completes reports whether a bag can be revised from its fold and the values that will be replaced alone.
// Kept has a few of its other values.
func Completes(kind nrc.FoldKind, fold scalar.Value, replaced, kept *scalar.Vector) bool {
	holds := func(v *scalar.Vector) bool {
		return count(v, 0, v.Len()) > 0 && scalar.Compare(v.At(extreme(kind, v, 0, v.Len())), fold) == 0
	}
	if kind == nrc.Count {
		return true
	}
	if kind == nrc.Min || kind == nrc.Max {
		return fold.Valid && (holds(kept) || !holds(replaced))
	}
	// The sum of floats was rounded.
	return fold.Type.Kind != scalar.Float && count(kept, 0, kept.Len()) > 0
}

// Complete follows Start if the bag has further values, which are never replaced, and Completes holds.
func (r *Revision) Complete(fold scalar.Value) {
	r.bag.count++
	switch {
	case r.kind == nrc.Count:
		r.bag.count = int(fold.Int)
	case r.picks():
		r.extreme = fold
		r.bag.holders = r.hi - r.lo + 1 // more than can be replaced
	default:
		r.bag.small, r.bag.big = fold.Int, fold.Big
	}
	r.reset()
}

func (r *Revision) picks() bool { return r.kind == nrc.Min || r.kind == nrc.Max }

func (r *Revision) holdsExtreme(i int) bool {
	v := r.values
	if len(v.Ints) > 0 && len(v.Bigs) == 0 {
		return v.Ints[i] == r.extreme.Int && !v.IsNull(i)
	}
	return !v.IsNull(i) && scalar.Compare(v.At(i), r.extreme) == 0
}

func (r *Revision) reset() {
	floats := append(r.revised.floats[:0], r.bag.floats...)
	r.revised = r.bag
	r.revised.floats = floats
	r.offered.Valid = false
	r.replaced = r.replaced[:0]
}

// Replace puts value at of with in the place of value i of the bag. Within a round, i increases.
func (r *Revision) Replace(i int, with *scalar.Vector, at int) {
	had, has := !r.values.IsNull(i), !with.IsNull(at)
	if had {
		r.revised.count--
	}
	if has {
		r.revised.count++
	}
	switch {
	case r.kind == nrc.Count:
	case r.picks():
		r.replaced = append(r.replaced, i)
		if r.holdsExtreme(i) {
			r.revised.holders--
		}
		if has {
			r.offered = r.better(r.offered, with.At(at))
		}
	default:
		if had {
			r.revised.add(r.values, i, -1)
		}
		if has {
			r.revised.add(with, at, 1)
		}
	}
}

// add adds value i of v, times a sign.
func (t *summary) add(v *scalar.Vector, i int, sign int64) {
	if len(v.Floats) > 0 {
		t.floats = addFloats(t.floats, &scalar.Vector{Floats: []float64{float64(sign) * v.Floats[i]}}, 0, 1)
		return
	}
	// Two numbers below this size can be added without overflow.
	const safe = 1 << 62
	if x := v.Ints[i]; len(v.Bigs) == 0 && -safe < x && x < safe && -safe < t.small && t.small < safe {
		t.small += sign * x
		return
	}
	sum := new(big.Int).Mul(v.At(i).Digits(), big.NewInt(sign))
	if t.big != nil {
		sum.Add(sum, t.big)
	}
	t.big = sum
}

func (r *Revision) better(a, b scalar.Value) scalar.Value {
	if !a.Valid || b.Valid && (scalar.Compare(b, a) > 0) == (r.kind == nrc.Max) {
		return b
	}
	return a
}

// Finish stores the fold of the revised bag as value at of out.
func (r *Revision) Finish(out *scalar.Vector, at int) error {
	defer r.reset()
	t := &r.revised
	switch {
	case r.kind == nrc.Count:
		out.Ints[at] = int64(t.count)
	case t.count == 0:
		out.Set(at, Empty(r.kind, out.Type))
	case r.picks() && t.holders > 0:
		out.Set(at, r.better(r.extreme, r.offered))
	case r.picks():
		out.Set(at, r.better(r.runnerUp(), r.offered))
	case out.Type.Kind == scalar.Float:
		sum := t.floats.rounded()
		if !finite(sum) {
			return errors.New("the sum is too large for a float")
		}
		out.Set(at, scalar.NewFloat(sum))
	case t.big != nil:
		out.Set(at, scalar.NewExact(out.Type, new(big.Int).Add(t.big, big.NewInt(t.small))))
	case len(out.Nulls)+len(out.Bigs) == 0:
		out.Ints[at] = t.small
	default:
		out.Set(at, scalar.Value{Type: out.Type, Valid: true, Int: t.small})
	}
	return nil
}

// runnerUp returns the extreme of the values that were not replaced.
func (r *Revision) runnerUp() scalar.Value {
	r.Rescanned += r.hi - r.lo
	best := scalar.Value{Type: r.values.Type}
	lo := r.lo
	for _, hi := range append(r.replaced, r.hi) {
		if count(r.values, lo, hi) > 0 {
			best = r.better(best, r.values.At(extreme(r.kind, r.values, lo, hi)))
		}
		lo = hi + 1
	}
	return best
}
