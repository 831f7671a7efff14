package report

import (
	"context"
	"io"
	"strings"
	"testing"
)

func TestWarningComesBeforeALargeOutput(t *testing.T) {
	for _, c := range []struct {
		rows       int
		sets, want string
	}{{2000, "", "will take about 15"}, {2000, "shared", ""}, {20, "", ""}} {
		for _, format := range []string{"csv", "json"} {
			ctx, cancel := context.WithCancel(t.Context())
			var warning string
			err := Write(ctx, io.Discard, scattered(c.rows, 15_000, 2), Options{Format: format, Sets: c.sets, Warn: func(text string) {
				warning = text
				cancel()
			}})
			cancel()
			if !strings.Contains(warning, c.want) || (warning == "") != (c.want == "") || (err == nil) != (c.want == "") {
				t.Errorf("%d rows of %s, sets %q: the warning is %q, and the error %v", c.rows, format, c.sets, warning, err)
			}
		}
	}
}
