package pipeline

import (
	"context"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
)

// Numbered returns a label of the result with the row's number in place of a condition. It leaves an
// empty label as it is.
func Numbered(ctx context.Context, run Run, text string) (string, error) {
	if text == "" {
		return "", nil
	}
	row, column, err := run.Locate(ctx, text)
	if err != nil {
		return "", err
	}
	return label.FormatResult(row, column, run.Rows().Type().Names), nil
}

// NumberedArrows is Numbered for the places where arrows start, each in the result of one of some runs.
func NumberedArrows(ctx context.Context, runs []Run, arrows []string) (numbered []string, err error) {
	for _, text := range arrows {
		query, cell, err := answer.SplitArrow(text, len(runs))
		if err != nil {
			return nil, err
		}
		name, err := Numbered(ctx, runs[query], cell)
		if err != nil {
			return nil, err
		}
		numbered = append(numbered, text[:len(text)-len(cell)]+name)
	}
	return numbered, nil
}
