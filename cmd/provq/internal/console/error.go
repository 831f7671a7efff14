// Package console is what the command says on standard error: errors, notes and progress.
package console

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/nrc"
)

// Describe returns an error as lines that are safe for a terminal. If the error has a place in query,
// they show that line with the place marked.
func Describe(err error, query string) string {
	placed, ok := errors.AsType[*nrc.Error](err)
	if !ok || placed.At.End == 0 && placed.At.Start == 0 || placed.At.Start > len(query) {
		return "error: " + display.SafeLines(untab(err.Error())) + "\n"
	}
	line, column := nrc.Position(query, placed.At.Start)
	text := fmt.Sprintf("error: line %d, column %d: %s\n%s", line, column, display.Safe(placed.Message), excerpt(query, placed.At))
	if placed.Hint != "" {
		text += "hint: " + display.Safe(placed.Hint) + "\n"
	}
	return text
}

// How many characters of a long line are shown before a place, and from it on.
const (
	shownBefore = 60
	shownAfter  = 60
)

// excerpt returns the line on which a place starts, and under it a line that marks the place.
func excerpt(query string, at nrc.Origin) string {
	before := query[strings.LastIndexByte(query[:at.Start], '\n')+1 : at.Start]
	rest, _, _ := strings.Cut(query[at.Start:], "\n")
	rest = strings.TrimSuffix(rest, "\r")
	if extra := utf8.RuneCountInString(before) - shownBefore; extra > 0 {
		before = "..." + string([]rune(before)[extra:])
	}
	cut := ""
	if utf8.RuneCountInString(rest) > shownAfter {
		rest = string([]rune(rest)[:shownAfter])
		cut = "..."
	}
	place := rest[:min(max(at.End-at.Start, 0), len(rest))]
	show := func(s string) string { return display.Safe(untab(s)) }
	return fmt.Sprintf("  %s%s%s\n  %s%s\n", show(before), show(rest), cut,
		strings.Repeat(" ", display.Width(show(before))), strings.Repeat("^", max(display.Width(show(place)), 1)))
}

func untab(s string) string { return strings.ReplaceAll(s, "\t", "    ") }
