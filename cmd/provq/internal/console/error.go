// Package console is what the command says on standard error: errors, notes and progress.
package console

import (
	"errors"
	"fmt"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/nrc"
)

// Describe returns an error as lines that are safe for a terminal. If the error has a place in query,
// they show that line with the place marked.
func Describe(err error, query string) string {
	placed, ok := errors.AsType[*nrc.Error](err)
	if !ok || placed.At.End == 0 && placed.At.Start == 0 || placed.At.Start > len(query) {
		return "error: " + display.SafeLines(strings.ReplaceAll(err.Error(), "\t", "    ")) + "\n"
	}
	line, column := nrc.Position(query, placed.At.Start)
	text := fmt.Sprintf("error: line %d, column %d: %s\n%s", line, column, display.Safe(placed.Message), display.Excerpt(query, placed.At.Start, placed.At.End, excerptWidth))
	if placed.Hint != "" {
		text += "hint: " + display.Safe(placed.Hint) + "\n"
	}
	return text
}

// excerptWidth is how many characters of a long line are shown.
const excerptWidth = 120
