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
		page.Print.Spare = j.spare(size, rows)
		text, err := f.draw(page, j.opts)
		if large, cut := errors.AsType[fit.TooLarge](err); cut && (rows > 1 && size.maxRows > 1 || large.ForPage) {
			size = j.smaller(size, rows, large)
			continue
		}
		if err != nil {
			return err
		}
		if size.rows < f.size.rows {
			j.note("tables are cut to %d rows for the height of a page; --max-rows overrides that", size.rows)
		}
		if (f.name == "latex" || f.name == "tikz") && tex.NeedsUnicode(text) {
			j.note(tex.UnicodeNote)
		}
		_, err = io.WriteString(w, text)
		return err
	}
}

// To fit a page, a figure gives up in turn: white space and half the length of its sets and polynomials; rows,
// down to fewRows; whatever else a terse figure does without; and rows again.
const (
	fewRows     = 8 // a table of no more is worth showing whole
	leastLabels = 3
)

// spare returns about how much of a figure's height smaller could take off.
func (j *job) spare(s size, rows int) float64 {
	switch {
	case s.terse && !j.canDropRows(s, rows, j.leastRows()):
		return 0
	case j.opts.MaxRows != 0: // the author wants these rows
		return 0.5
	}
	return 1
}

func (j *job) canDropRows(s size, rows, least int) bool {
	return j.opts.MaxRows == 0 && min(rows, s.rows) > least
}

// smaller returns the size to try after one that was too large.
func (j *job) smaller(s size, rows int, large fit.TooLarge) size {
	fewer := max(min(int(float64(rows)*large.Share), rows-1), 1)
	least := j.leastRows()
	if !s.terse {
		least = max(least, fewRows)
	}
	switch {
	case !large.ForPage:
		s.maxRows = fewer
	case !s.crowded:
		s.crowded = true
		s.labels /= 2
	case j.canDropRows(s, rows, least):
		s.rows = max(min(fewer, s.rows-1), least)
	default:
		s.labels = leastLabels
		s.terse = true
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
	for _, p := range page.Results {
		if size.terse && !p.Labelled() && !p.HasRowDependency() {
			dropRowMarks(p)
		}
	}
	page.Print = j.opts.print(func(note string) { j.note("%s", note) })
	return page, j.opts.Figure.finish(page)
}

// dropRowMarks frees the width that leader lines take.
func dropRowMarks(p *view.Panel) {
	for r := range p.Rows {
		p.Rows[r].Mark = nil
	}
}
