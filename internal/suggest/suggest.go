// Package suggest finds the name that a user probably meant.
package suggest

import (
	"errors"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns `did you mean "x"?` for the candidate nearest to name, or "" when none is near.
func Hint(name string, candidates []string) string {
	best := ""
	limit := max(2, len(name)/3) + 1
	for _, c := range candidates {
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(c))
		if d < limit && d < max(len(name), len(c)) {
			best = c
			limit = d
		}
	}
	if best == "" {
		return ""
	}
	return `did you mean "` + best + `"?`
}

// Hinted returns an error that states a problem and then a hint, unless that is empty.
func Hinted(problem, hint string) error {
	if hint == "" {
		return errors.New(problem)
	}
	return errors.New(problem + "; " + hint)
}
