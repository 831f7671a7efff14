package display

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Excerpt returns the line of text on which the bytes start up to end begin, and under it a line that
// marks them. Of a long line it shows width characters around the start.
func Excerpt(text string, start, end, width int) string {
	before := text[strings.LastIndexByte(text[:start], '\n')+1 : start]
	rest, _, _ := strings.Cut(text[start:], "\n")
	rest = strings.TrimSuffix(rest, "\r")
	roomBefore := max(width/3, width-utf8.RuneCountInString(rest))
	roomAfter := width - min(roomBefore, utf8.RuneCountInString(before))
	if extra := utf8.RuneCountInString(before) - roomBefore; extra > 0 {
		before = "..." + string([]rune(before)[extra:])
	}
	cut := ""
	if utf8.RuneCountInString(rest) > roomAfter {
		rest = string([]rune(rest)[:roomAfter])
		cut = "..."
	}
	place := rest[:min(max(end-start, 0), len(rest))]
	show := func(s string) string { return Safe(strings.ReplaceAll(s, "\t", "    ")) }
	return fmt.Sprintf("  %s%s%s\n  %s%s\n", show(before), show(rest), cut,
		strings.Repeat(" ", Width(show(before))), strings.Repeat("^", max(Width(show(place)), 1)))
}
