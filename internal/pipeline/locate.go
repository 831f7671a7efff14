package pipeline

import (
	"context"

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
