// Package tokens is the token pass. It cuts a query into tokens (lex.go), respells them for TiDB's
// parser (respell.go), and leads from each node of the parser's tree back to the user's text (parse.go).
package tokens

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// Limits on a query's text.
const (
	MaxBytes   = 1 << 20
	MaxNesting = 200  // parentheses and CASEs inside one another
	MaxChain   = 4000 // operators on the way from the query down to any one operand
	MaxTables  = 1000 // SELECTs and joins
	MaxDigits  = 200  // of a number
)

// Kind tells words, literals and symbols apart.
type Kind uint8

// The kinds of token.
const (
	End Kind = iota
	Word
	Quoted // a name in quotes
	Text
	Number
	Symbol
)

// A Token is a word, literal or symbol of the query.
type Token struct {
	Kind       Kind
	Text       string // without quotes
	Key        string // a word in upper case, or a symbol; empty for the other kinds
	Start, End int    // in bytes
	Partner    int    // the other parenthesis of a pair, or the END of a CASE
	Parent     int    // the nearest parenthesis that is open here, or -1
	Notes
}

// Composed returns the text in Unicode's form NFC, which cells are in. A file's path keeps its own form.
func (t *Token) Composed() string { return norm.NFC.String(t.Text) }

// Source is a query's text and its tokens, with an End after each statement.
type Source struct {
	text   string
	tokens []Token
	// starts maps an offset in the respelled text to the token for which that part was written.
	starts map[int]int
}

// Lex cuts a query into tokens.
func Lex(text string) *Source {
	s := &Source{text: text}
	if len(text) > MaxBytes {
		fault.Fail(terms.At{End: 1}, "the query has %d bytes; the limit is %d", len(text), MaxBytes)
	}
	for at := s.skipBlanks(0); at < len(text); {
		t := s.scan(at)
		s.tokens = append(s.tokens, t)
		at = s.skipBlanks(t.End)
	}
	s.endStatements()
	if len(s.tokens) == 0 {
		fault.Fail(terms.At{}, "the query is empty")
	}
	s.pair()
	s.checkSize()
	return s
}

// skipBlanks returns the offset of the next token, past spaces and comments.
func (s *Source) skipBlanks(at int) int {
	for at < len(s.text) {
		rest := s.text[at:]
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case unicode.IsSpace(r) || r == '\uFEFF':
			at += size
		case strings.HasPrefix(rest, "--") || r == '#' && s.startsComment(at):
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

// startsComment tells MySQL's # comment, which starts a line or has a space after it, from a name such as #temp.
func (s *Source) startsComment(at int) bool {
	before := strings.TrimRight(s.text[:at], " \t")
	return before == "" || strings.HasSuffix(before, "\n") || strings.HasPrefix(s.text[at+1:], " ")
}

// skipComment passes a /* comment */, which may hold others.
func (s *Source) skipComment(start int) int {
	depth := 0
	for at := start; at+1 < len(s.text); at++ {
		switch s.text[at : at+2] {
		case "/*":
			depth = depth + 1
			at = at + 1
		case "*/":
			depth = depth - 1
			at = at + 1
			if depth == 0 {
				return at + 1
			}
		}
	}
	fault.Fail(terms.At{Start: start, End: start + 2}, "this comment is never closed")
	return 0
}

var numeral = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?`)
})

var symbols = strings.Fields("!~* !~ ~* ~ & ] <=> <= >= <> != == || :: // ** ( ) , . ; + - * / % ^ = < >")

var foreignSymbols = map[rune]string{
	'#': "a comment starts with --", '|': "join texts with ||, and tests with OR",
	'!': "write NOT, or <> for unequal",
	'?': noParameters, '$': noParameters, '@': noParameters, ':': noParameters,
	'‘': straightQuotes, '’': straightQuotes, '“': straightQuotes, '”': straightQuotes,
}

const (
	noParameters   = "there are no parameters or variables: write the value itself"
	straightQuotes = `use straight quotes: 'text' and "name"`
)

func (s *Source) scan(at int) Token {
	rest := s.text[at:]
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case r == '\'':
		return s.scanQuoted(at, Text)
	case r == '"' || r == '`':
		return s.scanQuoted(at, Quoted)
	case r == '[':
		return s.scanBracket(at)
	case r == '_' || unicode.IsLetter(r):
		word := rest[:WordLength(rest)]
		return Token{Kind: Word, Text: word, Key: strings.ToUpper(word), Start: at, End: at + len(word)}
	case IsDigit(rest[0]) || r == '.' && len(rest) > 1 && IsDigit(rest[1]):
		return s.scanNumber(at)
	}
	for _, symbol := range symbols {
		if strings.HasPrefix(rest, symbol) {
			return Token{Kind: Symbol, Text: symbol, Key: symbol, Start: at, End: at + len(symbol)}
		}
	}
	fault.Hint(terms.At{Start: at, End: at + size}, foreignSymbols[r], "unexpected character %q", rest[:size])
	return Token{}
}

// IsDigit reports whether b is one of 0 to 9.
func IsDigit(b byte) bool { return '0' <= b && b <= '9' }

// WordLength returns how many bytes at the start of text can be part of a bare name.
func WordLength(text string) int {
	for i, r := range text {
		if r != '_' && r != '$' && !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			return i
		}
	}
	return len(text)
}

func (s *Source) scanNumber(at int) Token {
	digits := numeral().FindString(s.text[at:])
	end := at + len(digits)
	if tail := WordLength(s.text[end:]); tail > 0 {
		fault.Hint(terms.At{Start: at, End: end + tail}, "a name that starts with a digit needs double quotes",
			"%q is not a number", s.text[at:end+tail])
	}
	return Token{Kind: Number, Text: strings.ReplaceAll(digits, "_", ""), Start: at, End: end}
}

// scanQuoted reads up to the closing quote. A doubled quote stands for one.
func (s *Source) scanQuoted(start int, kind Kind) Token {
	quote := s.text[start : start+1]
	end := start
	for strings.HasPrefix(s.text[end:], quote) {
		length := strings.Index(s.text[end+1:], quote)
		if length < 0 {
			fault.Fail(terms.At{Start: start, End: start + 1}, "this quote is never closed")
		}
		end += length + 2
	}
	text := strings.ReplaceAll(s.text[start+1:end-1], quote+quote, quote)
	switch at := (terms.At{Start: start, End: end}); {
	case !utf8.ValidString(text):
		fault.Fail(at, "this is not valid UTF-8")
	case kind == Quoted && text == "":
		fault.Hint(at, "the empty text is ''", "a name cannot be empty")
	}
	return Token{Kind: kind, Text: text, Start: start, End: end}
}

// pair matches the parentheses.
func (s *Source) pair() {
	open := -1
	for i := range s.tokens {
		t := &s.tokens[i]
		t.Parent = open
		switch {
		case t.Kind == End && s.Key(open) == "[":
			fault.Fail(s.Span(open, open), "this bracket is never closed")
		case t.Kind == End && open >= 0:
			fault.Fail(s.Span(open, open), "this parenthesis is never closed")
		case t.Key == "(" || t.Key == "[":
			open = i
		case t.Key == ")" || t.Key == "]":
			s.checkClosing(open, i)
			t.Partner = open
			s.tokens[open].Partner = i
			open = s.tokens[open].Parent
		}
	}
}

// checkSize bounds the depth of the tree, so that no recursive pass can run out of stack or time.
func (s *Source) checkSize() {
	chains := []int{0}
	tables := 0 // for each open bracket, the operators on the way there and in it so far
	for i, t := range s.tokens {
		top := len(chains) - 1
		switch t.Key {
		case "(", "[", "CASE":
			chains = append(chains, chains[top])
		case ")", "]", "END":
			chains = chains[:max(top, 1)]
		case ",":
			chains[top] = 0
			if top > 0 {
				chains[top] = chains[top-1]
			}
		case "SELECT", "JOIN":
			tables++
		case "+", "-", "*", "/", "//", "%", "^", "**", "||", "::", "DIV", "MOD", "NOT", "AND", "OR", "WHEN",
			"=", "==", "<>", "!=", "<", "<=", ">", ">=", "<=>", "IS", "ISNULL", "NOTNULL", "&", "COLLATE":
			chains[top]++
		}
		if t.isSubscript {
			chains[top]++
		}
		switch at := s.Span(i, i); {
		case len(chains) > MaxNesting+1:
			fault.Fail(at, "the query is nested more than %d deep", MaxNesting)
		case chains[len(chains)-1] > MaxChain:
			fault.Hint(at, "a long list of values fits in IN (...)", "more than %d operators in a row", MaxChain)
		case tables > MaxTables:
			fault.Fail(at, "the query has more than %d SELECTs and joins", MaxTables)
		}
	}
}

// Token returns token i, or the end token if there is none.
func (s *Source) Token(i int) *Token {
	if i < 0 && (len(s.tokens) == 0 || s.tokens[len(s.tokens)-1].Kind != End) {
		return &Token{} // while the text is being cut
	}
	if i < 0 || i >= len(s.tokens) {
		i = len(s.tokens) - 1
	}
	return &s.tokens[i]
}

func (s *Source) Key(i int) string { return s.Token(i).Key }

// Spells reports whether the tokens from i on have the keys in phrase.
func (s *Source) Spells(i int, phrase string) bool {
	for key := range strings.SplitSeq(phrase, " ") {
		if s.Key(i) != key {
			return false
		}
		i++
	}
	return true
}

func (s *Source) IsName(i int) bool {
	return s.Token(i).Kind == Word || s.Token(i).Kind == Quoted
}

// Span returns the place of the tokens first to last.
func (s *Source) Span(first, last int) terms.At {
	return terms.At{Start: s.Token(first).Start, End: s.Token(max(first, last)).End}
}

func (s *Source) Quote(at terms.At) string { return s.text[at.Start:at.End] }
