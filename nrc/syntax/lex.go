package syntax

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/nrc"
)

type tokenKind uint8

const (
	endToken    tokenKind = iota
	symbolToken           // punctuation, an operator or a keyword
	wordToken             // a bare name
	nameToken             // a quoted name
	textToken
	numberToken
)

type token struct {
	kind tokenKind
	text string // without quotes and escapes; of a symbol, its usual spelling
	at   nrc.Origin
}

// is reports whether t is the given symbol or bare word.
func (t token) is(text string) bool {
	return t.text == text && (t.kind == symbolToken || t.kind == wordToken)
}

func (t token) isName() bool { return t.kind == wordToken || t.kind == nameToken }

func (t token) isKeyword() bool { return t.kind == symbolToken && keywords[t.text] }

// String names t in an error.
func (t token) String() string {
	switch t.kind {
	case endToken:
		return "the end of the query"
	case textToken:
		return "a text"
	case numberToken:
		return "a number"
	case wordToken, nameToken, symbolToken:
	}
	return fmt.Sprintf("%.40q", t.text)
}

const (
	bigUnion      = "⋃"
	emptySet      = "∅"
	byteOrderMark = '\ufeff'
)

// symbols lists each spelling before any that is a prefix of it.
var symbols = []string{
	"<=", ">=", "<>", "||", "//", "<", ">", "=", "|", "+", "-", "*", "/", "%",
	"(", ")", "{", "}", ",", ":", ".", bigUnion, emptySet,
}

// aliases holds the paper's symbols and other spellings that are read but never printed.
var aliases = map[string]string{
	"∪": "union", "∈": "in", "¬": "not", "∧": "and", "∨": "or",
	"≈": "=", "==": "=", "≠": "<>", "!=": "<>", "≤": "<=", "≥": ">=", "−": "-", "×": "*",
}

var numberPattern = regexp.MustCompile(`^\d+(\.\d+)?([eE][-+]?\d+)?`)

type lexer struct {
	source string
	offset int
}

func (l *lexer) rest() string { return l.source[l.offset:] }

// take makes a token of the next size bytes.
func (l *lexer) take(kind tokenKind, text string, size int) token {
	l.offset += size
	return token{kind, text, l.span(l.offset-size, size)}
}

func (l *lexer) span(start, size int) nrc.Origin { return nrc.Origin{Start: start, End: start + size} }

func (l *lexer) next() token {
	l.skipSpace()
	rest := l.rest()
	switch r, size := utf8.DecodeRuneInString(rest); {
	case rest == "":
		return l.take(endToken, "", 0)
	case r == '\'':
		return l.quoted(textToken)
	case r == '"':
		return l.quoted(nameToken)
	case '0' <= r && r <= '9':
		return l.number()
	case r == '∑':
		return l.take(wordToken, "Σ", size)
	case startsWord(r):
		return l.word()
	default:
		return l.symbol(size)
	}
}

func (l *lexer) skipSpace() {
	for {
		l.offset += prefixLength(l.rest(), func(r rune) bool { return unicode.IsSpace(r) || r == byteOrderMark })
		if !strings.HasPrefix(l.rest(), "--") {
			return
		}
		l.offset += prefixLength(l.rest(), func(r rune) bool { return r != '\n' && r != '\r' })
	}
}

func prefixLength(s string, within func(rune) bool) int {
	return len(s) - len(strings.TrimLeftFunc(s, within))
}

func (l *lexer) word() token {
	size := prefixLength(l.rest(), continuesWord)
	word := norm.NFC.String(l.rest()[:size])
	if keywords[word] {
		return l.take(symbolToken, word, size)
	}
	return l.take(wordToken, word, size)
}

func (l *lexer) number() token {
	number := numberPattern.FindString(l.rest())
	if extra := prefixLength(l.rest()[len(number):], continuesWord); extra > 0 {
		fail(l.span(l.offset, len(number)+extra), "malformed number", "a name that starts with a digit needs double quotes")
	}
	return l.take(numberToken, number, len(number))
}

func (l *lexer) symbol(firstSize int) token {
	rest := l.rest()
	for _, spelling := range []string{rest[:firstSize], rest[:min(2, len(rest))]} {
		if usual, ok := aliases[spelling]; ok {
			return l.take(symbolToken, usual, len(spelling))
		}
	}
	for _, s := range symbols {
		if strings.HasPrefix(rest, s) {
			return l.take(symbolToken, s, len(s))
		}
	}
	panic(&nrc.Error{
		At:      l.span(l.offset, firstSize),
		Message: fmt.Sprintf("unexpected character %q", rest[:firstSize]),
		Hint:    characterHint(rest[:firstSize]),
	})
}

func characterHint(character string) string {
	switch character {
	case "[", "]":
		return "a bag is written in braces, as in {1} union {2}"
	case "&", "!":
		return "the logical operators are and, or and not"
	case "#":
		return "a comment starts with --"
	case ";":
		return "a query is one expression, with no semicolon"
	case "`", "‘", "’", "“", "”":
		return `a text is written 'so' and a name "so"`
	}
	return ""
}

// quoted reads a text or name. Its characters are composed, as those of input files are, before
// escapes are replaced.
func (l *lexer) quoted(kind tokenKind) token {
	rest := l.rest()
	mark := rest[0]
	var text []byte
	for i := 1; ; {
		plain := strings.IndexAny(rest[i:], rest[:1]+`\`)
		if plain < 0 {
			fail(l.span(l.offset, 1), "this quote is never closed", "")
		}
		text = append(text, norm.NFC.String(rest[i:i+plain])...)
		i += plain
		switch {
		case rest[i] != mark:
			text, i = l.unescape(text, i)
		case i+1 < len(rest) && rest[i+1] == mark:
			text = append(text, mark)
			i = i + 2
		default:
			return l.take(kind, string(text), i+1)
		}
	}
}

// unescape appends the escape at byte i of the current token, and returns where it ends.
func (l *lexer) unescape(text []byte, i int) ([]byte, int) {
	rest := l.rest()
	r, multibyte, tail, err := strconv.UnquoteChar(rest[i:], rest[0])
	if err != nil {
		fail(l.span(l.offset+i, 1), "unknown escape", `a backslash is written \\`)
	}
	if multibyte {
		return utf8.AppendRune(text, r), len(rest) - len(tail)
	}
	return append(text, byte(r)), len(rest) - len(tail)
}
