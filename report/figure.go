package report

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Figure is what an author can choose in the formats latex, tikz, svg, pdf and png. Each field is the
// command's flag of the same name.
type Figure struct {
	Width        string   // "column", "page", or a length in pt, mm, cm or in
	Titles       []string // of the results, in order; also in table, markdown and html
	Columns      []string // to draw: COLUMN of a result, or TABLE.COLUMN of an input
	Arrows       []string // rows and cells, such as result[1].D or, of a second query, 2:result[1].D, from which arrows lead to their sources; not in latex
	Omit         []string // "summary", "notes", "legend" or "titles"; also in table, markdown and html
	OutputLabels bool     // label the result as the paper does: l, l₁, l₁₁
	Monochrome   bool
	LaTeXCaption string // latex and tikz: a caption that is used as it is, so it must be trusted
	LaTeXLabel   string // latex and tikz: the key of a \label for the caption
}

// The parts of a page that can be omitted.
const (
	summaryPart = "summary"
	notesPart   = "notes"
	legendPart  = "legend"
	titlesPart  = "titles"
)

func (o Options) checkFigure() error {
	f := o.Figure
	parts := []string{summaryPart, notesPart, legendPart, titlesPart}
	for _, part := range f.Omit {
		if !slices.Contains(parts, part) {
			return unknown("part to omit", part, parts)
		}
	}
	switch {
	case f.LaTeXCaption != "" && o.Caption != "":
		return errors.New("give --caption or --latex-caption, not both")
	case f.LaTeXLabel != "" && f.LaTeXCaption == "" && o.Caption == "":
		return errors.New("--latex-label needs --caption or --latex-caption, as it refers to the caption's number")
	case f.LaTeXLabel != "" && !regexp.MustCompile(`^[\w:.+/-]+$`).MatchString(f.LaTeXLabel):
		return fmt.Errorf("--latex-label %q: use only letters, digits and : . + / _ -", f.LaTeXLabel)
	case o.Cell != "" && (f.Columns != nil || f.Arrows != nil || f.OutputLabels):
		return errors.New("--columns, --arrows and --output-labels are for a whole result, and cannot go with --cell")
	}
	_, err := f.points()
	return err
}

// points returns the width that was asked for, or 0.
func (f Figure) points() (float64, error) {
	const least, most = 3, 200 // centimetres
	if points, named := map[string]float64{"": 0, "column": fit.ColumnWidth, "page": fit.PageWidth}[f.Width]; named {
		return points, nil
	}
	for unit, points := range map[string]float64{"pt": 1, "mm": fit.Centimetre / 10, "cm": fit.Centimetre, "in": 2.54 * fit.Centimetre} {
		digits, found := strings.CutSuffix(f.Width, unit)
		n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if !found || err != nil {
			continue
		}
		if width := n * points; least*fit.Centimetre <= width+rich.Tolerance && width <= most*fit.Centimetre {
			return width, nil
		}
		return 0, fmt.Errorf("--width %s: a figure can be from %d to %d cm wide", f.Width, least, most)
	}
	return 0, fmt.Errorf("--width %q: write column, page, or a length in pt, mm, cm or in, such as 8.5cm", f.Width)
}

// print returns how to print a figure, for options that have passed Check.
func (o Options) print(note func(string)) view.Print {
	f := o.Figure
	width, _ := f.points()
	return view.Print{
		Width: width, Monochrome: f.Monochrome, Standalone: o.Standalone,
		TeXCaption: f.LaTeXCaption, TeXLabel: f.LaTeXLabel, Note: note,
	}
}

// finish gives a page its author's titles, and takes out what is to be omitted.
func (f Figure) finish(page *view.Page) error {
	titled := page.Results
	if titled == nil {
		titled = page.Lists[:min(len(page.Lists), 1)]
	}
	if len(f.Titles) > len(titled) {
		return fmt.Errorf("there are %d titles for %s", len(f.Titles), display.Count(len(titled), "result"))
	}
	f.omit(page)
	for i, title := range f.Titles {
		titled[i].Title = authorsTitle(title)
	}
	return nil
}

// authorsTitle returns nil for the empty text, which asks for no title.
func authorsTitle(text string) rich.Text {
	if text == "" {
		return nil
	}
	return rich.Subscripted(display.Safe(text))
}

func (f Figure) omit(page *view.Page) {
	for _, part := range f.Omit {
		switch part {
		case titlesPart:
			for _, p := range page.Panels() {
				p.Title = nil
			}
		case summaryPart:
			page.Remarks = nil
		case notesPart:
			page.Key, page.Notes = nil, nil
		case legendPart:
			page.Legend = nil
		}
	}
}
