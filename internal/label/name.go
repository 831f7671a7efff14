package label

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode"
)

// Style is a way to write labels.
type Style uint8

// The styles.
const (
	Plain Style = iota // R, R[1], R[1].C: what Parse reads
	Paper              // r, r₁, r₁₃
)

// Complete is the budget that cuts nothing from a set.
const Complete = 0

// Quote returns a name as labels write it: double-quoted as in SQL unless it is an identifier.
func Quote(name string) string {
	if isWord(name) && (name[0] < '0' || name[0] > '9') {
		return name
	}
	return string(appendQuoted(nil, name))
}

func isWordRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func isWord(s string) bool {
	for _, r := range s {
		if !isWordRune(r) {
			return false
		}
	}
	return s != ""
}

func appendQuoted(dst []byte, s string) []byte {
	return append(append(append(dst, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

// AppendRow appends what stands between the brackets of a row's label.
func (t *Table) AppendRow(dst []byte, row int) []byte {
	if t.Key == nil {
		return appendNumber(dst, uint32(row)+1)
	}
	key := t.Key(row)
	if isWord(key) {
		return append(dst, key...)
	}
	return appendQuoted(dst, key)
}

// AppendRows appends the first rows of a set as they stand between brackets, "1-3,7", and returns
// the rows that remain after limit items. Keys are listed one by one, as a range of them would
// depend on the order of the file.
func (t *Table) AppendRows(dst []byte, rows Rows, limit int) ([]byte, Rows) {
	n := rows.Len()
	i := 0
	for ; i < n && limit > 0; limit-- {
		if i > 0 {
			dst = append(dst, ',')
		}
		if t.Key != nil {
			dst = t.AppendRow(dst, rows.At(i))
			i++
			continue
		}
		end := rows.runEnd(i)
		dst = appendNumber(dst, uint32(rows.At(i))+1)
		if end > i+1 {
			dst = appendNumber(append(dst, '-'), uint32(rows.At(end-1))+1)
		}
		i = end
	}
	return dst, rows.Slice(i, n)
}

// runEnd returns the rank just past the run of consecutive indices that starts at rank i.
func (r Rows) runEnd(i int) int {
	if r.list == nil {
		return r.Len()
	}
	const walked = 32 // most runs are short; a long one is bisected
	list := r.list[i:]
	for k := 1; k < min(walked, len(list)); k++ {
		if list[k] != list[0]+int32(k) {
			return i + k
		}
	}
	return i + sort.Search(len(list), func(k int) bool { return list[k] != list[0]+int32(k) })
}

// appendNumber appends n > 0 in decimal. Writing row numbers is most of the work of a complete
// lineage, so up to eight digits are split out at once in the lanes of one word: first into two
// numbers below 10⁴, then four below 100, then eight digits.
func appendNumber(dst []byte, n uint32) []byte {
	if n >= 1e8 {
		return strconv.AppendUint(dst, uint64(n), 10)
	}
	x := uint64(n/1e4) | uint64(n%1e4)<<32
	high := x * 10486 >> 20 & 0x7f_0000007f
	x = high | (x-100*high)<<16
	high = x * 103 >> 10 & 0x000f_000f_000f_000f
	x = high | (x-10*high)<<8
	zeros := bits.TrailingZeros64(x) / 8
	dst = binary.LittleEndian.AppendUint64(dst, (x|0x3030303030303030)>>(8*zeros))
	return dst[:len(dst)-zeros]
}

// Append appends a label in the plain style.
func (ts Tables) Append(dst []byte, l Label) []byte {
	t := &ts[l.Table]
	dst = append(dst, Quote(t.Name)...)
	if l.Column == WholeTable {
		return dst
	}
	return t.appendEnd(t.AppendRow(append(dst, '['), l.Row), l.Column)
}

func (t *Table) appendEnd(dst []byte, column int) []byte {
	dst = append(dst, ']')
	if column == WholeRow {
		return dst
	}
	return append(append(dst, '.'), Quote(t.Columns[column])...)
}

// Format returns a label as text. Names and keys are as the data has them: pass the text through
// the escaping of wherever it goes.
func (ts Tables) Format(l Label, style Style) string {
	if style == Paper {
		return ts.Symbol(l).String()
	}
	return string(ts.Append(nil, l))
}

// FormatSet returns a set's labels, separated by commas. A budget other than Complete is about how
// many labels or ranges to write; the rest are counted, and are never visited.
func (ts Tables) FormatSet(s Set, style Style, budget int) string {
	if style == Plain {
		return strings.Join(ts.Items(s, budget), ", ")
	}
	symbols, more := ts.Symbols(s, budget)
	items := make([]string, len(symbols))
	for i, symbol := range symbols {
		items[i] = symbol.String()
	}
	if more > 0 {
		items = append(items, More(more))
	}
	return strings.Join(items, ", ")
}

// More says that n things were cut.
func More(n int) string { return "… " + strconv.Itoa(n) + " more" }

// Items returns a set in the plain style, one item per part, under a budget as FormatSet has.
func (ts Tables) Items(s Set, budget int) []string {
	shown, each := s.share(budget)
	items := make([]string, 0, len(shown)+1)
	for _, p := range shown {
		items = append(items, ts.item(p, each))
	}
	if cut := s[len(shown):].Len(); cut > 0 {
		items = append(items, More(cut))
	}
	return items
}

// share divides a budget: it returns the parts to show and how many items each may have.
func (s Set) share(budget int) (shown Set, each int) {
	if budget == Complete || len(s) == 0 {
		return s, math.MaxInt
	}
	shown = s[:min(len(s), budget)]
	lists := 0
	for _, p := range shown {
		if p.Rows.Len() > 1 {
			lists++
		}
	}
	return shown, max(3, budget/max(lists, 1))
}

func (ts Tables) item(p Part, limit int) string {
	t := &ts[p.Table]
	if p.Column == WholeTable {
		return Quote(t.Name)
	}
	text := append([]byte(Quote(t.Name)), '[')
	if t.Key != nil && p.Rows.Len() == t.Rows && t.Rows > min(limit, 3) && limit != math.MaxInt {
		return string(t.appendEnd(append(text, '*'), p.Column))
	}
	text, rest := t.AppendRows(text, p.Rows, limit)
	if rest.Len() > 0 {
		text = append(append(text, ','), More(rest.Len())...)
	}
	return string(t.appendEnd(text, p.Column))
}

// Brief returns s without the labels of rows that have a cell in s, for people to read. Where
// telling would mean a walk over large sets, the rows stay.
func (s Set) Brief() Set {
	const small = 1024
	var out Set
	for i, p := range s {
		if p.Column == WholeRow {
			for _, cells := range s[i+1:] {
				switch {
				case cells.Table != p.Table:
				case cells.Rows.plainlyHolds(p.Rows) || cells.Rows.Equal(p.Rows):
					p.Rows = Rows{}
				case p.Rows.Len() <= small:
					p.Rows = p.Rows.Minus(cells.Rows)
				}
			}
		}
		if p.Rows.Len() > 0 {
			out = append(out, p)
		}
	}
	return slices.Clip(out)
}
