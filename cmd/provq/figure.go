package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/provq/provq/report"
)

// registerFigure adds the flags of every command that can draw a figure.
func registerFigure(cmd *cobra.Command, o *report.Options) {
	f := &o.Figure
	addUnder(cmd, figureFlags, func(flags *pflag.FlagSet) {
		flags.StringVar(&f.Width, "width", "", "fit the figure to this `width`: column, page, or a length such as 8.5cm")
		flags.StringArrayVar(&f.Titles, "title", nil, "give the result this `text` as its title (repeatable, one for each result)")
		flags.StringVar(&o.Caption, "caption", "", "give the figure this `text` as its caption")
		flags.StringVar(&f.LaTeXCaption, "latex-caption", "", "latex, tikz: a caption that is `LaTeX`, used as it is")
		flags.StringVar(&f.LaTeXLabel, "latex-label", "", "latex, tikz: give the caption a \\label with this `key`")
		flags.BoolVar(&o.Standalone, "standalone", false, "latex, tikz: a whole document rather than a fragment")
		flags.BoolVar(&f.Monochrome, "monochrome", false, "black and white, with the models told apart by letters")
		flags.StringSliceVar(&f.Omit, "omit", nil, "leave out these `parts`: summary, notes, legend, titles")
	})
	complete(cmd, "width", "column", "page")
	complete(cmd, "omit", "summary", "notes", "legend", "titles")
}

// registerTables adds the flags for figures of tables.
func registerTables(cmd *cobra.Command, o *report.Options) {
	f := &o.Figure
	addUnder(cmd, figureFlags, func(flags *pflag.FlagSet) {
		flags.BoolVar(&o.Inputs, "inputs", false, "draw the labelled input tables too")
		flags.StringSliceVar(&f.Columns, "columns", nil, "draw only these `columns`: COLUMN of the result, or TABLE.COLUMN of an input")
		flags.StringArrayVar(&f.Arrows, "arrows", nil, "draw arrows to the sources of this `cell` or row, such as result[1].D (repeatable)")
		flags.BoolVar(&f.OutputLabels, "output-labels", false, "label the result's rows and cells, as the inputs' are")
	})
}

// idleFigureFlags returns a note for each flag of figures that was given and does nothing in a format.
func idleFigureFlags(flags *pflag.FlagSet, format string) (notes []string) {
	type need struct {
		words   string
		formats []string
	}
	inTeX := need{"--format latex or tikz", []string{"latex", "tikz"}}
	drawn := need{"--format tikz, svg, pdf or png", []string{"tikz", "svg", "pdf", "png"}}
	figure := need{"--format latex, tikz, svg, pdf or png", append([]string{"latex"}, drawn.formats...)}
	forPeople := need{"a format for people, such as markdown or svg", append([]string{"table", "markdown", "html"}, figure.formats...)}
	whole := need{inTeX.words, append([]string{"html"}, figure.formats...)} // the others always stand alone
	needs := map[string]need{
		"width": figure, "monochrome": figure, "columns": figure, "output-labels": figure, "arrows": drawn,
		"title": forPeople, "omit": forPeople, "latex-caption": inTeX, "latex-label": inTeX, "standalone": whole,
	}
	flags.Visit(func(f *pflag.Flag) {
		if need, known := needs[f.Name]; known && !slices.Contains(need.formats, format) {
			notes = append(notes, fmt.Sprintf("--%s has no effect without %s", f.Name, need.words))
		}
	})
	if flags.Changed("latex-label") && flags.Changed("standalone") && slices.Contains(inTeX.formats, format) {
		notes = append(notes, "--latex-label has no effect with --standalone, whose caption has no number")
	}
	return notes
}
