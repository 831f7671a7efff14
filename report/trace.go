package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/report/internal/show"
)

// TraceOptions say how to write a trace. The zero TraceOptions give text.
type TraceOptions struct {
	Format   string // one of TraceFormats; "" is "text"
	Labels   string // "plain" or "paper"; "" is "plain", but in latex "paper" unless a table's letter is a step's name
	MaxSteps int    // about how many steps to show: 0 for DefaultSteps, AllSteps for no limit
	Simplify bool   // fold projections, copies and single-use scalar steps into the terms that use them
	Values   bool   // show the values of scalar steps and of the operands of tests; JSON always does
	Places   bool   // show each step's place in the query; JSON always does

	Contributing bool // of a backward slice: keep only the iterations that contributed
	Standalone   bool // latex: a whole document instead of a fragment
	// Note, if not nil, gets each note that arises while writing.
	Note func(note string)
}

// The budgets of steps.
const (
	DefaultSteps = show.DefaultSteps
	AllSteps     = show.AllSteps
)

// TraceFormats returns the names of the formats of a trace, the default first.
func TraceFormats() []string { return show.Formats() }

// Check reports an unknown style of labels, so that a command can refuse it before any work.
func (o TraceOptions) Check() error {
	if !slices.Contains([]string{"", "plain", "paper"}, o.Labels) {
		return fmt.Errorf("there is no style of labels %q: the styles are plain and paper", o.Labels)
	}
	return nil
}

// WriteTrace writes a trace or a slice, and reports whether it left out iterations to keep to MaxSteps.
func WriteTrace(ctx context.Context, w io.Writer, doc *trace.Document, o TraceOptions) (cut bool, err error) {
	if doc.Err != nil {
		return false, doc.Err
	}
	if err := o.Check(); err != nil {
		return false, err
	}
	if o.Contributing {
		if doc.Slice == nil || doc.Slice.Contributing == nil {
			return false, errors.New("only a backward slice can be cut down to what contributed")
		}
		doc = new(*doc)
		doc.Trace = doc.Slice.Contributing
	}
	options := o.forShow()
	if o.Labels == "paper" || o.Labels == "" && o.Format == "latex" && show.LettersAreFree(doc) {
		options.Style = label.Paper
	}
	return show.Write(ctx, w, doc, options)
}

func (o TraceOptions) forShow() show.Options {
	return show.Options{
		Format: cmp.Or(o.Format, "text"), MaxSteps: o.MaxSteps, Simplify: o.Simplify, Values: o.Values, Places: o.Places,
		Contributing: o.Contributing, Standalone: o.Standalone, Note: o.Note,
	}
}

// WriteListing writes a program as provq explain does, in the format "text" or "latex". Of the other
// options only Standalone and Note apply.
func WriteListing(w io.Writer, program trace.Listing, o TraceOptions) error {
	switch o.Format {
	case "", "text":
		_, err := io.WriteString(w, program.String())
		return err
	case "latex":
		return show.WriteListing(w, program, o.forShow())
	}
	return unknown("format", o.Format, []string{"text", "latex"})
}
