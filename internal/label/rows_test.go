package label_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/provq/provq/internal/label"
)

// randomRows returns a range or a list, short or long and dense or sparse, and the same set as a map.
func randomRows(random *rand.Rand) (label.Rows, map[int]bool) {
	set, top := map[int]bool{}, []int{8, 300, 100_000}[random.IntN(3)]
	n := []int{0, 1, 5, 200}[random.IntN(4)]
	if lo := random.IntN(top); random.IntN(3) == 0 {
		for i := range n {
			set[lo+i] = true
		}
		return label.Range(lo, lo+n), set
	}
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(random.IntN(top))
		set[int(list[i])] = true
	}
	return label.Collect(list), set
}

func checkRows(t *testing.T, what string, got label.Rows, set map[int]bool) {
	t.Helper()
	want := slices.Sorted(maps.Keys(set))
	var fromRuns []int
	for first, last := range got.Runs() {
		if set[first-1] || set[last+1] {
			t.Fatalf("%s: the run %d-%d of %v is not whole", what, first, last, want)
		}
		fromRuns = slices.AppendSeq(fromRuns, label.Range(first, last+1).All())
	}
	all := slices.Collect(got.All())
	if !slices.Equal(all, want) || !slices.Equal(fromRuns, want) || got.Len() != len(want) || !got.Equal(label.Sorted(got.AppendTo(nil))) {
		t.Fatalf("%s is %v, want %v", what, all, want)
	}
}

func TestRowsAgreeWithMaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		a, inA := randomRows(random)
		b, inB := randomRows(random)
		checkRows(t, "a set", a, inA)
		union, minus, within := maps.Clone(inA), maps.Clone(inA), maps.Clone(inA)
		maps.Copy(union, inB)
		checkRows(t, "a union", a.Union(b), union)
		maps.DeleteFunc(minus, func(i int, _ bool) bool { return inB[i] })
		checkRows(t, "a difference", a.Minus(b), minus)
		lo, hi := b.Bounds()
		maps.DeleteFunc(within, func(i int, _ bool) bool { return i < lo || i >= hi })
		checkRows(t, "a stretch", a.Within(lo, hi), within)
		rank, _ := slices.BinarySearch(slices.Sorted(maps.Keys(inA)), lo)
		if a.Has(lo) != inA[lo] || a.Rank(lo) != rank || a.Equal(b) != maps.Equal(inA, inB) || a.Identity() == b.Identity() && !a.Equal(b) {
			t.Fatalf("Has, Rank, Equal or Identity is wrong on %v and %v", a, b)
		}
	}
}

func TestSetsAgreeWithMaps(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	draw := func() label.Label {
		return label.Label{Table: random.IntN(2), Row: random.IntN(4), Column: random.IntN(3) - 1}
	}
	for range 1000 {
		labels, in := make([]label.Label, random.IntN(12)), map[label.Label]bool{}
		for i := range labels {
			labels[i] = draw()
			in[labels[i]] = true
		}
		cut, other := random.IntN(len(labels)+1), draw()
		s := label.Of(labels[cut:]...).Union(label.Of(labels[:cut]...))
		if s.Len() != len(in) || !slices.IsSortedFunc(s, label.Compare) || !s.Equal(label.Of(labels...)) {
			t.Fatalf("the set of %v is %v", labels, s)
		}
		if s.Has(other) != in[other] || s.Equal(s.Union(label.Of(other))) != in[other] {
			t.Fatalf("the set of %v is wrong about %v", labels, other)
		}
	}
}
