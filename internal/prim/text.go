package prim

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/scalar"
)

const (
	maxJoined = 256 << 20 // bytes of texts joined into one
	maxGrowth = 1 << 20   // bytes by which repeating, padding or replacing may lengthen a text
)

var (
	errJoined = fmt.Errorf("a joined text would be longer than %d MiB", maxJoined>>20)
	errGrowth = fmt.Errorf("a text would grow by more than %d MiB", maxGrowth>>20)
)

// appendJoined appends row i of the operands, skipping NULLs.
func appendJoined(dst []byte, args []*scalar.Vector, i int, separator string) ([]byte, error) {
	lead := ""
	for _, arg := range args {
		if arg.IsNull(i) {
			continue
		}
		if len(dst)+len(lead)+len(arg.Texts[i]) > maxJoined {
			return nil, errJoined
		}
		dst = append(append(dst, lead...), arg.Texts[i]...)
		lead = separator
	}
	return dst, nil
}

func concat(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) { return appendJoined(dst, args, i, "") })
}

func concatWith(out *scalar.Vector, args []*scalar.Vector) error {
	addNulls(out, args[0])
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		return appendJoined(dst, args[1:], i, args[0].Texts[i])
	})
}

func lowerTexts(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		return appendRecased(dst, args[0].Texts[i], 'A', unicode.ToLower), nil
	})
}

func upperTexts(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		return appendRecased(dst, args[0].Texts[i], 'a', unicode.ToUpper), nil
	})
}

// appendRecased flips the case of the 26 ASCII letters from first on, and leaves other scripts to convert.
func appendRecased(dst []byte, s string, first byte, convert func(rune) rune) []byte {
	start := len(dst)
	dst = append(dst, s...)
	for at, c := range dst[start:] {
		if c >= utf8.RuneSelf {
			dst = dst[:start+at]
			for _, r := range s[at:] {
				dst = utf8.AppendRune(dst, convert(r))
			}
			break
		}
		dst[start+at] = c ^ byte(bit(c-first < 26)<<5)
	}
	return dst
}

// reverse keeps a combining mark after its letter.
func reverse(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		s := args[0].Texts[i]
		for at := len(s); at > 0; {
			r, size := utf8.DecodeLastRuneInString(s[:at])
			at -= size
			if at == 0 || r < utf8.RuneSelf || !unicode.IsMark(r) {
				dst = append(dst, s[at:]...)
				s = s[:at]
			}
		}
		return dst, nil
	})
}

func repeat(out *scalar.Vector, args []*scalar.Vector) error {
	times := counts(args[1])
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		s := args[0].Texts[i]
		if s == "" {
			return dst, nil
		}
		if times[i]-1 > int64(maxGrowth/len(s)) {
			return nil, errGrowth
		}
		for range times[i] {
			dst = append(dst, s...)
		}
		return dst, nil
	})
}

// pad is the loop of lpad, or of rpad if after is set.
func pad(after bool) loop {
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		widths := counts(args[1])
		return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
			s := args[0].Texts[i]
			filler := " "
			if len(args) > 2 {
				filler = args[2].Texts[i]
			}
			s = s[:offsetOf(s, widths[i])]
			if after {
				return appendFiller(append(dst, s...), filler, widths[i]-length(s))
			}
			dst, err := appendFiller(dst, filler, widths[i]-length(s))
			return append(dst, s...), err
		})
	}
}

// appendFiller appends the first n characters of filler repeated.
func appendFiller(dst []byte, filler string, n int64) ([]byte, error) {
	if n > 0 && filler == "" {
		return nil, errors.New("cannot pad with an empty text")
	}
	for start, each := len(dst), length(filler); n > 0; n -= each {
		dst = append(dst, filler[:offsetOf(filler, n)]...)
		if len(dst)-start > maxGrowth {
			return nil, errGrowth
		}
	}
	return dst, nil
}

// buildReplace knows that a literal replaced by one no longer cannot reach the cap.
func buildReplace(args []Arg) (kernel, error) {
	old, _ := args[1].literalText()
	with, known := args[2].literalText()
	return kernel{result: textType, fallible: !known || len(with) > len(old), run: replace}, nil
}

func replace(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		s := args[0].Texts[i]
		old := args[1].Texts[i]
		with := args[2].Texts[i]
		for growth := 0; old != ""; {
			before, rest, found := strings.Cut(s, old)
			if !found {
				break
			}
			growth += len(with) - len(old)
			if growth > maxGrowth {
				return nil, errGrowth
			}
			dst = append(append(dst, before...), with...)
			s = rest
		}
		return append(dst, s...), nil
	})
}

func translate(out *scalar.Vector, args []*scalar.Vector) error {
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		from := args[1].Texts[i]
		to := args[2].Texts[i]
		for _, r := range args[0].Texts[i] {
			if at := strings.IndexRune(from, r); at >= 0 {
				dst = append(dst, substring(to, length(from[:at])+1, 1)...)
			} else {
				dst = utf8.AppendRune(dst, r)
			}
		}
		return dst, nil
	})
}

func character(out *scalar.Vector, args []*scalar.Vector) error {
	codes := counts(args[0])
	return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
		if !within(codes[i], 0, unicode.MaxRune) || !utf8.ValidRune(rune(codes[i])) {
			return nil, fmt.Errorf("no character has the code %s", args[0].At(i))
		}
		return utf8.AppendRune(dst, rune(codes[i])), nil
	})
}

// firstCode is the overload that gives the code of a text's first character.
func firstCode(ifEmpty int64) overload {
	return takes(always(total1(intType, func(s string) int64 {
		for _, r := range s {
			return int64(r)
		}
		return ifEmpty
	})), text)
}

func isBlank(r rune) bool { return r == ' ' || r >= utf8.RuneSelf && unicode.Is(unicode.Zs, r) }

func stripAccents(s string) string {
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if unicode.IsMark(r) {
			return -1
		}
		return r
	}, norm.NFD.String(s)))
}

func levenshtein(s, t string) (int64, error) {
	const mostSteps = 100_000_000
	a, b := []rune(s), []rune(t)
	if int64(len(a))*int64(len(b)) > mostSteps {
		return 0, errors.New("these texts are too long for levenshtein")
	}
	// After each character of a, distances[j] is the distance from what has been read to b[:j].
	distances := make([]int64, len(b)+1)
	for j := range distances {
		distances[j] = int64(j)
	}
	for _, x := range a {
		diagonal := distances[0]
		distances[0]++
		for j, y := range b {
			best := min(distances[j]+1, distances[j+1]+1, diagonal+bit(x != y))
			diagonal = distances[j+1]
			distances[j+1] = best
		}
	}
	return distances[len(b)], nil
}
