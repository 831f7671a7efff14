package reduce

import (
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// The first two values of a bag are replaced. A revision that is given just those and the bag's fold must agree with
// one that is given all.
func TestCompletedRevisionAgreesWithAWholeOne(t *testing.T) {
	const replaced, witnessed, size = 2, 3, 5
	ints := scalar.Of(scalar.Int)
	random := rand.New(rand.NewPCG(1, 1))
	values := func(n int) *scalar.Vector {
		v := new(scalar.Vector)
		v.Reset(ints, n)
		for i := range n {
			v.Set(i, scalar.Value{Type: ints, Valid: random.IntN(2) == 0, Int: int64(random.IntN(3) - 1)})
		}
		return v
	}
	finish := func(r *Revision, with *scalar.Vector) scalar.Value {
		for i := range with.Len() {
			r.Replace(i, with, i)
		}
		out := new(scalar.Vector)
		out.Reset(ints, 1)
		if err := r.Finish(out, 0); err != nil {
			t.Fatal(err)
		}
		return out.At(0)
	}
	for _, kind := range []nrc.FoldKind{nrc.Count, nrc.Sum, nrc.Total, nrc.Min, nrc.Max} {
		compared := 0
		for range 500 {
			bag, with := values(size), values(replaced)
			var whole, part Revision
			whole.Start(kind, bag, 0, size)
			fold := finish(&whole, values(0))
			if !Completes(kind, fold, new(bag.Window(0, replaced)), new(bag.Window(replaced, witnessed))) {
				continue
			}
			compared++
			part.Start(kind, bag, 0, replaced)
			part.Complete(fold)
			if got, want := finish(&part, with), finish(&whole, with); scalar.Compare(got, want) != 0 {
				t.Fatalf("%v of %v with %v in front: got %v, want %v", kind, bag, with, got, want)
			}
		}
		if compared == 0 {
			t.Errorf("no %v could be completed", kind)
		}
	}
}
