package numbering

import (
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
)

// NumberDense replaces each key, which is below domain or is -1, by its number.
//
// Where keys repeat, each thread finds where they first appear in a stretch of its own, and the numbers
// follow from that order. Where they do not, merging the threads' tables would take longer than one pass.
func NumberDense(keys []int32, domain int, threads Threads) *Table {
	const leastRepeats = 2 // in each stretch
	stretches := min(threads.Count, len(keys)/(leastRepeats*(domain+1)))
	if stretches <= 1 {
		return numberInTurn(keys, domain)
	}
	direct, first := firstPlaces(keys, domain, stretches, threads)
	t := &Table{count: first.count(), direct: direct}
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(domain, task, threads.Count)
		for key, place := range direct[lo:hi] {
			if place != 0 {
				direct[lo+key] = first.rank(place-1) + 1
			}
		}
	})
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(len(keys), task, threads.Count)
		own := keys[lo:hi]
		for i, key := range own {
			own[i] = direct[min(uint32(key), uint32(domain))] - 1 // -1 finds the spare entry
		}
	})
	return t
}

func numberInTurn(keys []int32, domain int) *Table {
	direct := bulk.Make[int32](domain + 1)
	count := int32(0)
	for i, key := range keys {
		if key < 0 {
			continue
		}
		if direct[key] == 0 {
			count++
			direct[key] = count
		}
		keys[i] = direct[key] - 1
	}
	return &Table{count: int(count), direct: direct}
}

// firstPlaces returns, by key, one more than the place where it first appears, and the set of those places.
func firstPlaces(keys []int32, domain, stretches int, threads Threads) ([]int32, rankedBits) {
	tables := make([][]int32, stretches)
	threads.Run(stretches, func(task int) {
		own := bulk.Make[int32](domain + 1)
		tables[task] = own
		from, to := share(len(keys), task, stretches)
		for i, key := range keys[from:to] {
			if key >= 0 && own[key] == 0 {
				own[key] = int32(from + i + 1)
			}
		}
	})
	first := newRankedBits(len(keys))
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(domain, task, threads.Count)
		for key := lo; key < hi; key++ {
			for _, table := range tables {
				if place := table[key] - 1; place >= 0 {
					tables[0][key] = place + 1
					atomic.OrUint64(&first.words[place>>6], 1<<(place&63))
					break
				}
			}
		}
	})
	return tables[0], first
}
