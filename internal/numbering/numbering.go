// Package numbering gives dense numbers to 64-bit keys, and sorts by such numbers. It is the hash
// table behind joins and groups.
package numbering

import "math/bits"

// NoKey is a key that equals nothing, not even itself. Its number is -1.
const NoKey = ^uint64(0)

// Table numbers keys from 0 in order of first appearance. Once built, it is safe for concurrent Find.
type Table struct {
	count  int
	direct []int32 // number+1 by key, when the keys are few enough to index

	slots []slot // otherwise, open addressing
	shift uint
	// present has a bit for the low bits of each key. Most probes of a selective join end there,
	// in a small fraction of the memory, and keys that come in order are tested in order.
	present []uint64
}

type slot struct {
	key    uint64
	number int32 // +1, so that 0 is empty
}

// Dense reports whether n keys below domain are best indexed directly.
func Dense(domain uint64, n int) bool { return domain <= min(8*uint64(n)+1024, 1<<30) }

// NumberDense replaces each key, which is below domain or is -1, by its number.
func NumberDense(keys []int32, domain int) *Table {
	t := &Table{direct: make([]int32, domain+1)}
	direct, count := t.direct, int32(0)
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
	t.count = int(count)
	return t
}

// Add writes the number of each key to numbers, giving new keys the next ones. The zero Table is ready for it.
func (t *Table) Add(keys []uint64, numbers []int32) {
	if need := 2 * (t.count + len(keys)); need > len(t.slots) {
		t.grow(need)
	}
	for i, key := range keys {
		if key == NoKey {
			numbers[i] = -1
			continue
		}
		s := t.slot(key)
		if s.number == 0 {
			t.count++
			*s = slot{key, int32(t.count)}
		}
		numbers[i] = s.number - 1
	}
}

// slot returns the slot that holds key, or the empty one where it belongs.
func (t *Table) slot(key uint64) *slot {
	for i := key * 0x9E3779B97F4A7C15 >> t.shift; ; i = (i + 1) & uint64(len(t.slots)-1) {
		if s := &t.slots[i]; s.key == key || s.number == 0 {
			return s
		}
	}
}

func (t *Table) grow(need int) {
	old, width := t.slots, bits.Len(uint(max(need, 2*len(t.slots)+1)-1))
	t.slots, t.shift = make([]slot, 1<<width), uint(64-width)
	for _, s := range old {
		if s.number != 0 {
			*t.slot(s.key) = s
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
	size := min(domain, max(32*uint64(t.count), 1<<23))
	if domain == NoKey {
		size = 16 * uint64(t.count)
	}
	t.present = make([]uint64, 1<<bits.Len64(size/64))
	for _, s := range t.slots {
		if s.number != 0 {
			t.present[s.key>>6&uint64(len(t.present)-1)] |= 1 << (s.key & 63)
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
			found += int(uint32(-number) >> 31)
		}
		return found
	}
	likely, present := 0, t.present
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
