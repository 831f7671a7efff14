//go:build !amd64 || purego

package spell

import "github.com/provq/provq/internal/table/scan"

const canMatch = false

func match(scan.Cursor, *templates, []int64) bool { panic("spell: no vector instructions") }
