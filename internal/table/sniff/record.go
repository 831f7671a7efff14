package sniff

import (
	"slices"
	"strings"
)

// record is a row that is not blank.
type record struct {
	cells      []string // without quotes and spaces around them
	filled     int      // cells that are not empty
	spaced     bool     // a delimiter is followed by a space, as in prose
	quoted     bool     // the first field is
	afterBlank bool     // the row before it is blank

	start, end     int // offsets in the file
	line, nextLine int

	blanksStart, blanks int // of the blank lines before a row of the footer
}

// used returns the number of cells up to the last that is not empty.
func (r record) used() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

const codeFence = "```"

// startsLikeComment reports whether a row starts with # or a Markdown code fence. A lone # before
// other cells is the name of a column.
func startsLikeComment(r record) bool {
	first := r.cells[0]
	if first == "#" {
		return r.filled == 1
	}
	return strings.HasPrefix(first, "#") || strings.HasPrefix(first, codeFence)
}

// isPlainComment is stricter than startsLikeComment: it takes no data, such as #ff0000, for a comment.
func isPlainComment(r record) bool { return strings.HasPrefix(r.cells[0], "# ") }

// isUnsplit reports whether a row has no delimiter in it.
func isUnsplit(r record) bool { return len(r.cells) == 1 }

func followsBlank(r record) bool { return r.afterBlank }

// isPhrase reports whether a row has several words in a cell, or is punctuated as a sentence is.
func isPhrase(r record) bool {
	return r.spaced || slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, " ") })
}

func all[T any](list []T, test func(T) bool) bool {
	for _, x := range list {
		if !test(x) {
			return false
		}
	}
	return true
}
