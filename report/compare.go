package report

import (
	"cmp"
	"context"
	"errors"
	"io"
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

// comparison is what Compare adds to a document.
type comparison struct {
	summary summary
	cell    *focus // nil when the whole result is compared
}

// focus is the one row or cell that is compared.
type focus struct {
	name   string // such as result[1].D
	row    int
	whole  bool // it is a row
	inputs []namedInput
	more   int // inputs that are named but not listed
}

// namedInput is an input row or cell that some models name.
type namedInput struct {
	label  label.Label
	value  scalar.Value // of a cell
	place  string
	models []string
}

// Compare writes a panel or a column for each model, and a summary of what each names. If opts.Cell is set, it
// writes every model's answer for that cell or row instead, and the inputs that they name.
func Compare(ctx context.Context, w io.Writer, doc *answer.Document, opts Options) error {
	if err := opts.Check(); err != nil {
		return err
	}
	if len(doc.Models) == 0 {
		return errors.New("there is no model to compare; name some with -p")
	}
	j := &job{Document: new(*doc), opts: opts, compared: &comparison{}}
	if opts.Layout != "" && opts.Note != nil && (opts.Cell != "" || opts.format().stream != nil) {
		opts.Note("--layout has no effect with --cell, or on a format for programs")
	}
	if opts.Cell != "" {
		names := doc.Result.Type().Names
		row, column, err := label.ParseResult(opts.Cell, names, doc.Result.Len())
		if err != nil {
			return err
		}
		j.Export, j.Changes = nil, nil // they are of the whole result
		j.Result = newWindow(doc.Result, row, column)
		j.compared.cell = &focus{name: label.FormatResult(row, column, names), row: row, whole: column == label.WholeRow}
	}
	rows := j.Result.Len()
	if opts.format().stream == nil && opts.MaxRows != AllRows {
		rows = min(rows, max(summaryRows, opts.MaxRows))
	}
	var err error
	j.compared.summary, err = summarise(ctx, j.Document, rows)
	if err != nil {
		return err
	}
	if j.compared.cell != nil {
		if err := j.listInputs(); err != nil {
			return err
		}
	}
	return j.write(ctx, w)
}

// byRelevance orders the inputs that the models name: those that a model other than dependency
// names, then the cell's own dependency, then the whole table's.
func (j *job) byRelevance() []label.Part {
	var first, dependent label.Set
	for _, m := range j.compared.summary.models {
		if m.model == dependency {
			dependent = m.set
		} else {
			first = first.Union(m.set)
		}
	}
	rest := dependent.Brief().Minus(first)
	own := rest
	if len(rest) > 0 {
		own = rest.Minus(j.Result.TableDependency())
	}
	parts := slices.Concat(first, own, rest.Minus(own))
	return slices.DeleteFunc(parts, func(p label.Part) bool { return p.Column == label.WholeTable })
}

// listInputs looks up the values and lines of the most relevant inputs.
func (j *job) listInputs() error {
	const byDefault = 20
	f := j.compared.cell
	limit := cmp.Or(j.opts.MaxRows, byDefault)
	for _, p := range j.byRelevance() {
		n := p.Rows.Len()
		if limit != AllRows {
			n = min(n, limit-len(f.inputs))
		}
		f.more += p.Rows.Len() - n
		for row := range p.Rows.Slice(0, n).All() {
			in, err := j.lookUp(label.Label{Table: p.Table, Row: row, Column: p.Column})
			if err != nil {
				return err
			}
			f.inputs = append(f.inputs, in)
		}
	}
	return nil
}

func (j *job) lookUp(l label.Label) (in namedInput, err error) {
	in = namedInput{label: l, place: j.Inputs[l.Table].Place(l.Row, l.Column).String()}
	for _, m := range j.compared.summary.models {
		if m.set.Has(l) {
			in.models = append(in.models, m.model)
		}
	}
	if l.Column != label.WholeRow {
		in.value, err = j.Inputs[l.Table].Cell(l.Row, l.Column)
	}
	return in, err
}

// cellLists shows the models' answers for one cell or row, and the inputs that they name.
func (b *builder) cellLists() {
	f := b.compared.cell
	b.size.labels *= 4
	if f.whole || b.size.pointable || b.Result.Type().Fields[0].Form != nrc.ScalarForm {
		p := b.result(b.Models)
		p.Title = rich.Of(display.Safe(f.name))
		for i := range p.Rows {
			p.Rows[i].Index += f.row
		}
		b.page.Results = []*view.Panel{p}
	} else {
		b.size.figure = false // there is room to write each set in place
		b.page.Lists = append(b.page.Lists, b.answerList())
	}
	if len(f.inputs) == 0 {
		return
	}
	p := &view.Panel{
		Title:   rich.Of("Inputs named"),
		Columns: []view.Column{{Name: "input"}, {Name: "value"}, {Name: "line"}, {Name: "named by"}},
		Total:   len(f.inputs) + f.more,
	}
	shown := b.rowLimit(len(f.inputs))
	p.Omitted = omitted(p.Total-shown, 0)
	for i, in := range f.inputs[:shown] {
		cells := []view.Cell{{Value: b.labels.Label(in.label)}, {}}
		if in.label.Column != label.WholeRow {
			cells[1] = b.value(in.value)
		}
		p.Rows = append(p.Rows, view.Row{Index: i, Cells: append(cells, textCells(in.place, strings.Join(in.models, ", "))...)})
	}
	b.page.Lists = append(b.page.Lists, p)
}

func (b *builder) answerList() *view.Panel {
	r := b.Result
	p := &view.Panel{
		Title:   append(rich.Of(display.Safe(b.compared.cell.name)+" = "), b.plainRow(r, 0)[0].Value.OneLine()...),
		Columns: []view.Column{{Name: "model"}, {Name: "of the"}, {Name: "answer"}},
	}
	add := func(scope string, m view.Mark) {
		p.Rows = append(p.Rows, view.Row{Index: p.Total, Cells: append(textCells(m.Model, scope), view.Cell{Value: m.Text})})
		p.Total++
	}
	ofCells, _ := splitModels(b.Models)
	for _, model := range b.Models {
		if !slices.Contains(ofCells, model) {
			add("row", b.rowMark(r, model, 0))
			continue
		}
		add("cell", b.cellMark(r, model, 0, 0))
		if model == dependency {
			add("row", b.setMark(model, r.RowDependency(0), b.size.labels))
			add("table", b.setMark(model, r.TableDependency(), b.size.labels))
		}
	}
	return p
}

func (e *jsonEncoder) comparison(c *comparison) {
	if f := c.cell; f != nil {
		e.member("cell")
		e.string(f.name)
		e.member("inputs")
		e.list(len(f.inputs), func(i int) { e.namedInput(f.inputs[i]) })
		e.member("more_inputs")
		e.int(f.more)
	}
	e.summary(c.summary)
}

func (e *jsonEncoder) namedInput(in namedInput) {
	e.text(`{"label": `)
	e.string(e.tables.Format(in.label, label.Plain))
	if in.label.Column != label.WholeRow {
		e.key("value")
		e.value(in.value)
	}
	e.key("place")
	e.string(in.place)
	e.key("models")
	e.strings(in.models)
	e.text("}")
}
