package table

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// cleaner turns a field as the file has it into the text of a cell. Its methods take a promise that
// the field is ASCII, which saves checking.
type cleaner struct {
	nulls      []string
	keepSpaces bool
	verbatim   bool // the text was not exported as CSV, so ="007" is not its way to write 007
	firstRules bool // see Options.UnderFirstRules
}

func newCleaner(nulls []string, keepSpaces bool) cleaner {
	c := cleaner{keepSpaces: keepSpaces}
	for _, text := range nulls {
		c.nulls = append(c.nulls, string(scan.Trim(norm.NFC.Bytes([]byte(text)))))
	}
	return c
}

// text returns a field as a value of a text column, and whether it lost spaces. A NULL has no text.
func (c *cleaner) text(field []byte, ascii bool) (text []byte, null, trimmed bool) {
	text, quoted := scan.Unquote(field)
	if !quoted && !c.keepSpaces {
		text = scan.Trim(text)
		trimmed = len(text) < len(field)
	}
	if inner, ok := scan.CutFormula(text); ok && !c.firstRules && !c.verbatim {
		text = inner
		quoted = true
	}
	switch {
	case ascii || scan.IsASCII(text):
	case c.firstRules && !utf8.Valid(text):
		text = input.Lossy(input.Normalize(text))
	default:
		text = input.Normalize(text)
	}
	if len(text) == 0 && !quoted {
		return nil, true, trimmed
	}
	for _, null := range c.nulls {
		if string(scan.Trim(text)) == null {
			return nil, true, false
		}
	}
	return text, false, trimmed
}

// value returns a field as it is tried for a number or a date.
func (c *cleaner) value(field []byte, ascii bool) (cell []byte, null bool) {
	cell, null, _ = c.text(field, ascii)
	return bytes.TrimSpace(cell), null
}
