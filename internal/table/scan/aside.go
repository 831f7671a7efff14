package scan

import "bytes"

// Asides say which lines among the rows are no rows, besides those that Quirks.Comment starts.
type Asides struct {
	Header string // as the file spells it, without a line end; files that were joined repeat it
	// Hashes takes a line that starts with # for a comment, unless it could be a row.
	Hashes bool
	// ValuesFirst says that the first column holds numbers or dates, so that no row starts with "# ".
	ValuesFirst bool
}

const byteOrderMark = "\ufeff"

// startsOddly marks the bytes with which a line that is blank or no row can start.
func (f *Format) startsOddly() (odd [256]bool) {
	for c := range ' ' + 1 {
		odd[c] = true
	}
	odd[f.Delimiter] = true
	odd['#'] = odd['#'] || f.Hashes
	if f.Comment != "" {
		odd[f.Comment[0]] = true
	}
	if f.Header != "" {
		odd[f.Header[0]] = true
		odd[byteOrderMark[0]] = true
	}
	return odd
}

// isHeader reports whether rest starts with a line that repeats the header.
func (f *Format) isHeader(rest []byte) bool {
	rest = bytes.TrimPrefix(rest, []byte(byteOrderMark))
	n := len(f.Header)
	return n > 0 && len(rest) >= n && (len(rest) == n || isLineEnd(rest[n])) && string(rest[:n]) == f.Header
}

// isComment reports whether rest, which is not empty, starts with a comment.
func (f *Format) isComment(rest []byte) bool {
	if f.Comment != "" {
		return bytes.HasPrefix(rest, []byte(f.Comment))
	}
	if !f.Hashes || rest[0] != '#' {
		return false
	}
	if n := bytes.IndexAny(rest, "\r\n"); n >= 0 {
		rest = rest[:n]
	}
	delimiter := []byte(f.Separator())
	delimiters := bytes.Count(rest, delimiter)
	if !bytes.HasPrefix(rest, []byte("# ")) && !bytes.HasPrefix(rest, []byte("## ")) { // #ff0000 or #N/A
		return delimiters == 0 && f.Columns > 1
	}
	prose := bytes.Contains(rest, append(delimiter, ' '))
	return f.ValuesFirst || prose || delimiters != f.Columns-1 && delimiters != f.Columns-1+f.Spare
}
