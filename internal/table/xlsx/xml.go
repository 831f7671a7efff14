package xlsx

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/scan"
)

// tags walks over the tags of an XML document without allocating. A large sheet has tens of millions of
// them, for which encoding/xml needs a minute. Prefixes of names are dropped, and a DTD is refused.
type tags struct {
	ctx  context.Context
	r    io.Reader
	task *limit.Task

	buf  []byte // buf[pos:] is not yet looked at
	pos  int
	done bool // r has no more
	err  error

	// The current tag. Its slices are valid until the next call of next or text.
	name       []byte
	attributes []byte
	opens      bool // <a> or <a/>
	closes     bool // </a> or <a/>

	depth int // of the elements that are open
}

const readSize = 128 << 10

var errLongCell = fmt.Errorf("a cell is longer than %d MiB, the limit", scan.MaxField>>20)

func damaged(format string, args ...any) error {
	return fmt.Errorf("the workbook is damaged: "+format, args...)
}

func (t *tags) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

// fill reads more, and reports whether there may be more to look at.
func (t *tags) fill() bool {
	if len(t.buf)-t.pos > scan.MaxField {
		t.fail(errLongCell)
	}
	t.fail(context.Cause(t.ctx))
	if t.done || t.err != nil {
		return false
	}
	kept := copy(t.buf, t.buf[t.pos:])
	// Reading as much as is kept makes the search for the end of a long tag linear.
	t.buf = slices.Grow(t.buf[:kept], max(readSize, kept))
	n, err := io.ReadFull(t.r, t.buf[kept:cap(t.buf)])
	t.buf = t.buf[:kept+n]
	t.pos = 0
	t.task.Done.Add(int64(n))
	t.done = err != nil
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		t.fail(err)
	}
	return t.err == nil
}

// next moves to the next tag. When it returns false, err says whether the document was whole.
func (t *tags) next() bool {
	t.skipToTag(nil)
	for t.err == nil {
		if end := endOfTag(t.buf[t.pos:]); end > 0 {
			t.parse(t.buf[t.pos+1 : t.pos+end])
			t.pos += end + 1
			return true
		}
		if !t.fill() {
			break
		}
	}
	if t.depth != 0 || t.pos < len(t.buf) {
		t.fail(damaged("its XML ends early"))
	}
	return false
}

// text appends the characters between the current tag and the next.
func (t *tags) text(dst []byte) []byte {
	if !t.closes {
		t.skipToTag(&dst)
	}
	return dst
}

// skipToTag moves to the < of the next tag or to the end. The characters on the way go to text, unless that is nil.
func (t *tags) skipToTag(text *[]byte) {
	const longestOpening = len("<![CDATA[")
	for t.err == nil {
		rest := t.buf[t.pos:]
		at := indexByte(rest, '<')
		if at < 0 || len(rest)-at < longestOpening && !t.done {
			if !t.fill() {
				t.pos = len(t.buf)
				return
			}
			continue
		}
		if text != nil {
			*text = appendUnescaped(*text, rest[:at])
		}
		t.pos += at
		rest = rest[at:]
		switch {
		case len(rest) < 2 || rest[1] != '!' && rest[1] != '?':
			return
		case rest[1] == '?':
			t.through("<?", "?>")
		case bytes.HasPrefix(rest, []byte("<!--")):
			t.through("<!--", "-->")
		case bytes.HasPrefix(rest, []byte("<![CDATA[")):
			if data := t.through("<![CDATA[", "]]>"); text != nil {
				*text = append(*text, data...)
			}
		default:
			t.fail(damaged("its XML has a DTD"))
		}
	}
}

// indexByte is bytes.IndexByte for a byte that is usually first.
func indexByte(b []byte, c byte) int {
	if len(b) > 0 && b[0] == c {
		return 0
	}
	return bytes.IndexByte(b, c)
}

// through moves past a piece that starts here, and returns what is between its marks.
func (t *tags) through(opening, closing string) []byte {
	for {
		if inner, _, found := bytes.Cut(t.buf[t.pos+len(opening):], []byte(closing)); found {
			t.pos += len(opening) + len(inner) + len(closing)
			return inner
		}
		if !t.fill() {
			t.fail(damaged("its XML ends early"))
			return nil
		}
	}
}

// endOfTag returns the position of the first > that is not in quotes, or -1.
func endOfTag(b []byte) int {
	var quote byte
	for i, c := range b {
		switch {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '>':
			return i
		case c == '"' || c == '\'':
			quote = c
		}
	}
	return -1
}

func (t *tags) parse(tag []byte) {
	tag, isEnd := bytes.CutPrefix(tag, []byte("/"))
	tag, isEmpty := bytes.CutSuffix(tag, []byte("/"))
	t.opens = !isEnd
	t.closes = isEnd || isEmpty
	if isEnd {
		t.depth--
	} else if !isEmpty {
		t.depth++
	}
	t.name, t.attributes = cutName(tag)
}

// cutName splits off the name with which b starts, without its prefix.
func cutName(b []byte) (name, rest []byte) {
	start, end := 0, 0
	for ; end < len(b) && b[end] > ' ' && b[end] != '='; end++ {
		if b[end] == ':' {
			start = end + 1
		}
	}
	return b[start:end], b[end:]
}

func (t *tags) isStart(name string) bool { return t.opens && string(t.name) == name }
func (t *tags) isEnd(name string) bool   { return t.closes && string(t.name) == name }

// cutAttribute splits off the first attribute. Its value is still escaped, and its name is nil if there is none.
func cutAttribute(b []byte) (name, value, rest []byte) {
	for len(b) > 0 && b[0] <= ' ' {
		b = b[1:]
	}
	name, b = cutName(b)
	for len(b) > 0 && b[0] != '"' && b[0] != '\'' {
		b = b[1:]
	}
	for end := 1; end < len(b); end++ {
		if b[end] == b[0] {
			return name, b[1:end], b[end+1:]
		}
	}
	return nil, nil, nil
}

// attribute returns the value of an attribute of the current tag, or "".
func (t *tags) attribute(want string) string {
	for name, value, rest := cutAttribute(t.attributes); name != nil; name, value, rest = cutAttribute(rest) {
		if string(name) == want {
			return string(appendUnescaped(nil, value))
		}
	}
	return ""
}

func isTrue[T string | []byte](value T) bool { return string(value) == "1" || string(value) == "true" }

// appendUnescaped replaces entities, and line ends by LF, as XML has it.
func appendUnescaped(dst, raw []byte) []byte {
	const longestEntity = len("&#x0010FFFF;")
	for i := 0; i < len(raw); i++ {
		switch c := raw[i]; c {
		case '\r':
			if i+1 == len(raw) || raw[i+1] != '\n' {
				dst = append(dst, '\n')
			}
		case '&':
			name, _, found := bytes.Cut(raw[i+1:min(len(raw), i+longestEntity)], []byte(";"))
			if r, ok := entity(string(name)); found && ok {
				dst = utf8.AppendRune(dst, r)
				i += len(name) + 1
			} else {
				dst = append(dst, c)
			}
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

func entity(name string) (rune, bool) {
	if len(name) < 2 || name[0] != '#' {
		r, ok := entities[name]
		return r, ok
	}
	digits, base := name[1:], 10
	if name[1] == 'x' {
		digits, base = name[2:], 16
	}
	n, err := strconv.ParseInt(digits, base, 32)
	return rune(n), err == nil
}

// decodeUnits replaces each _x000D_, by which Excel writes a UTF-16 unit that XML does not allow.
func decodeUnits(text []byte) []byte {
	if !bytes.Contains(text, []byte("_x")) {
		return text
	}
	const size = len("_x000D_")
	var decoded []byte
	for len(text) > 0 {
		var units []uint16
		for ; len(text) >= size && text[0] == '_' && text[1] == 'x' && text[size-1] == '_'; text = text[size:] {
			unit, err := strconv.ParseUint(string(text[2:size-1]), 16, 16)
			if err != nil {
				break
			}
			units = append(units, uint16(unit))
		}
		if units != nil {
			decoded = append(decoded, string(utf16.Decode(units))...)
			continue
		}
		decoded = append(decoded, text[0])
		text = text[1:]
	}
	return decoded
}

// richText appends the text of the element that starts here: that of its runs, without any guide to their pronunciation.
func (t *tags) richText(dst []byte) []byte {
	if t.closes {
		return dst
	}
	start := len(dst)
	phonetic := false
	for inside := t.depth; t.depth >= inside && t.next(); {
		switch {
		case string(t.name) == "rPh":
			phonetic = !t.closes
		case t.isStart("t") && !phonetic:
			dst = t.text(dst)
		}
		if len(dst)-start > scan.MaxField {
			t.fail(errLongCell)
		}
	}
	return append(dst[:start], decodeUnits(dst[start:])...)
}
