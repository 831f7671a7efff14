// Package show writes a trace, or a slice of one, in the paper's notation as text or LaTeX, as JSON and as a graph.
//
// A walker (walk.go) turns the lazy tree into entries as a format asks for them: it cuts loops to the
// budget, marks what a slice leaves out, and folds steps away (simplify.go). Nothing is kept of what
// has been written but the folded terms that later steps may refer to.
package show

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc/anf"
)

func direction(s *trace.Slice) string {
	if s.Reach == nil {
		return "backward"
	}
	return "forward"
}

// The budgets of steps.
const (
	DefaultSteps = 1000
	AllSteps     = -1
)

// Options say how to write a document.
type Options struct {
	Format   string // one of Formats
	Style    label.Style
	MaxSteps int // about how many steps to show; 0 for DefaultSteps
	Simplify bool
	Values   bool // show the values of scalar steps; JSON always does
	Places   bool // show each step's place in the query; JSON always does

	Contributing bool         // the document is the Contributing part of its Slice
	Standalone   bool         // LaTeX: a whole document instead of a fragment
	Note         func(string) // if not nil, gets each note that arises while writing
}

// Formats lists the formats, the default first.
func Formats() []string { return []string{"text", "json", "dot", "latex"} }

// Write writes a document, and reports whether it left out iterations to keep to the budget.
func Write(ctx context.Context, to io.Writer, doc *trace.Document, options Options) (cut bool, err error) {
	write := map[string]func(*output){"text": writeText, "json": writeJSON, "dot": writeDOT, "latex": writeLaTeX}[options.Format]
	if write == nil {
		return false, fmt.Errorf("there is no format %q for a trace", options.Format)
	}
	if options.Format == "json" {
		options.Style = label.Plain
		options.Values = true
	}
	out := &output{walker: fit(ctx, doc, options), to: bufio.NewWriter(to), places: map[*anf.Step]trace.Place{}}
	write(out)
	if out.err != nil {
		return false, out.err
	}
	return out.cut, out.to.Flush()
}

// An output is a walker with somewhere to write. A failure to write ends the walk.
type output struct {
	*walker
	to     *bufio.Writer
	places map[*anf.Step]trace.Place
}

func (o *output) write(texts ...string) {
	for _, text := range texts {
		if _, err := o.to.WriteString(text); err != nil && o.err == nil {
			o.err = err
		}
	}
}

// place returns a step's place in the query, with at most width characters of its text.
func (o *output) place(step *anf.Step, width int) (trace.Place, bool) {
	place, known := o.places[step]
	if !known {
		place, _ = trace.PlaceOf(o.doc.Query, step.At(), width)
		o.places[step] = place
	}
	return place, place.Line > 0
}
