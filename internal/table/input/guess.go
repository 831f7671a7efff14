package input

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wlynxg/chardet"
	"golang.org/x/text/encoding/charmap"
)

// Windows1252 is the encoding of text that is not UTF-8 and shows no other.
const Windows1252 = "Windows-1252"

// Guess names the encoding of text that is not all UTF-8. It is Windows1252 unless that garbles the words
// and another does not.
//
// Package chardet tells the scripts apart by the frequencies of their letters. That takes more text than
// the names in a table have where most letters are ASCII, so those encodings are told by their alphabets.
func Guess(text []byte) string {
	words := foreignWords(text)
	if len(words) == 0 {
		return Windows1252
	}
	western := misspelled(words, latinPages[0])
	switch name := inOneLanguage(words); {
	case name == Windows1252 || name != "" && !mostlyForeign(words) && (western > 0 || tellsLanguage(words)):
		return name
	case western == 0:
		return Windows1252
	}
	best := Windows1252
	fewest := western
	for _, page := range latinPages[1:] {
		if n := misspelled(words, page); n < fewest {
			best = page.name
			fewest = n
		}
	}
	if fewest == 0 && !mostlyForeign(words) {
		return best
	}
	if name := otherScript(words); name != "" && 2*western >= len(words) {
		return name
	}
	const wordsPerSlip = 10
	if wordsPerSlip*fewest <= len(words) && 2*fewest < western {
		return best
	}
	return Windows1252
}

// inOneLanguage returns the first encoding in which all the words are of one language, or "".
func inOneLanguage(words [][]byte) string {
	for _, p := range latinPages {
		for _, alphabet := range p.alphabets {
			if !slices.ContainsFunc(words, func(word []byte) bool { return !couldSpell(p.decode(word), alphabet, len(word)) }) {
				return p.name
			}
		}
	}
	return ""
}

// tellsLanguage reports whether the words have too many different letters, or too many that few Western
// languages have, to be names from several of those that only happen to fit another alphabet.
func tellsLanguage(words [][]byte) bool {
	const many, manyRare = 4, 2
	var letters []byte
	rare := 0
	for _, c := range bytes.Join(words, nil) {
		if !isHigh(c) || slices.Contains(letters, c) {
			continue
		}
		letters = append(letters, c)
		if strings.ContainsRune("ðþýÐÞÝõû", rune(c)) {
			rare++
		}
	}
	return rare >= manyRare || len(letters) >= many
}

// mostWords is how many different words a guess is made from.
const mostWords = 500

// foreignWords returns the words that are not UTF-8, or none if more are: the text is then UTF-8 with a few slips.
func foreignWords(text []byte) (words [][]byte) {
	seen := map[string]bool{}
	valid := 0
	// In Shift JIS, GBK and Big5 the second byte of a character may be any from @ on.
	for word := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r < '@' }) {
		if len(words) == mostWords {
			break
		}
		if !slices.ContainsFunc(word, isHigh) || seen[string(word)] {
			continue
		}
		seen[string(word)] = true
		if utf8.Valid(word) {
			valid++
		} else {
			words = append(words, word)
		}
	}
	if valid > len(words) {
		return nil
	}
	return words
}

func isHigh(c byte) bool { return c >= utf8.RuneSelf }

// mostlyForeign reports whether more bytes of the words are outside ASCII than in any language of the Latin script.
func mostlyForeign(words [][]byte) bool {
	high, all := 0, 0
	for _, word := range words {
		for _, c := range word {
			all++
			if isHigh(c) {
				high++
			}
		}
	}
	return 3*high > 2*all && high > 2
}

// A latinPage is an encoding, with the letters beyond ASCII of each language that is written in it.
type latinPage struct {
	name      string
	page      *charmap.Charmap
	alphabets []string
}

var (
	western = []string{"äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöéšž", "áðéíóúýþæö", "àçèéíïòóúü", "äöõüšž"}
	central = []string{"ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüß"}

	// Of two that fit equally well, the earlier is taken.
	latinPages = []latinPage{
		{Windows1252, charmap.Windows1252, western},
		{"Windows-1250", charmap.Windows1250, central},
		{"ISO-8859-2", charmap.ISO8859_2, central},
		{"Windows-1254", charmap.Windows1254, []string{"çğıİöşüâî"}},
		{"Windows-1257", charmap.Windows1257, []string{"ąčęėįšųūž", "āčēģīķļņšūž"}},
		{"IBM850", charmap.CodePage850, western},
		{"macintosh", charmap.Macintosh, western},
		{"IBM852", charmap.CodePage852, central},
	}
)

// Signs that may touch a word: anywhere in it, or only at its ends.
const (
	innerSigns = "’´‘–—·…•\u00a0\u00ad×°"
	outerSigns = "€£¥¢§©®™±²³µºª«»“”„¼½¾¿¡†‡‰÷"
)

func (p latinPage) decode(word []byte) []rune {
	letters := make([]rune, len(word))
	for i, c := range word {
		letters[i] = p.page.DecodeByte(c)
	}
	return letters
}

// misspelled counts the words that no language of a page would have.
func misspelled(words [][]byte, p latinPage) (n int) {
	for _, word := range words {
		letters := p.decode(word)
		if !slices.ContainsFunc(p.alphabets, func(alphabet string) bool { return couldSpell(letters, alphabet, usualRun) }) {
			n++
		}
	}
	return n
}

// usualRun is how many letters beyond ASCII follow one another in a word, as in Łódź or příští.
const usualRun = 3

func couldSpell(word []rune, alphabet string, longestRun int) bool {
	if slices.ContainsFunc(word, func(r rune) bool { return strings.ContainsRune(outerSigns, r) }) {
		longestRun = usualRun
	}
	run := 0
	for i, r := range word {
		afterLetter := i > 0 && unicode.IsLetter(word[i-1])
		beforeLetter := i+1 < len(word) && unicode.IsLetter(word[i+1])
		run++
		switch {
		case r < utf8.RuneSelf || strings.ContainsRune(innerSigns, r):
			run = 0
		case run > longestRun:
			return false
		case strings.ContainsRune(outerSigns, r):
			isPower := r == '²' || r == '³' // after m or cm
			if afterLetter && beforeLetter || isPower && (beforeLetter || i > len("cm")) {
				return false
			}
		case !strings.ContainsRune(alphabet, unicode.ToLower(r)) && !strings.ContainsRune(alphabet, r):
			return false
		case unicode.IsUpper(r) && i > 0 && unicode.IsLower(word[i-1]):
			return false
		case unicode.IsUpper(r) && afterLetter && run == 1 && beforeLetter && unicode.IsLower(word[i+1]):
			return false
		}
	}
	return true
}

// supersets are the encodings that files have where chardet names an older one.
var supersets = map[string]string{"GB2312": "GBK", "CP932": "Shift_JIS", "SHIFT_JIS": "Shift_JIS", "CP949": "EUC-KR", "ISO-8859-7": "Windows-1253", "TIS-620": "Windows-874"}

// otherScript returns the encoding in which the words are in a script other than Latin, or "".
func otherScript(words [][]byte) string {
	const leastConfidence = 0.4
	const koi8Capitals = 0xe0
	text := bytes.Join(words, []byte(" "))
	for _, result := range chardet.DetectAll(text) {
		name := result.Charset
		if superset, ok := supersets[result.Encoding]; ok {
			name = superset
		}
		if name == "KOI8-R" && slices.Max(text) < koi8Capitals { // no capital in KOI8-R, and so only capitals in the commoner encoding
			name = "Windows-1251"
		}
		if result.Confidence >= leastConfidence && inOtherScript(text, name) {
			return name
		}
	}
	// A few words tell chardet little, but seldom decode in more than one of these.
	const lastCommonLead = 0x98 // in Shift JIS, of kana and the kanji of everyday use
	common := slices.ContainsFunc(text, func(c byte) bool { return isHigh(c) && c <= lastCommonLead })
	if common && inOtherScript(text, "Shift_JIS") {
		return "Shift_JIS"
	}
	for _, name := range []string{"Windows-1251", "GBK", "Windows-1256"} {
		if mostlyForeign(words) && inOtherScript(text, name) {
			return name
		}
	}
	return ""
}

// inOtherScript reports whether text is valid in an encoding, and then has mostly letters that are not Latin.
func inOtherScript(text []byte, name string) bool {
	c, err := lookup(name)
	if err != nil || c.Encoding == nil {
		return false
	}
	decoded, err := c.NewDecoder().Bytes(text)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return false
	}
	const firstHalfWidth, lastHalfWidth = 0xff61, 0xff9f // katakana, which any byte from A1 to DF is in Shift JIS
	var latin, other, halfWidth, oddCase int
	afterLower := false
	for _, r := range string(decoded) {
		if afterLower && unicode.IsUpper(r) {
			oddCase++
		}
		afterLower = unicode.IsLower(r)
		switch {
		case firstHalfWidth <= r && r <= lastHalfWidth:
			halfWidth++
		case unicode.Is(unicode.Latin, r):
			latin++
		case unicode.IsLetter(r):
			other++
		}
	}
	return other > 1 && other > latin && 4*other > halfWidth && 10*oddCase < other
}

// guessSize is how much of the start of a text is searched for bytes that are not UTF-8.
const guessSize = 256 << 10

// guessCodePage returns UTF-8 for Windows-1252 too, as Normalize reads that without a copy of the file.
func (in *Input) guessCodePage() (charset, error) {
	start := make([]byte, min(in.Size(), guessSize))
	if err := in.Read(func(r io.ReaderAt) error { return ReadFull(r, start, 0) }); err != nil {
		return charset{}, err
	}
	if in.Size() > guessSize {
		start = start[:bytes.LastIndexAny(start, "\r\n,;\t ")+1]
	}
	in.Examined = !utf8.Valid(start)
	if !in.Examined {
		return utf8Set, nil
	}
	name := Guess(start)
	if name == Windows1252 {
		return utf8Set, nil
	}
	c, err := lookup(name)
	c.guessed = true
	return c, err
}
