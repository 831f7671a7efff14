package numbering

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/provq/provq/internal/bulk"
)

// Number returns a table of keys, about expected of them distinct, and writes their numbers. Both are what
// Add would give. It returns nil if there are far more keys than expected. Numbers must start as zeros.
//
// Each thread owns a stretch of the slots, and enters the keys that belong there. Having no count in
// common, the threads note in a slot only where its key first appears. Numbers follow from that order.
func Number(keys []uint64, expected int, numbers []int32, threads Threads) *Table {
	t := New(expected)
	spilled := make([][]int32, threads.Count)
	var crowded atomic.Bool
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(len(t.slots), task, threads.Count)
		var ok bool
		spilled[task], ok = t.claim(keys, numbers, uint64(lo), uint64(hi))
		if !ok {
			crowded.Store(true)
		}
	})
	late := slices.Concat(spilled...)
	if crowded.Load() || len(late) > len(t.slots)/mostSpilled {
		return nil
	}
	for _, i := range late {
		numbers[i] = enter(t.slot(keys[i]), keys[i], i)
	}
	t.renumber(keys, numbers, threads)
	return t
}

// mostSpilled: the keys that find no slot in their own stretch may be one for so many slots. That many
// slots are left free.
const mostSpilled = 8

func share(n, task, tasks int) (lo, hi int) { return task * n / tasks, (task + 1) * n / tasks }

// enter notes in an empty slot that its key first appears at i. It returns where the slot's key first appears.
func enter(s *slot, key uint64, i int32) int32 {
	if s.number == 0 {
		*s = slot{uint32(key), uint32(key >> 32), i + 1}
	}
	return s.number - 1
}

// claim enters the keys whose home is among the slots lo to hi, and writes to firsts where each first
// appears. It returns the places of those that would run past hi, or false if the slots get too full.
func (t *Table) claim(keys []uint64, firsts []int32, lo, hi uint64) (spilled []int32, ok bool) {
	room := int(hi-lo) - 2*int(hi-lo)/mostSpilled
	var places [batch]int32
	var homes [batch]uint64
	for start := 0; start < len(keys); start += batch {
		own := 0
		for i, key := range keys[start:min(start+batch, len(keys))] {
			places[own], homes[own] = int32(start+i), t.home(key)
			if homes[own]-lo < hi-lo && key != NoKey {
				own++
			}
		}
		for k, i := range places[:own] {
			at := homes[k]
			for at < hi && t.slots[at].number != 0 && t.slots[at].key() != keys[i] {
				at++
			}
			if at == hi {
				spilled = append(spilled, i)
				continue
			}
			firsts[i] = enter(&t.slots[at], keys[i], i)
			if firsts[i] == i {
				room--
			}
		}
		if room < 0 {
			return nil, false
		}
	}
	return spilled, true
}

// renumber turns the place of each key's first appearance, in numbers and in the slots, into its number.
func (t *Table) renumber(keys []uint64, numbers []int32, threads Threads) {
	first := newRankedBits(len(keys))
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(len(first.words), task, threads.Count)
		for i := 64 * lo; i < min(64*hi, len(keys)); i++ {
			if numbers[i] == int32(i) && keys[i] != NoKey {
				first.words[i>>6] |= 1 << (i & 63)
			}
		}
	})
	t.count = first.count()
	threads.Run(threads.Count, func(task int) {
		lo, hi := share(len(keys), task, threads.Count)
		for i := lo; i < hi; i++ {
			numbers[i] = first.rank(numbers[i])
			if keys[i] == NoKey {
				numbers[i] = -1
			}
		}
		lo, hi = share(len(t.slots), task, threads.Count)
		for i := lo; i < hi; i++ {
			if s := &t.slots[i]; s.number != 0 {
				s.number = first.rank(s.number-1) + 1
			}
		}
	})
}

// rankedBits is a bitmap that knows how many bits are set before each word. It fits in a cache where a
// list of the numbers would not.
type rankedBits struct {
	words  []uint64
	before []int32
}

func newRankedBits(n int) rankedBits {
	return rankedBits{bulk.Make[uint64](n/64 + 1), bulk.Make[int32](n/64 + 1)}
}

// count fills in before, and returns the number of all bits that are set.
func (b rankedBits) count() (set int) {
	for i, word := range b.words {
		b.before[i] = int32(set)
		set += bits.OnesCount64(word)
	}
	return set
}

func (b rankedBits) rank(i int32) int32 {
	return b.before[i>>6] + int32(bits.OnesCount64(b.words[i>>6]&(1<<(i&63)-1)))
}
