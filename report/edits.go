package report

import (
	"context"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// showEdits adds to a finished page the edits that its result was adapted to.
func (j *job) showEdits(ctx context.Context, page *view.Page, size size) error {
	if size.figure && page.Remarks != nil { // how many steps were reused is nothing to a figure's reader
		page.Remarks = []rich.Text{editsSentence(j.Changes), rich.Of(effectSentence(j.Changes))}
	}
	return context.Cause(ctx)
}

// inVersion returns a cell whose values are all old or all new.
func inVersion(c view.Cell, v rich.Version) view.Cell {
	c.Value = c.Value.As(v)
	c.Null = false // so that NULL too is struck out
	if c.Nested != nil {
		for _, row := range c.Nested.Rows {
			for i := range row.Cells {
				row.Cells[i] = inVersion(row.Cells[i], v)
			}
		}
	}
	return c
}
