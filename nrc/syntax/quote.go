package syntax

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func startsWord(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func continuesWord(r rune) bool { return startsWord(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

func isWord(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return startsWord(first) && strings.TrimLeftFunc(s, continuesWord) == "" && norm.NFC.IsNormalString(s)
}

// fieldName spells a name in a place where a keyword could not be meant.
func fieldName(s string) string {
	if isWord(s) {
		return s
	}
	return quote(s, '"')
}

// variableName spells the name of a variable or a table.
func variableName(s string) string {
	if keywords[s] {
		return quote(s, '"')
	}
	return fieldName(s)
}

func primitiveName(s string) string {
	if forms[s] || keywords[s] && s != primIn {
		return quote(s, '"')
	}
	return fieldName(s)
}

// quote puts s between marks, with escapes for what a terminal would not show. The parser composes
// accents, so a text that this would change is spelled in ASCII.
func quote(s string, mark rune) string {
	if quoted := escape(s, mark, strconv.QuoteRune); norm.NFC.IsNormalString(quoted) {
		return quoted
	}
	return escape(s, mark, strconv.QuoteRuneToASCII)
}

func escape(s string, mark rune, quoteRune func(rune) string) string {
	var b strings.Builder
	b.WriteRune(mark)
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		var quoted string
		switch {
		case r == mark:
			quoted = strings.Repeat(string(mark), 4)
		case r == '\'' || r == utf8.RuneError && size == 1:
			quoted = strconv.Quote(s[:1])
		default:
			quoted = quoteRune(r)
		}
		b.WriteString(quoted[1 : len(quoted)-1])
		s = s[size:]
	}
	b.WriteRune(mark)
	return b.String()
}
