package report

import (
	"context"
	"errors"
	"io"

	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
)

// draw shows less until the format, or the page that a figure is for, can hold it.
func (j *job) draw(ctx context.Context, w io.Writer) error {
	f := j.opts.format()
	if f.size.figure {
		if err := j.chooseColumns(); err != nil {
			return err
		}
	}
	for size := f.size; ; j.notes = nil {
		page, err := j.finishedPage(ctx, size)
		if err != nil {
			return err
		}
		rows := page.MostRows()
		page.Print.Crowded = size.crowded
		page.Print.Spare = j.spare(size)
		text, err := f.draw(page, j.opts)
		if large, cut := errors.AsType[fit.TooLarge](err); cut && (rows > 1 && size.maxRows > 1 || large.ForPage) {
			size = j.smaller(size, rows, large)
			continue
		}
		if err != nil {
			return err
		}
		if size.rows < f.size.rows {
			j.note("tables are cut to %d rows so that the figure fits a page; --max-rows overrides that", size.rows)
		}
		if (f.name == "latex" || f.name == "tikz") && tex.NeedsUnicode(text) {
			j.note(tex.UnicodeNote)
		}
		_, err = io.WriteString(w, text)
		return err
	}
}

// leastLabels is the budget of a figure that fits its page in no other way.
const leastLabels = 3

// spare returns about how much of a figure's height smaller could take off.
func (j *job) spare(s size) float64 {
	switch {
	case s.labels <= leastLabels:
		return 0
	case j.opts.MaxRows != 0: // the author wants these rows
		return 0.5
	}
	return 1
}

// smaller returns the size to try after one that was too large. To fit a page, a figure gives up white
// space and half the length of its sets and polynomials, then rows, and then more of that length.
func (j *job) smaller(s size, rows int, large fit.TooLarge) size {
	fewer := max(min(int(float64(rows)*large.Share), rows-1), 1)
	switch {
	case !large.ForPage:
		s.maxRows = fewer
	case !s.crowded:
		s.crowded = true
		s.labels /= 2
	case j.opts.MaxRows == 0 && min(rows, s.rows) > j.leastRows():
		s.rows = max(min(fewer, s.rows-1), j.leastRows())
	default:
		s.labels = leastLabels
	}
	return s
}

// finishedPage returns the page with the author's choices.
func (j *job) finishedPage(ctx context.Context, size size) (*view.Page, error) {
	page, err := j.page(ctx, size)
	if err != nil {
		return nil, err
	}
	if panels := page.Panels(); j.opts.Format == "latex" && len(panels) == 1 {
		panels[0].Title = nil // a table on its own has its caption for a title
	}
	page.Print = j.opts.print(func(note string) { j.note("%s", note) })
	return page, j.opts.Figure.finish(page)
}
