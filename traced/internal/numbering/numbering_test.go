package numbering_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/provq/provq/traced/internal/numbering"
)

// firstAppearance numbers keys with a map.
func firstAppearance(keys []uint64) (numbers []int32, known map[uint64]int32) {
	known = map[uint64]int32{}
	for _, key := range keys {
		if _, seen := known[key]; !seen && key != numbering.NoKey {
			known[key] = int32(len(known))
		}
		numbers = append(numbers, known[key])
		if key == numbering.NoKey {
			numbers[len(numbers)-1] = -1
		}
	}
	return numbers, known
}

// build numbers keys directly if they are dense, and else by hashing, in batches.
func build(keys []uint64, domain uint64) (*numbering.Table, []int32) {
	table, numbers := numbering.New(numbering.Estimate(keys)), make([]int32, len(keys))
	if numbering.Dense(domain, len(keys)) {
		for i, key := range keys {
			numbers[i] = int32(key)
		}
		table = numbering.NumberDense(numbers, int(domain), numbering.Threads{Count: 3, Run: numbering.OneThread.Run})
	} else {
		for lo := 0; lo < len(keys); lo += 100 {
			hi := min(lo+100, len(keys))
			table.Add(keys[lo:hi], numbers[lo:hi])
		}
	}
	table.Seal(domain)
	return table, numbers
}

func TestThreadsNumberAsOneDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, distinct := range []uint64{300, 2000, 1 << 60} {
		keys := make([]uint64, 5000)
		for i := range keys {
			keys[i] = random.Uint64N(distinct) - 1 // NoKey now and then
		}
		want, known := firstAppearance(keys)
		for _, count := range []int{2, 7} {
			threads := numbering.Threads{Count: count, Run: numbering.OneThread.Run}
			numbers := make([]int32, len(keys))
			table := numbering.Number(keys, len(known)+200, numbers, threads)
			if table == nil || !slices.Equal(numbers, want) || table.Len() != len(known) {
				t.Fatalf("%d threads do not number %d keys in order of first appearance", count, len(known))
			}
			table.Add(keys, numbers)
			if !slices.Equal(numbers, want) {
				t.Errorf("the table of %d threads does not have the numbers of its %d keys", count, len(known))
			}
			if numbering.Number(keys, len(known)/3, make([]int32, len(keys)), threads) != nil {
				t.Errorf("%d keys fit where a third were expected", len(known))
			}
		}
	}
}

func TestTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, domain := range []uint64{1, 500, 100_000, 1 << 40, numbering.NoKey} {
		for _, n := range []int{1, 10, 5000} {
			pool := []uint64{0, domain - 1, numbering.NoKey}
			for range n {
				pool = append(pool, random.Uint64N(domain))
			}
			keys := make([]uint64, n)
			for i := range keys {
				keys[i] = pool[random.IntN(len(pool))]
			}
			table, numbers := build(keys, domain)
			want, known := firstAppearance(keys)
			if !slices.Equal(numbers, want) || table.Len() != len(known) {
				t.Fatalf("%d keys below %d are not numbered in order of first appearance", n, domain)
			}
			var wantHits, wantNumbers []int32
			for i, key := range pool {
				if number, ok := known[key]; ok {
					wantHits, wantNumbers = append(wantHits, int32(i)), append(wantNumbers, number)
				}
			}
			hits, numbers := make([]int32, len(pool)), make([]int32, len(pool))
			if found := table.Find(pool, hits, numbers); !slices.Equal(hits[:found], wantHits) || !slices.Equal(numbers[:found], wantNumbers) {
				t.Errorf("among %d keys below %d, %d are found, want %d with their numbers", n, domain, found, len(wantHits))
			}
		}
	}
}

func TestEstimate(t *testing.T) {
	for _, distinct := range []int{20_000, 100_000} {
		keys := make([]uint64, 200_000)
		for i := range keys {
			keys[i] = uint64(i%distinct) * 1000
		}
		if got := numbering.Estimate(keys); got < distinct*8/10 || got > distinct*12/10 {
			t.Errorf("%d distinct keys are estimated as %d", distinct, got)
		}
	}
}

func TestBucket(t *testing.T) {
	pieces := []numbering.Piece{
		{Numbers: []int32{2, -1, 0, 2}, First: 10},
		{Numbers: []int32{0, -1, 2, 2, 0, 0}, Values: []int32{9, 8, 7, 6, 5, 4}},
	}
	for count := 1; count <= 2; count++ {
		starts, sorted := numbering.Bucket(pieces, 4, numbering.Threads{Count: count, Run: func(tasks int, do func(int)) {
			for task := tasks - 1; task >= 0; task-- {
				do(task)
			}
		}})
		if !slices.Equal(starts, []int32{0, 4, 4, 8, 8}) || !slices.Equal(sorted, []int32{12, 9, 5, 4, 10, 13, 7, 6}) {
			t.Errorf("on %d threads the buckets are %v from %v", count, sorted, starts)
		}
	}
}
