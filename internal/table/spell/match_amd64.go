//go:build !purego

package spell

import (
	"golang.org/x/sys/cpu"

	"github.com/provq/provq/internal/table/scan"
)

var canMatch = cpu.X86.HasAVX2

// match fills out, whose length is a multiple of four, with the number that each field's digits
// spell, or with unmatched. It reports whether all fields matched.
//
//go:noescape
func match(c scan.Cursor, t *templates, out []int64) bool
