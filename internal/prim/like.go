package prim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/provq/provq/internal/scalar"
)

// like builds LIKE, or ILIKE if fold is set.
func like(fold bool) builder {
	compile := func(source patternSource) (func(string) bool, error) { return compileLike(source, fold) }
	return func(args []Arg) (kernel, error) {
		p, err := newPatterns(args, 1, 2, compile)
		run := matching(p, fold)
		if !p.fixed && !fold && len(args) == 2 {
			run = prefixesOr(run)
		}
		// Without an escape every text is a pattern.
		return kernel{result: boolType, fallible: !p.fixed && len(args) > 2, run: run}, err
	}
}

// prefixesOr tests a batch whose patterns are all plain text followed by %, and leaves any other to general.
// A join on a prefix has another pattern in each row, and compiling them would be most of its work.
func prefixesOr(general loop) loop {
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		for i := range out.Ints {
			prefix, ok := strings.CutSuffix(args[1].Texts[i], "%")
			if !out.IsNull(i) && (!ok || strings.ContainsAny(prefix, "%_")) {
				return general(out, args)
			}
			out.Ints[i] = bit(strings.HasPrefix(args[0].Texts[i], prefix))
		}
		return nil
	}
}

// matching is the loop that tests the first operand, in lower case if fold is set, against patterns.
func matching(p patterns[func(string) bool], fold bool) loop {
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		texts := args[0].Texts
		if fold {
			lowered := scalar.Vector{Texts: make([]string, len(out.Ints)), Nulls: out.Nulls}
			_ = lowerTexts(&lowered, args) // cannot fail
			texts = lowered.Texts
		}
		if p.fixed {
			for i, s := range texts[:len(out.Ints)] {
				out.Ints[i] = bit(!out.IsNull(i) && p.compiled(s))
			}
			return nil
		}
		current := p
		return eachRow(out, func(i int) error {
			matches, err := current.at(args, i)
			out.Ints[i] = bit(err == nil && matches(texts[i]))
			return err
		})
	}
}

// anyChar stands for _ in a piece. UTF-8 has no such byte.
const anyChar = "\xff"

// likePieces returns the parts of a pattern between its % signs.
func likePieces(source patternSource, fold bool) ([]string, error) {
	if utf8.RuneCountInString(source.option) > 1 {
		return nil, fmt.Errorf("the escape of LIKE must be one character, not %s", quoted(source.option))
	}
	var pieces []string
	var piece []byte
	escaped := false
	for _, r := range source.pattern {
		switch {
		case !escaped && string(r) == source.option:
			escaped = true
			continue
		case !escaped && r == '%':
			pieces = append(pieces, string(piece))
			piece = piece[:0]
		case !escaped && r == '_':
			piece = append(piece, anyChar...)
		case fold:
			piece = utf8.AppendRune(piece, unicode.ToLower(r))
		default:
			piece = utf8.AppendRune(piece, r)
		}
		escaped = false
	}
	if escaped {
		return nil, errors.New("a LIKE pattern must not end with its escape character")
	}
	return append(pieces, string(piece)), nil
}

// compileLike anchors the first and last piece at the ends of the text, and takes the earliest
// occurrence of each piece between, so that it never backtracks.
func compileLike(source patternSource, fold bool) (func(string) bool, error) {
	pieces, err := likePieces(source, fold)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(pieces, func(p string) bool { return strings.Contains(p, anyChar) }) {
		return wildMatcher(pieces), nil
	}
	first, last := pieces[0], pieces[len(pieces)-1]
	switch {
	case len(pieces) == 1:
		return func(s string) bool { return s == first }, nil
	case len(pieces) == 2 && last == "":
		return func(s string) bool { return strings.HasPrefix(s, first) }, nil
	case len(pieces) == 2 && first == "":
		return func(s string) bool { return strings.HasSuffix(s, last) }, nil
	}
	middle := pieces[1 : len(pieces)-1]
	return func(s string) bool {
		s, ok := strings.CutPrefix(s, first)
		for i := 0; ok && i < len(middle); i++ {
			_, s, ok = strings.Cut(s, middle[i])
		}
		return ok && strings.HasSuffix(s, last)
	}, nil
}

// wildMatcher is the matcher for pieces that hold anyChar.
func wildMatcher(pieces []string) func(string) bool {
	first, last := pieces[0], pieces[len(pieces)-1]
	if len(pieces) == 1 {
		return func(s string) bool {
			rest, ok := cutPiece(s, first)
			return ok && rest == ""
		}
	}
	var middle []search
	for _, piece := range pieces[1 : len(pieces)-1] {
		middle = append(middle, searchFor(piece))
	}
	tail := length(last)
	return func(s string) bool {
		s, ok := cutPiece(s, first)
		for i := 0; ok && i < len(middle); i++ {
			s, ok = middle[i](s)
		}
		if ok {
			_, ok = cutPiece(s[offsetFromEnd(s, tail):], last)
		}
		return ok
	}
}

// cutPiece returns what follows piece at the start of s.
func cutPiece(s, piece string) (string, bool) {
	for i := range len(piece) {
		switch {
		case s == "":
			return "", false
		case piece[i] == anyChar[0]:
			s = s[offsetOf(s, 1):]
		case piece[i] == s[0]:
			s = s[1:]
		default:
			return "", false
		}
	}
	return s, true
}

// search returns what follows the first occurrence of a piece in s.
type search func(s string) (rest string, found bool)

// searchFor tries a short piece wherever its leading characters occur.
func searchFor(piece string) search {
	const short = 16
	if len(piece) > short {
		return parallelSearchFor(piece)
	}
	lead, _, _ := strings.Cut(piece, anyChar)
	return func(s string) (string, bool) {
		for len(s) >= len(piece) {
			at := strings.Index(s, lead)
			if at < 0 {
				break
			}
			s = s[at:]
			if rest, ok := cutPiece(s, piece); ok {
				return rest, true
			}
			s = s[offsetOf(s, 1):]
		}
		return "", false
	}
}

// parallelSearchFor reads each character of the text once (shift-and). Bit i of the state says that
// the first i+1 characters of the piece end here.
func parallelSearchFor(piece string) search {
	n := int(length(piece))
	words := (n + 63) / 64
	wild := make([]uint64, words)
	places := map[rune][]uint64{}
	i := 0
	for at, r := range piece {
		mask := wild
		if piece[at] != anyChar[0] {
			if places[r] == nil {
				places[r] = make([]uint64, words)
			}
			mask = places[r]
		}
		mask[i/64] |= 1 << (i % 64)
		i++
	}
	return func(s string) (string, bool) {
		var small [4]uint64
		state := scalar.Sized(small[:0], words)
		for at, r := range s {
			mask := places[r]
			carry := uint64(1)
			if mask == nil {
				mask = wild
			}
			for w, bits := range state {
				state[w] = (bits<<1 | carry) & (mask[w] | wild[w])
				carry = bits >> 63
			}
			if state[words-1]>>((n-1)%64)&1 != 0 {
				return s[at+offsetOf(s[at:], 1):], true
			}
		}
		return "", false
	}
}
