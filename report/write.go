package report

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/report/internal/figure"
	"github.com/provq/provq/report/internal/markdown"
	"github.com/provq/provq/report/internal/terminal"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
	"github.com/provq/provq/report/internal/webpage"
)

// Options say how to write a Document. The zero Options give a terminal table of any width.
type Options struct {
	Format     string // one of Formats; "" is "table"
	Labels     string // "plain", "paper", or "" for the format's own style
	Standalone bool   // latex and tikz: a whole document instead of a fragment
	Inputs     bool   // draw the input tables too
	Caption    string
	Figure     Figure
	MaxRows    int    // rows to show: 0 for the format's default, AllRows for no limit
	Width      int    // table: the terminal's columns; 0 for no limit
	Color      bool   // table: use ANSI colours
	Terminal   bool   // the output is a terminal, so csv escapes control characters and xlsx, pdf and png are refused
	RawCSV     bool   // csv: leave text that a spreadsheet would run as a formula
	Sets       string // csv and json: "shared" writes each long set once, under a name; "" or "full" every time
	Cell       string // Compare: the one cell or row to compare, such as result[1].D
	Layout     string // Compare: "panels", one for each model; "table", with a column for each; or "" to choose
	// Expressions is how json writes polynomials and formulas: "text", which "" stands for, or "nodes".
	Expressions string

	// Top is how many causes to list for each number that edits changed: 0 for 10, or in a table for as
	// many as fit a screen; AllRows for all.
	Top int
	// TryFor is how long causes may be tried one by one, where one pass cannot give them; 0 for a few seconds.
	TryFor time.Duration
	// Arguments are the query and its tables as the command takes them, for a command that is suggested.
	Arguments []string

	// Note, if not nil, gets each note that arises while writing. Document.Notes are not among them.
	Note func(note string)
	// Warn, if not nil, is told at once when csv or json is going to be very large.
	Warn func(warning string)
}

// AllRows is the MaxRows that cuts nothing.
const AllRows = -1

// format is either for programs, and has stream, or for people, and has draw and size.
type format struct {
	name       string
	extensions []string
	stream     func(context.Context, io.Writer, *job) error
	draw       func(*view.Page, Options) (string, error)
	size       size
	binary     bool // what draw returns is no text
}

// size is how much a format for people shows.
type size struct {
	rows      int  // by default
	maxRows   int  // at most; 0 for no limit
	columns   int  // at most, unless all rows are asked for and it is no figure; 0 for no limit
	text      int  // characters of a value
	labels    int  // budget of a cell's marks; a row has twice that and a table three times
	figure    bool // the paper's labels by default, and long sets named in a legend
	condenses bool // counts stand for sets that are too long to list
	crowded   bool // it has been reduced to fit a page
	terse     bool // it has been reduced further, to the least that it can say
	pointable bool // always draws the inputs, and keeps the sources of each mark
}

var figureSize = size{rows: 20, maxRows: 1000, columns: 20, text: 160, labels: 12, figure: true}

var formats = []format{
	{name: "table", extensions: []string{".txt"}, size: size{rows: 20, columns: 50, text: 400, labels: 8, condenses: true},
		draw: func(p *view.Page, o Options) (string, error) { return terminal.Draw(p, o.Width, o.Color) }},
	{name: "csv", extensions: []string{".csv"}, stream: writeCSV},
	{name: "json", extensions: []string{".json"}, stream: writeJSON},
	{name: "xlsx", extensions: []string{".xlsx"}, stream: writeWorkbook},
	{name: "markdown", extensions: []string{".md", ".markdown"}, size: size{rows: 100, text: 1000, labels: 12},
		draw: func(p *view.Page, _ Options) (string, error) { return markdown.Draw(p), nil }},
	{name: "latex", extensions: []string{".tex"}, size: figureSize,
		draw: func(p *view.Page, _ Options) (string, error) { return tex.Table(p) }},
	{name: "tikz", extensions: []string{".tikz", ".pgf"}, size: figureSize, draw: drawFigure},
	{name: "svg", extensions: []string{".svg"}, size: figureSize, draw: drawFigure},
	{name: "pdf", extensions: []string{".pdf"}, size: figureSize, draw: drawFigure, binary: true},
	{name: "png", extensions: []string{".png"}, size: figureSize, draw: drawFigure, binary: true},
	{name: "html", extensions: []string{".html", ".htm"}, size: size{rows: 100, columns: 60, text: 1000, labels: 12, pointable: true},
		draw: func(p *view.Page, _ Options) (string, error) { return webpage.Draw(p), nil }},
	{name: "dot", extensions: []string{".dot", ".gv"}, stream: writeDOT},
	{name: "prov-json", stream: writePROV},
	{name: "openlineage", stream: writeOpenLineage},
}

func drawFigure(p *view.Page, o Options) (string, error) { return figure.Draw(p, o.Format) }

// Formats returns the names of the formats.
func Formats() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}

// FormatFor returns the format that a file's extension stands for.
func FormatFor(path string) (name string, ok bool) {
	for _, f := range formats {
		if slices.Contains(f.extensions, strings.ToLower(filepath.Ext(path))) {
			return f.name, true
		}
	}
	return "", false
}

// Check reports options that are unknown or that contradict each other, so that a command can refuse it before any work.
func (o Options) Check() error {
	if o.Format != "" && !slices.Contains(Formats(), o.Format) {
		return unknown("format", o.Format, Formats())
	}
	if styles := []string{"plain", "paper"}; o.Labels != "" && !slices.Contains(styles, o.Labels) {
		return unknown("style of labels", o.Labels, styles)
	}
	if ways := []string{fullSets, sharedSets}; o.Sets != "" && !slices.Contains(ways, o.Sets) {
		return unknown("way to write sets", o.Sets, ways)
	}
	if layouts := []string{inPanels, inOneTable}; o.Layout != "" && !slices.Contains(layouts, o.Layout) {
		return unknown("layout", o.Layout, layouts)
	}
	if forms := []string{"text", asNodes}; o.Expressions != "" && !slices.Contains(forms, o.Expressions) {
		return unknown("form of expressions", o.Expressions, forms)
	}
	if o.Terminal && o.format().binary {
		return fmt.Errorf("%s cannot be shown on a terminal; write it to a file with -o figure.%[1]s", o.Format)
	}
	return o.checkFigure()
}

func unknown(what, name string, known []string) error {
	hint := suggest.Hint(name, known)
	if hint == "" {
		hint = "choose from " + strings.Join(known, ", ")
	}
	return fmt.Errorf("unknown %s %q; %s", what, name, hint)
}

// style returns the style of labels that o asks for, or else its format's.
func (o Options) style() label.Style {
	if o.Labels == "paper" || o.Labels == "" && o.format().size.figure {
		return label.Paper
	}
	return label.Plain
}

func (o Options) format() *format {
	return &formats[max(slices.Index(Formats(), o.Format), 0)]
}

// job is one writing of a document.
type job struct {
	*answer.Document
	opts  Options
	notes []string // that arose while writing

	queries  []*answer.Document // nil unless there are several; Document then has the tables of all
	compared *comparison        // nil unless the models are compared
	setNames *setNames          // nil unless sets are shared
	refusals *refusals          // nil unless there are expectations
}

// results returns the document of each result. They are the job's own, to be changed.
func (j *job) results() []*answer.Document {
	if j.queries != nil {
		return j.queries
	}
	return []*answer.Document{j.Document}
}

func (j *job) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(j.notes, note) {
		j.notes = append(j.notes, note)
	}
}

// Write writes a result with its provenance. If it fails before several megabytes are ready, it
// has written nothing.
func Write(ctx context.Context, w io.Writer, doc *answer.Document, opts Options) error {
	if err := opts.Check(); err != nil {
		return err
	}
	return (&job{Document: new(*doc), opts: opts}).write(ctx, w)
}

func (j *job) write(ctx context.Context, w io.Writer) error {
	j.watchRefusals()
	write := j.draw
	if j.opts.format().stream != nil {
		write = j.stream
	}
	if err := write(ctx, w); err != nil || j.opts.Note == nil {
		return err
	}
	j.noteRefusals()
	for _, note := range j.notes {
		j.opts.Note(note)
	}
	return nil
}

func (j *job) stream(ctx context.Context, w io.Writer) error {
	f := j.opts.format()
	if o := j.opts; f.name != "dot" && (o.MaxRows > 0 && o.Cell == "" || o.Labels == "paper" || o.Inputs || o.Caption != "") {
		j.note("%s is always the complete result with plain labels: --max-rows, --labels, --inputs and --caption do not apply", f.name)
	}
	return f.stream(ctx, w, j)
}

// The models that speak of cells. Every other speaks of rows.
const (
	where      = "where"
	dependency = "dependency"
	formula    = "formula"
)

// splitModels returns the models of cells and those of rows, each in the order given.
func splitModels(models []string) (ofCells, ofRows []string) {
	for _, m := range models {
		if m == where || m == dependency || m == formula {
			ofCells = append(ofCells, m)
		} else {
			ofRows = append(ofRows, m)
		}
	}
	return ofCells, ofRows
}

// cellSet returns a cell's where or dependency.
func cellSet(r answer.Result, model string, row, column int) label.Set {
	if model == where {
		return r.Where(row, column)
	}
	return r.Dependency(row, column)
}
