package report

import (
	"context"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// builder makes the page that a format for people draws. It asks only for what the page shows.
type builder struct {
	*job
	ctx        context.Context
	size       size
	labels     rich.Labels
	page       *view.Page
	named      []label.Set                   // the sets of the legend
	cited      []citation                    // what the marks name, when the inputs are drawn
	condensed  bool                          // counts stand for some sets
	largest    [largestPerCell][]label.Label // by rank, the rows with the largest effects on some cell
	nesting    int                           // how many tables are around the one being built
	pageTables label.Tables                  // the order of tables in named and cited, whichever query is being drawn
	origins    []origin                      // of arrows
	anchors    view.Anchor                   // the last that was given out
	err        error                         // the first failure
}

func (j *job) page(ctx context.Context, size size) (*view.Page, error) {
	b := &builder{job: j, ctx: ctx, size: size, pageTables: j.Tables, labels: rich.Labels{Tables: j.Tables, Style: j.opts.style(), Counts: size.figure}}
	b.page = &view.Page{Caption: display.Safe(j.opts.Caption), Query: code(j.Query), NRC: code(j.NRC), Models: j.Models}
	switch {
	case j.queries != nil:
		b.queryPanels()
	case j.compared == nil:
		b.page.Results = []*view.Panel{b.result(j.Models)}
		b.findLargest(b.page.Results[0])
		if size.condenses {
			b.pointToWhy(b.page.Results[0])
		}
	case j.compared.cell != nil:
		b.cellLists()
	default:
		b.modelPanels()
	}
	b.findOrigins()
	if j.compared != nil && j.compared.cell == nil && j.layout() == inOneTable && !b.stopped() {
		b.gatherModels(b.page.Results[0])
	}
	if size.figure && j.opts.Figure.OutputLabels {
		b.labelOutputs()
	}
	if b.drawsInputs() {
		b.inputs()
	}
	b.key()
	b.drawArrows()
	if j.Changes != nil {
		b.showEdits()
	}
	b.page.Remarks = j.remarks(b.labels, size)
	for _, note := range slices.Concat(j.Notes, j.notes) {
		b.page.Notes = append(b.page.Notes, display.Safe(note))
	}
	b.fail(context.Cause(ctx))
	return b.page, b.err
}

func choose[T any](test bool, then, otherwise T) T {
	if test {
		return then
	}
	return otherwise
}

func pick[T any](all []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, at := range positions {
		picked[i] = all[at]
	}
	return picked
}

func safeText(s string) rich.Text { return rich.Of(display.Safe(s)) }

func code(s string) string {
	return display.SafeLines(strings.ReplaceAll(strings.TrimSpace(s), "\t", "    "))
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) stopped() bool {
	b.fail(context.Cause(b.ctx))
	return b.err != nil
}

func (b *builder) drawsInputs() bool {
	return b.opts.Inputs || b.size.pointable || b.opts.arrows() != nil
}

// rowLimit returns how many of n rows to show.
func (b *builder) rowLimit(n int) int {
	switch {
	case b.opts.MaxRows == 0:
		n = min(n, b.size.rows)
	case b.opts.MaxRows > 0:
		n = min(n, b.opts.MaxRows)
	}
	if b.size.maxRows > 0 && n > b.size.maxRows {
		b.note("this %s figure has room for only %d rows of a table", b.opts.Format, b.size.maxRows)
		return b.size.maxRows
	}
	return n
}

func (b *builder) columnLimit(n int) int {
	if b.size.columns > 0 && (b.size.figure || b.opts.MaxRows != AllRows) {
		return min(n, b.size.columns)
	}
	return n
}

// omitted says how many rows and columns were left out, or is empty.
func omitted(rows, columns int) string {
	var parts []string
	if rows > 0 {
		parts = append(parts, display.Count(rows, "more row"))
	}
	if columns > 0 {
		parts = append(parts, display.Count(columns, "more column"))
	}
	if parts == nil {
		return ""
	}
	return "… " + strings.Join(parts, " and ")
}

// result returns the panel of the whole result under some of the models.
func (b *builder) result(models []string) *view.Panel {
	rows := b.rowLimit(b.Result.Len())
	p := b.panel(prefetch(b.ctx, b.Result, models, rows, b.columnLimit(len(b.Result.Type().Names))), models, nrc.BagForm, rows)
	if b.size.condenses && b.labels.Style == label.Plain && !b.drawsInputs() && !b.stopped() {
		b.condense(p, b.Result)
	}
	if len(p.Rows) < p.Total {
		more := "--max-rows shows more, and "
		if rows == b.size.maxRows {
			more = ""
		}
		b.note("showing %s of %s; %scsv and json hold them all", display.Number(len(p.Rows)), display.Count(p.Total, "row"), more)
	}
	if columns := len(b.Result.Type().Names); len(p.Columns) < columns {
		advice := "--max-rows all shows every row and column"
		if b.size.figure {
			advice = "--columns chooses which"
		}
		b.note("showing %d of %s; %s", len(p.Columns), display.Count(columns, "column"), advice)
	}
	if b.size.figure || b.queries != nil {
		whole, _ := unprojected(b.Result)
		p.Title = signature(b.queryName(), p, len(whole.Type().Names))
	} else if b.drawsInputs() {
		p.Title = rich.Of("Output table")
	}
	return p
}

// panel returns the first rows of a bag or, if form says so, the one row of a record.
func (b *builder) panel(r answer.Result, models []string, form nrc.Form, rows int) *view.Panel {
	record := r.Type()
	p := &view.Panel{Columns: b.columns(record), Total: r.Len()}
	p.Omitted = omitted(r.Len()-rows, len(record.Names)-len(p.Columns))
	if p.Total == 0 {
		p.Omitted = strings.TrimSpace("no rows " + p.Omitted)
	}
	ofCells, ofRows := splitModels(models)
	dependent := slices.Contains(models, dependency)
	if form != nrc.BagForm {
		ofRows = nil
	} else if dependent {
		p.Mark = new(b.setMark(dependency, r.TableDependency(), 3*b.size.labels))
	}
	var values batch
	if rows > 0 {
		values.load(r, 0, rows)
	}
	for i := 0; i < rows && !b.stopped(); i++ {
		row := view.Row{Index: i}
		if dependent {
			row.Mark = new(b.setMark(dependency, r.RowDependency(i), b.size.labels))
		}
		for c := range p.Columns {
			cell := b.cell(r, models, i, c, &values[c], i)
			for _, model := range ofCells {
				m := b.cellMark(r, model, i, c)
				if inner := cell.Nested; inner != nil && (m.Empty || inner.Mark != nil && inner.Mark.Sources.Equal(m.Sources)) {
					m.Text = nil // the nested table's own marks say it
				}
				cell.Marks = append(cell.Marks, m)
			}
			row.Cells = append(row.Cells, cell)
		}
		for _, model := range ofRows {
			row.Ends = append(row.Ends, b.rowMark(r, model, i))
		}
		p.Rows = append(p.Rows, row)
	}
	return p
}

func (b *builder) columns(record *nrc.Type) []view.Column {
	columns := make([]view.Column, b.columnLimit(len(record.Names)))
	for c := range columns {
		t := record.Fields[c]
		columns[c] = view.Column{Name: b.clip(display.Safe(record.Names[c])), Numeric: t.Form == nrc.ScalarForm && t.Scalar.Kind.Numeric()}
	}
	return columns
}

// nestedRows is how many rows of a nested bag are shown unless the user says otherwise.
const nestedRows = 10

// cell returns a cell without its marks. If it is a scalar, it is value at of values.
func (b *builder) cell(r answer.Result, models []string, row, column int, values *scalar.Vector, at int) view.Cell {
	form := r.Type().Fields[column].Form
	if form == nrc.ScalarForm {
		return b.value(values.At(at))
	}
	inner := r.Nested(row, column)
	rows := b.rowLimit(inner.Len())
	if b.opts.MaxRows == 0 {
		rows = min(rows, nestedRows)
	}
	b.nesting++
	defer func() { b.nesting-- }()
	return view.Cell{Nested: b.panel(inner, models, form, rows)}
}

func (b *builder) value(v scalar.Value) view.Cell {
	text := v.String()
	if v.Type.Kind == scalar.Text {
		text = display.SafeLines(b.clip(text))
	}
	return view.Cell{Value: rich.Of(text), Null: !v.Valid}
}

// clip cuts text that is too long for the format, and says how much is missing. A line break
// counts as a line's worth of characters.
func (b *builder) clip(s string) string {
	const line, worthCutting = 20, 24
	room := b.size.text
	for i, r := range s {
		if room <= 0 {
			if rest := len([]rune(s[i:])); rest > worthCutting {
				return s[:i] + "… (" + display.Count(rest, "more character") + ")"
			}
			break
		}
		room--
		if r == '\n' {
			room -= line
		}
	}
	return s
}

func (b *builder) cellMark(r answer.Result, model string, row, column int) view.Mark {
	switch {
	case model == where:
		m := b.setMark(where, r.Where(row, column), b.size.labels)
		if m.Empty {
			m.Text = rich.Of("⊥")
		}
		return m
	case model == dependency:
		return b.setMark(dependency, r.Dependency(row, column), b.size.labels)
	case r.Type().Fields[column].Form != nrc.ScalarForm:
		return view.Mark{Model: formula, Empty: true}
	}
	f, err := r.Formula(row, column, b.size.labels)
	b.fail(err)
	if err != nil {
		return view.Mark{Model: formula}
	}
	m := view.Mark{Model: formula, Text: b.labels.Formula(f)}
	if b.drawsInputs() {
		named, err := formulaSources(r, row, column, sourceBudget)
		m = b.withSources(m, named, err)
	}
	return m
}

func (b *builder) rowMark(r answer.Result, model string, row int) view.Mark {
	budget := 2 * b.size.labels
	answer, err := r.Answer(model, row, budget)
	b.fail(err)
	if err != nil {
		return view.Mark{Model: model}
	}
	m := view.Mark{Model: model, Text: b.labels.Answer(answer, budget), Cut: b.size.condenses && b.namesTooMany(answer, budget)}
	if b.drawsInputs() && namesRows(answer) {
		if rows, known := b.derivation(model, row); known && answerSources(answer).partial {
			return b.withSources(m, sources{set: rows}, nil)
		}
		answer, err = r.Answer(model, row, sourceBudget)
		m = b.withSources(m, answerSources(answer), err)
	}
	return m
}

// sourceBudget is about how many labels of one answer are read to learn which inputs to draw and light up.
const sourceBudget = 20_000

func (b *builder) withSources(m view.Mark, s sources, err error) view.Mark {
	b.fail(err)
	if s.partial && b.size.pointable {
		b.note("an answer names more than %s labels; only those light up", display.Number(sourceBudget))
	}
	m.Sources = b.cite(m.Model, s.set)
	return b.counted(m, s.partial)
}

// setMark writes a set in place or, if it is long and the format is a figure, by a name in the legend.
func (b *builder) setMark(model string, s label.Set, budget int) view.Mark {
	const longest = 14 // characters of a set that a figure writes in place
	m := view.Mark{Model: model, Empty: len(s) == 0, Sources: b.cite(model, s)}
	m.Text = b.labels.Set(s.Brief(), budget)
	switch {
	case !b.size.figure || m.Empty:
	case s.Brief().Len() > 3 || s.Brief().Len() > 1 && m.Text.Width() > longest:
		m.Text = b.name(b.onPage(s))
	case model == dependency && (s.Brief().Len() > 1 || b.compared == nil && slices.Contains(b.Models, where)):
		m.Text = rich.Braced(m.Text)
	}
	return b.counted(m, false)
}

// remarks returns what is said below the tables.
func (j *job) remarks(labels rich.Labels, s size) []rich.Text {
	var remarks []rich.Text
	if j.compared != nil {
		remarks = j.compared.summary.sentences(labels, s.terse)
	}
	if j.Changes != nil {
		remarks = append(remarks, changeSentences(labels, j.Changes, s.figure)...)
	}
	return remarks
}
