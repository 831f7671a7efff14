package input

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// UTF8 is the name of the encoding that needs no conversion.
const UTF8 = "UTF-8"

const byteOrderMark = "\ufeff"

type charset struct {
	encoding.Encoding
	name    string
	guessed bool
}

var (
	utf8Set = charset{name: UTF8}
	utf16LE = charset{Encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), name: "UTF-16LE"}
	utf16BE = charset{Encoding: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), name: "UTF-16BE"}
	utf32LE = charset{Encoding: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), name: "UTF-32LE"}
	utf32BE = charset{Encoding: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), name: "UTF-32BE"}
)

var marks = []struct {
	prefix string
	charset
}{
	{byteOrderMark, utf8Set}, {"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE}, {"\xff\xfe", utf16LE}, {"\xfe\xff", utf16BE},
}

// otherFormats are files that get mistaken for CSV, by their first bytes.
var otherFormats = []struct{ prefix, advice string }{
	{"\xd0\xcf\x11\xe0", "an encrypted workbook, or one in the old .xls format; save it as .xlsx without a password"},
	{"SQLite format 3\x00", "an SQLite database; export its tables as CSV"},
	{"%PDF-", "a PDF document"},
	{"\xfd7zXZ\x00", "compressed with xz; unpack it, or pipe it in as NAME=-"},
	{"BZh91AY&SY", "compressed with bzip2; unpack it, or pipe it in as NAME=-"},
}

// detect finds the encoding from a file's first bytes. A byte-order mark outranks the named
// encoding, which is meant for the files of a query that have none.
func detect(head []byte, named string) (charset, error) {
	for _, f := range otherFormats {
		if bytes.HasPrefix(head, []byte(f.prefix)) {
			return charset{}, errors.New("it is " + f.advice)
		}
	}
	if bytes.HasPrefix(head[min(len(head), 256):], []byte("\x00ustar")) {
		return charset{}, errors.New("it is a tar archive; unpack it")
	}
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.prefix)) {
			return m.charset, nil
		}
	}
	if named != "" {
		return lookup(named)
	}
	little, big := asciiUnits(head, binary.LittleEndian), asciiUnits(head, binary.BigEndian)
	guess := utf16LE
	if big > little {
		guess = utf16BE
	}
	// Text in UTF-8 has no zero bytes, or only as padding; UTF-16 has one beside each line end.
	ends := bytes.Count(head, []byte("\n")) + bytes.Count(head, []byte("\r"))
	paired := bytes.Count(head, []byte("\n\x00")) + bytes.Count(head, []byte("\r\x00")) + bytes.Count(head, []byte("\x00\n"))
	if n := max(little, big); n > len(head)/4 || n >= 2 && paired > 0 && (paired > ends || !utf8.Valid(head) || hasControls(head, utf8Set)) && !hasControls(head, guess) {
		guess.guessed = true
		return guess, nil
	}
	if hasControls(head, utf8Set) {
		return charset{}, errors.New("it is not text; if it is, name its encoding with --encoding")
	}
	return utf8Set, nil
}

func asciiUnits(head []byte, order binary.ByteOrder) int {
	n := 0
	for ; len(head) >= 2; head = head[2:] {
		if u := order.Uint16(head); ' ' <= u && u < 0x7f || u == '\t' || u == '\n' || u == '\r' {
			n++
		}
	}
	return n
}

// hasControls reports whether head, so decoded, has too many unprintable characters to be text.
func hasControls(head []byte, c charset) bool {
	n := 0
	if c.name != UTF8 {
		head, _ = c.NewDecoder().Bytes(head) // what cannot be decoded is replaced, and counted here
		n = bytes.Count(head, []byte("\ufffd"))
	}
	for _, b := range head {
		if 1 < b && b < '\t' || '\r' < b && b < 0x1a {
			n++
		}
	}
	return n > 4+len(head)/100
}

// CheckEncoding reports an encoding name that is not known.
func CheckEncoding(name string) error {
	_, err := lookup(name)
	return err
}

func lookup(name string) (charset, error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
	switch bare {
	case "utf8", "utf8sig", "utf8bom":
		return utf8Set, nil
	case "utf16", "utf16le":
		return utf16LE, nil
	case "utf16be":
		return utf16BE, nil
	case "utf32", "utf32le":
		return utf32LE, nil
	case "utf32be":
		return utf32BE, nil
	}
	aliases := map[string]string{"cp932": "shift_jis", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874", "macroman": "macintosh"}
	for _, spelling := range []string{name, strings.ReplaceAll(name, "_", "-"), bare, aliases[bare]} {
		e, err := htmlindex.Get(spelling)
		if err != nil {
			e, err = ianaindex.IANA.Encoding(spelling)
		}
		if err == nil && e != nil && e != encoding.Replacement {
			return charset{Encoding: e, name: name}, nil
		}
	}
	return charset{}, fmt.Errorf("unknown encoding %q; try a name such as utf-16, windows-1250, latin1, shift_jis or gbk", name)
}

// Normalize returns text as UTF-8 with its accents composed (NFC), reading each byte that is not
// part of a UTF-8 character as Windows-1252, or as Latin-1 where that has no character for it.
// It returns text itself if that changes nothing.
func Normalize(text []byte) []byte {
	if !utf8.Valid(text) {
		mended := make([]byte, 0, len(text)+8)
		for len(text) > 0 {
			r, size := utf8.DecodeRune(text)
			if size == 1 {
				r = charmap.Windows1252.DecodeByte(text[0])
			}
			if size == 1 && r == utf8.RuneError {
				r = rune(text[0])
			}
			mended = utf8.AppendRune(mended, r)
			text = text[size:]
		}
		text = mended
	}
	// Nothing below U+0300, whose first byte is 0xcc, changes in NFC.
	for _, c := range text {
		if c >= 0xcc {
			return norm.NFC.Bytes(text)
		}
	}
	return text
}

// Lossy replaces by U+FFFD what Normalize made of the bytes that Windows-1252 lacks, as the first release did.
func Lossy(text []byte) []byte {
	return bytes.Map(func(r rune) rune {
		if strings.ContainsRune("\u0081\u008d\u008f\u0090\u009d", r) {
			return utf8.RuneError
		}
		return r
	}, text)
}
