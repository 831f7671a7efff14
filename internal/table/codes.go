package table

import (
	"encoding/binary"
	"math/bits"

	"github.com/provq/provq/internal/table/scan"
)

// codeCache is a worker's own map from fields, as the file has them, to dictionary codes. It spares
// cleaning the field and locking the dictionary. A short field is its own key, four words long, so
// that finding it takes no loop over its bytes.
type codeCache struct {
	slots []codeSlot // open addressing; the length is a power of two
	used  int
	long  map[string]int32
	tiny  *[256]tinySlot // a copy of some fields that fit one word; the last to want a slot has it
}

type tinySlot struct {
	key  uint64 // as tinyKey gives it, and so never 0
	code int64
}

func tinyKey(w *scan.Window, n int) (key uint64, slot uint8) {
	key = binary.LittleEndian.Uint64(w[:])&keyMasks[n&7].a | uint64(n+1)<<56
	return key, uint8(key * 0x9e3779b97f4a7c15 >> 56)
}

// lookup fills out from position i on, up to the first field that is long or new.
func (c *codeCache) lookup(fields scan.Cursor, out []int64, i int) int {
	for tiny := c.tiny; tiny != nil && uint(i) < uint(len(out)); i++ {
		w, n := fields.At(i)
		key, slot := tinyKey(w, n)
		if n > 7 || tiny[slot].key != key {
			break
		}
		out[i] = tiny[slot].code
	}
	return c.lookupShort(fields, out, i)
}

type codeSlot struct {
	key  shortKey
	code int32 // plus one, so that 0 marks a free slot
}

// shortKey is a field padded with zeros, with its length in the last byte.
type shortKey struct{ a, b, c, d uint64 }

const maxShort = len(scan.Window{}) - 1

// keyMasks[n] selects the first n bytes.
var keyMasks = func() (masks [maxShort + 1]shortKey) {
	var w scan.Window
	for n := range masks {
		masks[n] = words(&w)
		w[n] = 0xff
	}
	return masks
}()

func words(w *scan.Window) shortKey {
	le := binary.LittleEndian
	return shortKey{le.Uint64(w[:]), le.Uint64(w[8:]), le.Uint64(w[16:]), le.Uint64(w[24:])}
}

func (k shortKey) cut(n int) shortKey {
	m := &keyMasks[n&maxShort]
	return shortKey{k.a & m.a, k.b & m.b, k.c & m.c, k.d&m.d | uint64(n)<<56}
}

func (k shortKey) hash() uint64 {
	hi, lo := bits.Mul64(k.a^0xa0761d6478bd642f+k.c*0x9e3779b97f4a7c15, k.b^0xe7037ed1a0b428db+k.d*0xc2b2ae3d27d4eb4f)
	return (hi ^ lo) * 0x9e3779b97f4a7c15 >> 32
}

func (c *codeCache) lookupShort(fields scan.Cursor, out []int64, i int) int {
	slots := c.slots
	if len(slots) == 0 {
		return i
	}
	for mask := uint64(len(slots) - 1); uint(i) < uint(len(out)); i++ {
		w, n := fields.At(i)
		if n > maxShort {
			break
		}
		k := words(w).cut(n)
		at := k.hash()
		s := &slots[at&mask]
		for s.code != 0 && (s.key.a^k.a)|(s.key.b^k.b)|(s.key.c^k.c)|(s.key.d^k.d) != 0 {
			at++
			s = &slots[at&mask]
		}
		if s.code == 0 {
			break
		}
		out[i] = int64(s.code - 1)
	}
	return i
}

// maxCached bounds a cache, since a text can be written in many ways.
const maxCached = 1 << 15

func (c *codeCache) add(field []byte, code int32) {
	if c.used+len(c.long) >= maxCached {
		return
	}
	if len(field) > maxShort {
		if c.long == nil {
			c.long = map[string]int32{}
		}
		c.long[string(field)] = code
		return
	}
	// A collision costs a mispredicted branch, so a small table is kept nearly empty.
	c.used++
	if len(c.slots) < min(16*c.used, max(1024, 2*c.used)) {
		old := c.slots
		c.slots = make([]codeSlot, max(2*len(old), 32))
		for _, s := range old {
			if s.code != 0 {
				c.insert(s)
			}
		}
	}
	var w scan.Window
	copy(w[:], field)
	c.insert(codeSlot{words(&w).cut(len(field)), code + 1})
	if len(field) <= 7 {
		if c.tiny == nil {
			c.tiny = new([256]tinySlot)
		}
		key, slot := tinyKey(&w, len(field))
		c.tiny[slot] = tinySlot{key, int64(code)}
	}
}

func (c *codeCache) insert(s codeSlot) {
	at := s.key.hash()
	mask := uint64(len(c.slots) - 1)
	for c.slots[at&mask].code != 0 {
		at++
	}
	c.slots[at&mask] = s
}
