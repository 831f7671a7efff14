// Package numbering gives dense numbers to 64-bit keys, and sorts by such numbers. It is the hash
// table behind joins and groups.
package numbering

import (
	"math/bits"

	"github.com/provq/provq/internal/bulk"
)

// NoKey is a key that equals nothing, not even itself. Its number is -1.
const NoKey = ^uint64(0)

// Table numbers keys from 0 in order of first appearance. Once built, it is safe for concurrent Find.
type Table struct {
	count  int
	direct []int32 // number+1 by key, when the keys are few enough to index

	slots []slot // otherwise, open addressing
	// present has a bit for the low bits of each key. Most probes of a selective join end there,
	// in a small fraction of the memory, and keys that come in order are tested in order.
	present []uint64
}

// A slot holds its key in halves, so as to take 12 bytes rather than 16.
type slot struct {
	low, high uint32
	number    int32 // +1, so that 0 is empty
}

// BytesPerKey is about what a hashed key takes in a Table.
const BytesPerKey = 24

func (s *slot) key() uint64 { return uint64(s.high)<<32 | uint64(s.low) }

// Dense reports whether n keys below domain are best indexed directly.
func Dense(domain uint64, n int) bool {
	// An entry of a direct index takes a sixth of the memory of a hashed key, and is far quicker to find.
	const entriesPerKey, alwaysDense, mostEntries = 8, 1024, 1 << 30
	return domain <= min(entriesPerKey*uint64(n)+alwaysDense, mostEntries)
}

// Estimate returns about how many distinct keys there are. It counts those that fall in one of 64 classes.
func Estimate(keys []uint64) int {
	const classBits = 6
	const classes = 1 << classBits
	var sample []uint64
	for _, key := range keys {
		if key*classMultiplier>>(64-classBits) == classes/2 {
			sample = append(sample, key)
		}
	}
	t := New(0)
	for numbers := make([]int32, batch); len(sample) > 0; sample = sample[min(batch, len(sample)):] {
		t.Add(sample[:min(batch, len(sample))], numbers)
	}
	return min(t.count*classes, len(keys))
}

const batch = 1024

// Multiplying by these odd numbers scatters keys. They differ, so that a key's class says nothing of its slot.
const (
	classMultiplier = 0xD6E8FEB86659FD93
	slotMultiplier  = 0x9E3779B97F4A7C15
)

// New returns a table for Add, with room for about that many keys.
func New(expected int) *Table { return &Table{slots: bulk.Make[slot](expected + expected*2/3 + 1)} }

// Add writes the number of each key to numbers, giving new keys the next ones.
func (t *Table) Add(keys []uint64, numbers []int32) {
	if most := t.count + len(keys); most+most/3 >= len(t.slots) {
		t.grow(3 * most)
	}
	for i, key := range keys {
		if key == NoKey {
			numbers[i] = -1
			continue
		}
		s := t.slot(key)
		if s.number == 0 {
			t.count++
			*s = slot{uint32(key), uint32(key >> 32), int32(t.count)}
		}
		numbers[i] = s.number - 1
	}
}

// home returns the first slot in which key may be.
func (t *Table) home(key uint64) uint64 {
	high, low := bits.Mul64(key, slotMultiplier)
	home, _ := bits.Mul64((high^low)*slotMultiplier, uint64(len(t.slots)))
	return home
}

// slot returns the slot that holds key, or the empty one where it belongs.
func (t *Table) slot(key uint64) *slot {
	for i := t.home(key); ; {
		if s := &t.slots[i]; s.key() == key || s.number == 0 {
			return s
		}
		i++
		if i == uint64(len(t.slots)) {
			i = 0
		}
	}
}

func (t *Table) grow(slots int) {
	old := t.slots
	t.slots = bulk.Make[slot](slots + 1)
	for _, s := range old {
		if s.number != 0 {
			*t.slot(s.key()) = s
		}
	}
}

// Len returns the number of distinct keys.
func (t *Table) Len() int { return t.count }

// Seal prepares a table that Add has filled for Find. All keys are below domain.
func (t *Table) Seal(domain uint64) {
	if t.direct != nil {
		return
	}
	// Packed keys cluster, and so need more bits each than hashed ones. A megabyte stays in the cache.
	const bitsPerPacked, bitsPerHashed, cachedBits = 32, 16, 1 << 23
	size := min(domain, max(bitsPerPacked*uint64(t.count), cachedBits))
	if domain == NoKey {
		size = bitsPerHashed * uint64(t.count)
	}
	t.present = bulk.Make[uint64](1 << bits.Len64(size/64))
	for _, s := range t.slots {
		if key := s.key(); s.number != 0 {
			t.present[key>>6&uint64(len(t.present)-1)] |= 1 << (key & 63)
		}
	}
}

// Find looks keys up. It writes the positions of those that are in the table to hits and their
// numbers to numbers, and returns how many there are.
func (t *Table) Find(keys []uint64, hits, numbers []int32) int {
	found := 0
	if direct := t.direct; direct != nil {
		for i, key := range keys {
			number := direct[min(key, uint64(len(direct)-1))]
			hits[found], numbers[found] = int32(i), number-1
			found += int(uint32(-number) >> 31) // 1 unless number is 0, without a branch
		}
		return found
	}
	likely := 0
	present := t.present
	for i, key := range keys {
		hits[likely] = int32(i)
		likely += int(present[key>>6&uint64(len(present)-1)] >> (key & 63) & 1)
	}
	for _, i := range hits[:likely] {
		if s := t.slot(keys[i]); s.number != 0 {
			hits[found], numbers[found] = i, s.number-1
			found++
		}
	}
	return found
}
