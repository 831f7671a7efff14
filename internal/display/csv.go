package display

import "strings"

// IsFormula reports whether a spreadsheet would run a text.
func IsFormula(s string) bool {
	for i := range len(s) {
		if c := s[i]; c != '\t' && c != '\r' && c != '\n' {
			return c == '=' || c == '+' || c == '-' || c == '@'
		}
	}
	return false
}

// CSVField returns a text in quotes, and after an apostrophe if a spreadsheet would run it.
func CSVField(s string) string {
	if IsFormula(s) {
		s = "'" + s
	}
	return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
}
