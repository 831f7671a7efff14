package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/expression"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// Polynomials and formulas as nodes: in JSON for programs, and drawn for people.

const (
	how     = "how"
	asNodes = "nodes" // as Options.Expressions
)

// polynomialNode writes the position of a row's how among the document's nodes.
func (e *jsonEncoder) polynomialNode(ctx context.Context, r answer.Result, row int) {
	id, err := e.nodes.AddPolynomial(ctx, r.How(row), notation.Complete)
	e.fail(err)
	e.key(how)
	e.int(id)
}

func (e *jsonEncoder) nodeList() {
	e.member("nodes")
	e.text("[")
	for i, n := range e.nodes.Nodes {
		if i > 0 {
			e.text(",")
		}
		e.text("\n    {\"op\": \"" + n.Op() + `"`)
		if n.Kind == notation.Label {
			e.key("label")
			e.string(e.tables.Format(n.Label, label.Plain))
		}
		if n.Text != "" {
			e.key("text")
			e.string(n.Text)
		}
		if n.Args != nil {
			e.key("args")
			e.list(len(n.Args), func(k int) { e.int(n.Args[k]) })
		}
		e.text("}")
		e.spill()
	}
	e.text("\n  ]")
}

// What a drawing shows unless all rows are asked for.
const (
	dotRows      = 20
	dotNodes     = 600 // over all its rows
	dotRowNodes  = 60  // of one row, at least
	dotCharacter = 80  // of a text
)

// A drawing is the circuits of some rows, and the formulas of their cells, with what they share drawn once.
type drawing struct {
	*job
	nodes  *expression.Table
	budget int
	text   strings.Builder
}

func writeDOT(ctx context.Context, w io.Writer, j *job) error {
	if j.Circuit == nil || !slices.Contains(j.Models, how) && !slices.Contains(j.Models, formula) {
		return errors.New("dot draws the models how and formula; name one with -p")
	}
	d := &drawing{job: j, nodes: expression.NewTable(j.Circuit)}
	rows := j.Result.Len()
	if j.opts.MaxRows != AllRows {
		rows = min(rows, dotRows)
		if j.opts.MaxRows > 0 {
			rows = min(j.Result.Len(), j.opts.MaxRows)
		}
		d.budget = max(dotNodes/max(rows, 1), dotRowNodes)
	}
	if rows < j.Result.Len() {
		j.note("drawing %d of %s; --max-rows draws more, and compare --cell one alone", rows, display.Count(j.Result.Len(), "row"))
	}
	d.text.WriteString("digraph provenance {\n  graph [rankdir=TB, ordering=out, nodesep=0.2, ranksep=0.35, fontname=\"Helvetica\"];\n" +
		"  node [fontname=\"Helvetica\", fontsize=11, height=0.3, width=0.3];\n  edge [arrowhead=none];\n")
	if j.opts.Caption != "" {
		fmt.Fprintf(&d.text, "  label=%s;\n", dotString(j.opts.Caption))
	}
	for row := range rows {
		if err := d.row(ctx, row); err != nil {
			return err
		}
	}
	for id, n := range d.nodes.Nodes {
		d.node(id, n)
	}
	_, err := io.WriteString(w, d.text.String()+"}\n")
	return err
}

func (d *drawing) row(ctx context.Context, row int) error {
	t := d.Result.Type()
	var values batch
	values.load(d.Result, row, row+1)
	shown := row
	if d.compared != nil && d.compared.cell != nil {
		shown = d.compared.cell.row
	}
	var cells []string
	for column, field := range t.Fields {
		if field.Form != nrc.ScalarForm {
			cells = append(cells, "…")
			continue
		}
		cells = append(cells, values[column].At(0).Quoted())
		if slices.Contains(d.Models, formula) {
			e, err := d.Result.Formula(row, column, d.budget)
			if err != nil {
				return err
			}
			d.root(fmt.Sprintf("r%d_%d", row, column), label.FormatResult(shown, column, t.Names)+" = "+cells[column], d.nodes.AddExpr(&e))
		}
	}
	if !slices.Contains(d.Models, how) {
		return nil
	}
	id, err := d.nodes.AddPolynomial(ctx, d.Result.How(row), d.budget)
	d.root(fmt.Sprint("r", row), label.FormatResult(shown, label.WholeRow, t.Names)+": "+strings.Join(cells, ", "), id)
	return err
}

func (d *drawing) root(name, text string, id int) {
	fmt.Fprintf(&d.text, "  %s [shape=box, style=filled, fillcolor=\"#dde7f3\", label=%s];\n  %[1]s -> n%[3]d;\n", name, dotString(text), id)
}

func (d *drawing) node(id int, n expression.Node) {
	shape, text := "ellipse", n.Text
	switch n.Kind {
	case notation.Label:
		shape, text = "box", d.Tables.Format(n.Label, label.Plain)
	case notation.Literal:
		shape = "plaintext"
	case notation.Elided:
		shape, text = "plaintext", "… "+n.Text+" more"
		d.note("long sums and products are cut; --max-rows all draws everything")
	case notation.Sum:
		text = "+"
	case notation.Product:
		text = "×"
	case notation.Delta:
		text = "δ"
	case notation.Power:
		text = "^" + n.Text
	case notation.Infix, notation.Prefix, notation.Postfix, notation.Apply, notation.Name, notation.Where:
	}
	fmt.Fprintf(&d.text, "  n%d [shape=%s, label=%s];\n", id, shape, dotString(text))
	for _, arg := range n.Args {
		fmt.Fprintf(&d.text, "  n%d -> n%d;\n", id, arg)
	}
}

// dotString quotes text for a label, in which Graphviz reads entities and expands \N and its kin.
func dotString(text string) string {
	return `"` + dotEscaper.Replace(display.Safe(trace.Clip(text, dotCharacter))) + `"`
}

var dotEscaper = strings.NewReplacer("&", "&amp;", `"`, `\"`, `\`, `\\`, "\ufffe", "\ufffd", "\uffff", "\ufffd")
