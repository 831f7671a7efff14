package run

import (
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
)

// Effects implements answer.RankedResult.
func (r reported) Effects(row, column int) (*answer.Explanation, error) {
	if r.nested {
		return nil, nil
	}
	cell := label.FormatResult(row, column, r.Type().Names)
	return r.run.Why(r.ctx, answer.Question{Label: cell, SourcesOnly: true, TryFor: time.Nanosecond})
}
