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
		// Without an escape every text is a pattern.
		return kernel{result: boolType, fallible: !p.fixed && len(args) > 2, run: matching(p, fold)}, err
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
			pieces, piece = append(pieces, string(piece)), piece[:0]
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
		return func(s string) bool { return matchWild(s, pieces) }, nil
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

// matchWild is the matcher for pieces that hold anyChar.
func matchWild(s string, pieces []string) bool {
	s, ok := cutPiece(s, pieces[0])
	if len(pieces) == 1 {
		return ok && s == ""
	}
	for i := 1; ok && i < len(pieces)-1; i++ {
		s, ok = findPiece(s, pieces[i])
	}
	if ok {
		last := pieces[len(pieces)-1]
		_, ok = cutPiece(s[offsetFromEnd(s, int64(utf8.RuneCountInString(last))):], last)
	}
	return ok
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

// findPiece returns what follows the first occurrence of piece in s.
func findPiece(s, piece string) (string, bool) {
	lead, _, _ := strings.Cut(piece, anyChar)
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
