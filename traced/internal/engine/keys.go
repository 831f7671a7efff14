package engine

import (
	"hash/maphash"
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/provq/provq/internal/bulk"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/traced/internal/numbering"
	"github.com/provq/provq/traced/internal/plan"
)

// A coder turns the keys of an iteration into one 64-bit code.
//
// Keys that are integers, or codes into a dictionary, are packed as the digits of a number, each
// counted from its least value; equal codes then mean equal keys. Any others are hashed, and whoever
// uses the codes must compare the keys as well.
type coder struct {
	parts  []keyPart
	domain uint64 // packed codes are below this; numbering.NoKey when hashed
	salt   uint64
	seed   maphash.Seed
}

// packedLimit keeps the top bit of a packed code clear, which tells it from numbering.NoKey.
const packedLimit = 1 << 62

// A keyPart says how one of the keys is read and packed.
type keyPart struct {
	nullsMatch bool
	coded      bool     // read as dictionary codes
	far        *farKeys // if not nil, these are read in place of the key
	least      int64    // when packed
	span       uint64   // how many values there are from least on; NULL is the digit after them
}

func (k *coder) exact() bool { return k.domain != numbering.NoKey }

// newCoder returns a coder for the values that keys take in rows. The parts say how to read them.
func (x executor) newCoder(keys []*plan.Column, parts []keyPart, rows label.Rows) *coder {
	k := &coder{parts: parts, domain: 1, salt: rand.Uint64(), seed: maphash.MakeSeed()}
	for i, key := range keys {
		part := &k.parts[i]
		if !x.measure(key, part, rows) {
			k.domain = numbering.NoKey
			break
		}
		over, domain := bits.Mul64(k.domain, part.span+1)
		k.domain = domain
		if over != 0 || domain >= packedLimit {
			k.domain = numbering.NoKey
			break
		}
	}
	return k
}

// origin returns the input of which col is a copy over links, or nil.
func origin(col *plan.Column) *plan.Column {
	for col.Kind == plan.Fetched {
		col = col.Args[0]
	}
	if col.Kind != plan.Input {
		return nil
	}
	return col
}

// measure finds the range of a key, and reports whether it can be packed.
func (x executor) measure(key *plan.Column, part *keyPart, rows label.Rows) bool {
	if part.far != nil {
		part.span = uint64(part.far.count)
		return true
	}
	if part.coded {
		part.span = uint64(x.dictionary(origin(key)).Len())
		return true
	}
	if key.Type.Kind == scalar.Text || key.Type.Kind == scalar.Float {
		return false
	}
	var mu sync.Mutex
	least, most := int64(math.MaxInt64), int64(math.MinInt64)
	small := true
	x.batches(rows, func(c *cursor, _, _ int) {
		v := c.eval(key)
		lo, hi, fits := intRange(v)
		mu.Lock()
		defer mu.Unlock()
		least, most = min(least, lo), max(most, hi)
		small = small && fits
	})
	if least <= most {
		part.least = least
		part.span = uint64(most-least) + 1
		small = small && uint64(most-least) < packedLimit
	}
	return small
}

// intRange returns the least and greatest value of v that is not NULL, and whether all fit 64 bits.
func intRange(v *scalar.Vector) (least, most int64, fits bool) {
	least, most = math.MaxInt64, math.MinInt64
	if len(v.Nulls) == 0 && len(v.Bigs) == 0 {
		for _, x := range v.Ints {
			least, most = min(least, x), max(most, x)
		}
		return least, most, true
	}
	for i, x := range v.Ints {
		switch {
		case v.IsNull(i):
		case len(v.Bigs) > 0 && v.Bigs[i] != nil:
			return least, most, false
		default:
			least, most = min(least, x), max(most, x)
		}
	}
	return least, most, true
}

// encode returns the code of each iteration, or numbering.NoKey where its keys can match nothing.
func (k *coder) encode(c *cursor, keys []*plan.Column) []uint64 {
	codes := sized(&c.w.words, c.n)
	clear(codes)
	for i, key := range keys {
		part := k.parts[i]
		v := part.read(c, key)
		if k.exact() {
			part.pack(codes, v)
		} else {
			k.hash(codes, v, part.nullsMatch)
		}
	}
	return codes
}

func (p keyPart) read(c *cursor, key *plan.Column) *scalar.Vector {
	if p.far != nil {
		return p.far.read(c)
	}
	if !p.coded {
		return c.eval(key)
	}
	for ; key.Kind == plan.Fetched; key = key.Args[0] {
		c = c.follow(key.Link)
	}
	out := c.w.vectors.take()
	out.Reset(scalar.Of(scalar.Int), c.n)
	for i, code := range c.codes(key) {
		out.Ints[i] = int64(code)
	}
	return out
}

// pack appends a digit to each code.
func (p keyPart) pack(codes []uint64, v *scalar.Vector) {
	if len(v.Nulls) == 0 && len(v.Bigs) == 0 {
		for i, x := range v.Ints[:len(codes)] {
			digit := uint64(x - p.least)
			code := codes[i]*(p.span+1) + digit
			if digit >= p.span {
				code = numbering.NoKey
			}
			codes[i] = code | uint64(int64(codes[i])>>63) // a NoKey stays one
		}
		return
	}
	for i, x := range v.Ints {
		digit := uint64(x - p.least)
		null := v.IsNull(i)
		switch {
		case codes[i] == numbering.NoKey:
		case null && p.nullsMatch:
			codes[i] = codes[i]*(p.span+1) + p.span
		case null || digit >= p.span || len(v.Bigs) > 0 && v.Bigs[i] != nil:
			codes[i] = numbering.NoKey
		default:
			codes[i] = codes[i]*(p.span+1) + digit
		}
	}
}

func (k *coder) hash(codes []uint64, v *scalar.Vector, nullsMatch bool) {
	for i, code := range codes {
		var word uint64
		switch {
		case code == numbering.NoKey || v.IsNull(i) && !nullsMatch:
			codes[i] = numbering.NoKey
			continue
		case v.IsNull(i):
			word = k.salt >> 1
		case len(v.Texts) > 0:
			word = maphash.String(k.seed, v.Texts[i])
		case len(v.Floats) > 0:
			word = math.Float64bits(v.Floats[i] + 0) // adding 0 turns -0 into 0
		case len(v.Bigs) > 0 && v.Bigs[i] != nil:
			word = maphash.Bytes(k.seed, v.Bigs[i].Bytes()) + uint64(v.Bigs[i].Sign())
		default:
			word = uint64(v.Ints[i])
		}
		codes[i] = mix(mix(word^k.salt)+code) >> 1
	}
}

// mix scatters the bits of a word; it is one to one.
func mix(x uint64) uint64 {
	x = (x ^ x>>32) * 0xD6E8FEB86659FD93
	x = (x ^ x>>32) * 0xD6E8FEB86659FD93
	return x ^ x>>32
}

// number gives each of rows the number of its code, counted in order of first appearance.
func (x executor) number(k *coder, keys []*plan.Column, rows label.Rows) ([]int32, *numbering.Table) {
	numbers := x.ints(rows.Len())
	if numbering.Dense(k.domain, rows.Len()) {
		x.reserve(indexBytes * int(k.domain))
		x.batches(rows, func(c *cursor, _, at int) {
			for i, code := range k.encode(c, keys) {
				numbers[at+i] = int32(code)
			}
		})
		threads := numbering.OneThread
		if x.threadsFor(len(numbers)) > 1 {
			x.reserve(indexBytes * min(x.options.Threads*int(k.domain), len(numbers)))
			threads = x.threads()
		}
		return numbers, numbering.NumberDense(numbers, int(k.domain), threads)
	}
	x.reserve(wordBytes * rows.Len())
	codes := bulk.Make[uint64](rows.Len())
	x.batches(rows, func(c *cursor, _, at int) { copy(codes[at:], k.encode(c, keys)) })
	expected := numbering.Estimate(codes)
	x.reserve(numbering.BytesPerKey * expected)
	if x.options.Threads > 1 && expected >= x.morsel() { // a smaller table stays in the cache, and one thread is as quick
		if table := numbering.Number(codes, expected, numbers, x.threads()); table != nil {
			return numbers, table
		}
	}
	table := numbering.New(expected)
	for lo := 0; lo < len(codes); lo += defaultBatch {
		hi := min(lo+defaultBatch, len(codes))
		table.Add(codes[lo:hi], numbers[lo:hi])
		x.stopIfCancelled()
	}
	return numbers, table
}

// bucket sorts rows by their numbers, which are below count, as numbering.Bucket does.
func (x executor) bucket(rows label.Rows, numbers []int32, count int) (starts, sorted []int32) {
	var pieces []numbering.Piece
	for lo := 0; lo < len(numbers); lo += x.morsel() {
		hi := min(lo+x.morsel(), len(numbers))
		pieces = append(pieces, numbering.Piece{Numbers: numbers[lo:hi], Values: rows.Slice(lo, hi).Sparse(), First: int32(rows.At(lo))})
	}
	x.reserve(indexBytes * (2*len(numbers) + count))
	return numbering.Bucket(pieces, count, x.threads())
}
