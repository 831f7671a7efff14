package suggest

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A Miss says how a value differs from one that was wanted. It is a set of the differences below, and
// a smaller Miss is a closer one.
type Miss uint8

// The differences, the slightest first.
const (
	BySpaces Miss = 1 << iota
	ByCase
	ByAccents
	ByZeros // leading zeros of a run of digits
	BySlip  // one character added, dropped or replaced, or two swapped
)

// A blur removes one kind of difference from a text.
type blur struct {
	miss  Miss
	words string
	apply func(string) string
}

var blurs = []blur{
	{BySpaces, "spaces", withoutSpaces},
	{ByCase, "case", strings.ToLower},
	{ByAccents, "accents", withoutAccents},
	{ByZeros, "leading zeros", withoutLeadingZeros},
}

// String names the differences, as in "case and spaces".
func (m Miss) String() string {
	var words []string
	for _, b := range blurs {
		if m&b.miss != 0 {
			words = append(words, b.words)
		}
	}
	if m&BySlip != 0 {
		words = append(words, "a typing slip")
	}
	return strings.Join(words, " and ")
}

// shortestWithSlip is the length below which most values are one slip from most others.
const shortestWithSlip = 3

// NearTo returns a function that says how a value misses wanted. It gives 0 for wanted itself, and
// for a value that is not near.
func NearTo(wanted string) func(value string) Miss {
	target := blurred(wanted, 0)
	targetRunes := []rune(target)
	return func(value string) Miss {
		if value == wanted {
			return 0
		}
		plain := blurred(value, 0)
		if plain == target {
			return neededBlurs(value, wanted)
		}
		length := utf8.RuneCountInString(plain)
		if max(length, len(targetRunes)) >= shortestWithSlip && oneSlipApart([]rune(plain), targetRunes) {
			return BySlip
		}
		return 0
	}
}

// Blurred returns a form of a text that all have which differ from it by anything but a slip.
func Blurred(text string) string { return blurred(text, 0) }

// blurred applies every blur but those in kept.
func blurred(text string, kept Miss) string {
	for _, b := range blurs {
		if kept&b.miss == 0 {
			text = b.apply(text)
		}
	}
	return text
}

// neededBlurs returns the blurs without which two texts would differ.
func neededBlurs(a, b string) Miss {
	var needless, needed Miss
	for _, blur := range slices.Backward(blurs) {
		if blurred(a, needless|blur.miss) == blurred(b, needless|blur.miss) {
			needless |= blur.miss
		} else {
			needed |= blur.miss
		}
	}
	return needed
}

// withoutSpaces also drops what takes no room, such as a zero-width space.
func withoutSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
}

func withoutAccents(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(text))
}

func withoutLeadingZeros(text string) string {
	if !strings.Contains(text, "0") {
		return text
	}
	isDigit := func(c byte) bool { return '0' <= c && c <= '9' }
	kept := make([]byte, 0, len(text))
	for i := range len(text) {
		inNumber := len(kept) > 0 && (isDigit(kept[len(kept)-1]) || kept[len(kept)-1] == '.')
		leading := text[i] == '0' && !inNumber && i+1 < len(text) && isDigit(text[i+1])
		if !leading {
			kept = append(kept, text[i])
		}
	}
	return string(kept)
}

func oneSlipApart(a, b []rune) bool {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	swapped := len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
	return len(a) <= 1 && len(b) <= 1 || swapped
}
