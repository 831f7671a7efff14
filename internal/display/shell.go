package display

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

var bareWord = regexp.MustCompile(`^[\w./,:@%+-][\w./,:@%+=-]*$`)

// Command returns words as a line to paste into a POSIX shell. It is safe for a terminal, but keeps
// the line breaks and tabs of a word.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word)
	}
	return strings.Join(quoted, " ")
}

func shellWord(word string) string {
	needsEscape := func(r rune) bool { return Unsafe(r) && r != '\n' && r != '\t' }
	switch {
	case bareWord.MatchString(word):
		return word
	case strings.ContainsFunc(word, needsEscape) || !utf8.ValidString(word):
		return escapedWord(word)
	case strings.Contains(word, "'") && !strings.ContainsAny(word, "\"$`\\!"):
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// escapedWord writes $'...', with every byte that is not plain ASCII in octal.
func escapedWord(word string) string {
	text := []byte("$'")
	for _, c := range []byte(word) {
		if c < ' ' || c > '~' || c == '\'' || c == '\\' {
			text = fmt.Appendf(text, `\%03o`, c)
		} else {
			text = append(text, c)
		}
	}
	return string(text) + "'"
}
