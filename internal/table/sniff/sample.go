package sniff

import (
	"bytes"

	"github.com/provq/provq/internal/table/scan"
)

// SpacesAreData reports whether the spaces around a file's unquoted text belong to it, and are not
// padding. A program that exports text as it is shows this in the values that it has to quote for
// their delimiters: several of those start or end with a space too. One that quotes to protect
// spaces, or writes a space after every delimiter, does not.
func SpacesAreData(sample *scan.Rows, format scan.Format) bool {
	witnesses := 0
	for c := range format.Columns {
		fields := sample.Column(c)
		unquoted := 0
		padded := 0
		for i := range fields.N {
			switch text, quoted := scan.Unquote(fields.At(i)); {
			case len(text) == 0:
			case !quoted:
				unquoted++
				if text[0] == ' ' {
					padded++
				}
			case len(scan.Trim(text)) < len(text) && bytes.IndexByte(text, format.Delimiter) >= 0:
				witnesses++
			}
		}
		if padded > 1 && padded == unquoted {
			return false
		}
	}
	return witnesses >= 3
}

// EmptyColumn reports whether a column has nothing but spaces in any row.
func EmptyColumn(sample *scan.Rows, column int) bool {
	fields := sample.Column(column)
	for i := range fields.N {
		if len(scan.Trim(fields.At(i))) > 0 {
			return false
		}
	}
	return true
}
