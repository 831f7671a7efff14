package display

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Excerpt returns the line of text on which the bytes start up to end begin, and under it a line that
// marks them. Of a long line it shows at most half of width before the place, and half from it on.
func Excerpt(text string, start, end, width int) string {
	before := text[strings.LastIndexByte(text[:start], '\n')+1 : start]
	rest, _, _ := strings.Cut(text[start:], "\n")
	rest = strings.TrimSuffix(rest, "\r")
	half := width / 2
	if extra := utf8.RuneCountInString(before) - half; extra > 0 {
		before = "..." + string([]rune(before)[extra:])
	}
	cut := ""
	if utf8.RuneCountInString(rest) > half {
		rest = string([]rune(rest)[:half])
		cut = "..."
	}
	place := rest[:min(max(end-start, 0), len(rest))]
	show := func(s string) string { return Safe(strings.ReplaceAll(s, "\t", "    ")) }
	return fmt.Sprintf("  %s%s%s\n  %s%s\n", show(before), show(rest), cut,
		strings.Repeat(" ", Width(show(before))), strings.Repeat("^", max(Width(show(place)), 1)))
}
