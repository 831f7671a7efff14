// Package display makes users' text safe to show, measures it, and words counts. It imports no other
// package of this module.
package display

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"
)

// Unsafe reports whether r could drive a terminal, break a line or reorder the text around it.
func Unsafe(r rune) bool {
	return unicode.IsControl(r) || 0x2028 <= r && r <= 0x202e || 0x2066 <= r && r <= 0x2069 || r == 0xfffe || r == 0xffff
}

// Safe returns s on one line, with unsafe characters and invalid bytes as escapes such as \x1b.
func Safe(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, Unsafe) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\n' || r == '\r' || r == '\t':
			b.WriteString(strings.Trim(fmt.Sprintf("%q", r), "'"))
		case size == 1 && (r == utf8.RuneError || Unsafe(r)):
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case Unsafe(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// SafeLines is Safe for text whose line breaks stay line breaks.
func SafeLines(s string) string {
	lines := strings.Split(strings.ReplaceAll(s, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// Width returns how many columns of a terminal s takes, whatever the locale.
// It adds up characters, as most terminals do and as tablewriter does.
func Width(s string) int {
	narrow := runewidth.Condition{StrictEmojiNeutral: true}
	width := 0
	for _, r := range s {
		if ' ' <= r && r <= '~' {
			width++
		} else {
			width += narrow.RuneWidth(r)
		}
	}
	return width
}

// Count returns a number with its noun: "1 row", "1,200 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Number returns n ≥ 0 with its thousands marked.
func Number(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", Number(n/1000), n%1000)
}
