package chance

import "math/bits"

const scatter = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio

// An index is a hash table from keys to refs that, unlike a map, is emptied in constant time.
type index struct {
	slots []slot // a power of two of them, at most a quarter full while small and half when large
	shift int
	free  int // entries that may be added before it grows
	most  int
	era   uint32 // slots of other eras are empty
}

type slot struct {
	key   uint64
	era   uint32
	value ref
}

const (
	minSlots    = 1 << 10
	cachedSlots = 1 << 14 // above this, scattering a few keys over the table would miss the CPU's cache
	slotBytes   = 16
)

func (x *index) reset() {
	x.era++
	if x.era == 0 || len(x.slots) > cachedSlots && x.free > x.most-x.most/8 {
		*x = index{era: 1}
	}
	x.free = x.most
}

// claim returns the value of key and true, or else stores the given value and returns it and false.
func (x *index) claim(f *formula, key uint64, value ref) (ref, bool) {
	if x.free == 0 {
		x.grow(f)
	}
	for i := key * scatter >> (x.shift & 63); ; i++ {
		s := &x.slots[i&uint64(len(x.slots)-1)]
		if s.era != x.era {
			s.key, s.era, s.value = key, x.era, value
			x.free--
			return value, false
		}
		if s.key == key {
			return s.value, true
		}
	}
}

func (x *index) grow(f *formula) {
	old := x.slots
	size := max(2*len(x.slots), minSlots)
	f.reserve(int64(size) * slotBytes)
	if f.err != nil && len(old) > 0 && x.most < len(old)*3/4 {
		// fill up a little further while the formula unwinds
		x.most = x.most + 1
		x.free = 1
		return
	}
	x.slots = make([]slot, size)
	x.shift = 64 - bits.TrailingZeros(uint(size))
	x.most = size / 2
	if size < cachedSlots {
		x.most = size / 4
	}
	x.free = x.most
	for _, s := range old {
		if s.era == x.era {
			x.claim(f, s.key, s.value)
		}
	}
}
