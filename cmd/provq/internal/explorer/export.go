package explorer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/report"
)

// export writes what is on show: the models of the selected cell, or else the result with its changes.
func (w *workspace) export(ctx context.Context, r request) (file, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return file{}, err
	}
	options := report.Options{Format: r.Format}
	if err := options.Check(); err != nil {
		return file{}, err
	}
	if options.Cell, err = pipeline.Numbered(ctx, e.Run, r.Cell); err != nil {
		return file{}, err
	}
	doc, err := e.Document(ctx, provenance.Defaults)
	if err != nil {
		return file{}, err
	}
	write := report.Write
	if options.Cell != "" {
		write = report.Compare
	}
	return file{"provq" + extensionOf(r.Format), func(to io.Writer) error { return write(ctx, to, doc, options) }}, nil
}

// chart writes the bar chart of the selected cell: its largest effects, or else a breakdown.
func (w *workspace) chart(ctx context.Context, r request) (file, error) {
	options := report.ExplanationOptions{Format: r.Format}
	if !slices.Contains([]string{"svg", "pdf", "png"}, r.Format) {
		return file{}, fmt.Errorf("a chart cannot be saved as %q", r.Format)
	}
	e, found, err := w.explained(ctx, r)
	if err != nil {
		return file{}, err
	}
	if r.By != "" {
		found = new(*found) // which is shared with other requests
		r.Within = nil      // a chart could not say which parts were entered
		if found.Breakdown, err = e.divide(ctx, found, r); err != nil {
			return file{}, err
		}
	}
	return file{"why." + r.Format, func(to io.Writer) error { return report.WriteExplanation(ctx, to, found, options) }}, nil
}

func extensionOf(format string) string {
	extensions := map[string]string{"": "txt", "table": "txt", "latex": "tex", "markdown": "md", "prov-json": "json", "openlineage": "json"}
	return "." + cmp.Or(extensions[format], format)
}

// command returns the command that says what the page shows.
func (w *workspace) command(_ context.Context, r request) (string, error) {
	var words []string
	switch {
	case r.Query == "":
		return display.Command(slices.Concat([]string{"provq", "schema"}, w.options.Flags, w.options.Tables)...), nil
	case len(r.Edits) > 0: // the other commands take no edits
		words = []string{"whatif"}
		for _, e := range r.Edits {
			words = append(words, "--"+e.Flag, e.Text)
		}
	case r.Input != "":
		words = []string{"slice", "--forward", r.Input}
	case r.Cell != "" && r.By != "":
		words = []string{"why", "--cell", r.Cell, "--by", label.Quote(r.Table) + "." + label.Quote(r.By)}
	case r.Cell != "":
		words = []string{"why", "--cell", r.Cell}
	case r.Condition != "":
		words = []string{"whynot", "--row", r.Condition}
	default:
		words = []string{"query"}
	}
	return display.Command(slices.Concat([]string{"provq"}, words, w.options.Flags, []string{r.Query}, w.options.Tables)...), nil
}
