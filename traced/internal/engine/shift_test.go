package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/provq/provq/internal/label"
)

// Renumber has a way for few numbers, one for few changes and one for many of both.
func TestRenumberGivesCounterparts(t *testing.T) {
	const size = 50_000
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n, below int) (list []int32) {
		for range n {
			list = append(list, int32(random.IntN(below)))
		}
		return list
	}
	for _, changes := range []int{1, 5, 60, 3000} {
		for _, numbers := range []int{10, size} {
			s := shift{gone: label.Collect(draw(changes, size)), fresh: label.Collect(draw(changes, size-changes))}
			list := append(draw(numbers, size), -1, 0, size-1, int32(s.gone.At(0)))
			for i, is := range s.renumber(list, size) {
				if want := s.counterpart(int(list[i])); int(is) != want {
					t.Fatalf("after %d changes, %d becomes %d, want %d", changes, list[i], is, want)
				}
			}
		}
	}
}

func TestSortByElem(t *testing.T) {
	for _, far := range []int32{9, 1<<30 + 4096} {
		sources := []int32{far, 3, -1, far - 4, 3, 0}
		if got, want := sortByElem(sources), []int32{5, 1, 4, 3, 0}; !slices.Equal(got, want) {
			t.Errorf("%v are in the order %v, want %v", sources, got, want)
		}
	}
}
