package answer

import (
	"fmt"
	"strconv"
	"strings"
)

// SplitArrow takes apart the place where arrows start, such as 2:result[1].D, in a figure of so many queries.
// The query is counted from 0, and is the first if the text names none.
func SplitArrow(text string, queries int) (query int, cell string, err error) {
	number, cell, found := strings.Cut(text, ":")
	n, err := strconv.Atoi(number)
	if !found || err != nil {
		n, cell = 1, text
	}
	if n < 1 || n > queries {
		return 0, "", fmt.Errorf("--arrows %s: there is no query %d, as the figure has %d", text, n, queries)
	}
	return n - 1, cell, nil
}
