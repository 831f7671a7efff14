package table

import (
	"context"
	"fmt"
	"io"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/input"
)

// tailSize is how much of the end of a file is searched for a footer.
const tailSize = 32 << 10

// cutFooter makes the data end before the rows that --skip-last names, or else before any footnotes.
func (f *csvFile) cutFooter(ctx context.Context, r io.ReaderAt) error {
	asked := f.options.SkipLast != nil
	if f.rendering != nil && f.rendering.exact || !asked && f.allRows() {
		return nil
	}
	for size := int64(tailSize); ; size *= 4 {
		offset := min(max(f.end-size, f.layout.Start), f.end)
		if err := limit.Reserve(ctx, f.end-offset); err != nil {
			return err
		}
		tail := make([]byte, f.end-offset)
		if err := input.ReadFull(r, tail, offset); err != nil {
			return err
		}
		enough := true
		if asked {
			f.footer, enough = f.layout.LastRows(tail, offset <= f.layout.Start, *f.options.SkipLast)
		} else {
			f.footer = f.layout.FindFooter(tail, offset)
		}
		if enough {
			f.end -= int64(f.footer.Size)
			return nil
		}
	}
}

// allRows reports whether every row below the header is data, whatever it looks like.
func (f *csvFile) allRows() bool {
	return f.options.AllRows || f.options.firstRules || f.rendering != nil && f.rendering.exact
}

const keepsRows = "--all-rows keeps such rows"

// skippedNotes tells of the rows among and below the data that were found to be none.
func (f *csvFile) skippedNotes(s *survey) (notes []Note) {
	if t := s.comments; t.Count > 0 && f.layout.Comment == "" {
		notes = append(notes, note("%s: skipped a comment%s; %s", f.at(t.Line), andMore(t.Count), keepsRows))
	}
	if t := s.headers; t.Count > 0 {
		notes = append(notes, note("%s: skipped a repeated header%s; %s", f.at(t.Line), andMore(t.Count), keepsRows))
	}
	if rows := f.footer.Rows; len(rows) > 0 && f.options.SkipLast == nil {
		what := fmt.Sprintf("%s below the table (%s%s)", count(len(rows), "row"), quote(rows[0]), andMore(len(rows)))
		notes = append(notes, note("%s: skipped %s; --skip-last N sets how many", f.at(s.lines+f.footer.Blanks), what))
	}
	return notes
}
