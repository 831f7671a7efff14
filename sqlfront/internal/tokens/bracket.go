package tokens

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/provq/provq/sqlfront/internal/fault"
)

// Square brackets hold a name, as in [unit price]; a list, as in [1, 2]; or a position, as in tags[1].
// The last two become calls, whose name is the token of the opening bracket or of ARRAY.

// listContents matches what starts the inside of a list rather than a name: nothing, a number, a
// qualified column, a comma, a text or another list.
var listContents = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*(-?[\d.]*\s*$|[\pL_]\w*\.\w+\s*$|\[|'|[^']*,)`)
})

// scanBracket reads a name in brackets, or else just the bracket.
func (s *Source) scanBracket(at int) Token {
	const longestName = 1000
	bracket := Token{Kind: Symbol, Text: "[", Key: "[", Start: at, End: at + 1}
	inside, _, closed := strings.Cut(s.text[at+1:min(at+longestName, len(s.text))], "]")
	last := len(s.tokens) - 1
	before := s.Token(last)
	end := at + len(inside) + 2
	switch {
	case !closed || inside == "" || before.Key == "ARRAY":
		return bracket
	case s.endsOperand(last) && before.End == at:
		bracket.isSubscript = true
		return bracket
	}
	mustBeName := s.endsOperand(last) || slices.Contains([]string{"AS", ".", "FROM", "JOIN"}, before.Key) || strings.HasPrefix(s.text[end:], ".")
	if !mustBeName && listContents().MatchString(inside) {
		return bracket
	}
	return Token{Kind: Quoted, Text: strings.ToValidUTF8(inside, "\uFFFD"), Start: at, End: end}
}

// endsOperand reports whether token i can be the last of a value.
func (s *Source) endsOperand(i int) bool {
	t := s.Token(i)
	if t.Kind == Word {
		return !slices.Contains(reserved, t.Key) && t.Key != "BY"
	}
	return t.Kind == Quoted || t.Kind == Text || t.Key == ")" || t.Key == "]"
}

// findSubscripts notes each subscript at the first token of its operand, outermost first.
func (r *respeller) findSubscripts() {
	for i, t := range slices.Backward(r.tokens) {
		if t.isSubscript {
			first := r.operandStart(i - 1)
			r.subscripts[first] = append(r.subscripts[first], i)
		}
	}
}

// operandStart returns the first token of the name, call, list or parentheses that end at last.
func (s *Source) operandStart(last int) int {
	for s.Key(last) == "]" && s.Token(s.Token(last).Partner).isSubscript {
		last = s.Token(last).Partner - 1
	}
	if s.Key(last) == ")" || s.Key(last) == "]" {
		open := s.Token(last).Partner
		return open - OneIf(s.IsName(open-1) && s.endsOperand(open-1))
	}
	for s.Key(last-1) == "." {
		last -= 2
	}
	return max(last, 0)
}

// openSubscripts starts the calls for the subscripts of the operand that comes next.
func (r *respeller) openSubscripts() {
	for _, bracket := range r.subscripts[r.next] {
		r.write(nameFor(bracket) + " (")
	}
	delete(r.subscripts, r.next)
}

// openBracket respells the bracket that comes after n other tokens.
func (r *respeller) openBracket(n int) {
	t, bracket := r.Token(r.next), r.Token(r.next+n)
	t.Last = bracket.Partner
	r.frames = append(r.frames, &frame{})
	if bracket.isSubscript {
		r.operator(",", 1)
	} else {
		t.IsList = true
		r.operator(nameFor(r.next)+" (", n+1)
	}
}

// checkClosing fails unless token i closes the parenthesis or bracket open.
func (s *Source) checkClosing(open, i int) {
	what := "parenthesis"
	if s.Key(i) == "]" {
		what = "bracket"
	}
	if open < 0 || (s.Key(open) == "[") != (s.Key(i) == "]") {
		fault.Fail(s.Span(i, i), "this %s closes nothing", what)
	}
}
