package sqlfront

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/terms"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	quotedToken // a name in quotes
	textToken
	numberToken
	symbolToken
)

type token struct {
	kind       tokenKind
	text       string // without quotes
	key        string // a word in upper case, or a symbol; empty for the other kinds
	start, end int    // in bytes
	partner    int    // the other parenthesis of a pair, or the END of a CASE
	parent     int    // the nearest parenthesis that is open here, or -1
	notes
}

// composed returns the text in Unicode's form NFC, which cells are in. A file's path keeps its own form.
func (t *token) composed() string { return norm.NFC.String(t.text) }

// source is a query's text and its tokens, of which the last is an endToken.
type source struct {
	text   string
	tokens []token
	// starts maps an offset in the respelled text to the token for which that part was written.
	starts map[int]int
}

func lex(text string) *source {
	s := &source{text: text}
	if len(text) > maxBytes {
		fail(terms.At{End: 1}, "the query has %d bytes; the limit is %d", len(text), maxBytes)
	}
	for at := s.skipBlanks(0); at < len(text); {
		t := s.scan(at)
		s.tokens = append(s.tokens, t)
		at = s.skipBlanks(t.end)
	}
	for len(s.tokens) > 0 && s.key(len(s.tokens)-1) == ";" {
		s.tokens = s.tokens[:len(s.tokens)-1]
	}
	if len(s.tokens) == 0 {
		fail(terms.At{}, "the query is empty")
	}
	last := s.tokens[len(s.tokens)-1]
	s.tokens = append(s.tokens, token{start: last.start, end: last.end})
	s.pair()
	s.checkSize()
	return s
}

// skipBlanks returns the offset of the next token, past spaces and comments.
func (s *source) skipBlanks(at int) int {
	for at < len(s.text) {
		rest := s.text[at:]
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case unicode.IsSpace(r) || r == '\uFEFF':
			at += size
		case strings.HasPrefix(rest, "--"):
			length := strings.IndexAny(rest, "\r\n")
			if length < 0 {
				return len(s.text)
			}
			at += length
		case strings.HasPrefix(rest, "/*"):
			at = s.skipComment(at)
		default:
			return at
		}
	}
	return at
}

// skipComment passes a /* comment */, which may hold others.
func (s *source) skipComment(start int) int {
	depth := 0
	for at := start; at+1 < len(s.text); at++ {
		switch s.text[at : at+2] {
		case "/*":
			depth, at = depth+1, at+1
		case "*/":
			if depth, at = depth-1, at+1; depth == 0 {
				return at + 1
			}
		}
	}
	fail(terms.At{Start: start, End: start + 2}, "this comment is never closed")
	return 0
}

var numeral = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?`)
})

var symbols = strings.Fields("<=> <= >= <> != == || :: // ** ( ) , . ; + - * / % ^ = < >")

var foreignSymbols = map[rune]string{
	'#': "a comment starts with --", '|': "join texts with ||, and tests with OR", '&': "join tests with AND",
	'!': "write NOT, or <> for unequal", '[': `write a name in double quotes, as in "unit price"`,
	'?': noParameters, '$': noParameters, '@': noParameters, ':': noParameters,
	'‘': straightQuotes, '’': straightQuotes, '“': straightQuotes, '”': straightQuotes,
	'~': "match text with LIKE or regexp_matches",
}

const (
	noParameters   = "there are no parameters or variables: write the value itself"
	straightQuotes = `use straight quotes: 'text' and "name"`
)

func (s *source) scan(at int) token {
	rest := s.text[at:]
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case r == '\'':
		return s.scanQuoted(at, textToken)
	case r == '"' || r == '`':
		return s.scanQuoted(at, quotedToken)
	case r == '_' || unicode.IsLetter(r):
		word := rest[:wordLength(rest)]
		return token{kind: wordToken, text: word, key: strings.ToUpper(word), start: at, end: at + len(word)}
	case isDigit(rest[0]) || r == '.' && len(rest) > 1 && isDigit(rest[1]):
		return s.scanNumber(at)
	}
	for _, symbol := range symbols {
		if strings.HasPrefix(rest, symbol) {
			return token{kind: symbolToken, text: symbol, key: symbol, start: at, end: at + len(symbol)}
		}
	}
	failHint(terms.At{Start: at, End: at + size}, foreignSymbols[r], "unexpected character %q", rest[:size])
	return token{}
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func wordLength(text string) int {
	for i, r := range text {
		if r != '_' && r != '$' && !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			return i
		}
	}
	return len(text)
}

func (s *source) scanNumber(at int) token {
	digits := numeral().FindString(s.text[at:])
	end := at + len(digits)
	if tail := wordLength(s.text[end:]); tail > 0 {
		failHint(terms.At{Start: at, End: end + tail}, "a name that starts with a digit needs double quotes",
			"%q is not a number", s.text[at:end+tail])
	}
	return token{kind: numberToken, text: strings.ReplaceAll(digits, "_", ""), start: at, end: end}
}

// scanQuoted reads up to the closing quote. A doubled quote stands for one.
func (s *source) scanQuoted(start int, kind tokenKind) token {
	quote := s.text[start : start+1]
	end := start
	for strings.HasPrefix(s.text[end:], quote) {
		length := strings.Index(s.text[end+1:], quote)
		if length < 0 {
			fail(terms.At{Start: start, End: start + 1}, "this quote is never closed")
		}
		end += length + 2
	}
	text := strings.ReplaceAll(s.text[start+1:end-1], quote+quote, quote)
	switch at := (terms.At{Start: start, End: end}); {
	case !utf8.ValidString(text):
		fail(at, "this is not valid UTF-8")
	case kind == quotedToken && text == "":
		failHint(at, "the empty text is ''", "a name cannot be empty")
	}
	return token{kind: kind, text: text, start: start, end: end}
}

// pair matches the parentheses.
func (s *source) pair() {
	open := -1
	for i := range s.tokens {
		t := &s.tokens[i]
		t.parent = open
		switch t.key {
		case "(":
			open = i
		case ")":
			if open < 0 {
				fail(s.span(i, i), "this parenthesis closes nothing")
			}
			t.partner, s.tokens[open].partner = open, i
			open = s.tokens[open].parent
		}
	}
	if open >= 0 {
		fail(s.span(open, open), "this parenthesis is never closed")
	}
}

// checkSize bounds the depth of the tree, so that no recursive pass can run out of stack or time.
func (s *source) checkSize() {
	chains, tables := []int{0}, 0 // for each open bracket, the operators on the way there and in it so far
	for i, t := range s.tokens {
		top := len(chains) - 1
		switch t.key {
		case "(", "CASE":
			chains = append(chains, chains[top])
		case ")", "END":
			chains = chains[:max(top, 1)]
		case ",":
			if chains[top] = 0; top > 0 {
				chains[top] = chains[top-1]
			}
		case "SELECT", "JOIN":
			tables++
		case "+", "-", "*", "/", "//", "%", "^", "**", "||", "::", "DIV", "MOD", "NOT", "AND", "OR", "WHEN",
			"=", "==", "<>", "!=", "<", "<=", ">", ">=", "<=>", "IS":
			chains[top]++
		}
		switch at := s.span(i, i); {
		case len(chains) > maxNesting+1:
			fail(at, "the query is nested more than %d deep", maxNesting)
		case chains[len(chains)-1] > maxChain:
			failHint(at, "a long list of values fits in IN (...)", "more than %d operators in a row", maxChain)
		case tables > maxTables:
			fail(at, "the query has more than %d SELECTs and joins", maxTables)
		}
	}
}

// token returns token i, or the end token if there is none.
func (s *source) token(i int) *token {
	if i < 0 || i >= len(s.tokens) {
		i = len(s.tokens) - 1
	}
	return &s.tokens[i]
}

func (s *source) key(i int) string { return s.token(i).key }

// spells reports whether the tokens from i on have the keys in phrase.
func (s *source) spells(i int, phrase string) bool {
	for key := range strings.SplitSeq(phrase, " ") {
		if s.key(i) != key {
			return false
		}
		i++
	}
	return true
}

func (s *source) isName(i int) bool {
	return s.token(i).kind == wordToken || s.token(i).kind == quotedToken
}

// span returns the place of the tokens first to last.
func (s *source) span(first, last int) terms.At {
	return terms.At{Start: s.token(first).start, End: s.token(max(first, last)).end}
}

func (s *source) quote(at terms.At) string { return s.text[at.Start:at.End] }
