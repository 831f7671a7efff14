package report

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/expression"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// jsonEncoder writes JSON by hand, since a row may be too long to hold and must not allocate.
type jsonEncoder struct {
	encoder
	models []string
	nodes  *expression.Table // nil unless polynomials and formulas are written as positions in it
}

func newJSONEncoder(doc *answer.Document) *jsonEncoder {
	return &jsonEncoder{encoder: newEncoder(doc.Tables, display.AppendJSON), models: doc.Models}
}

func writeJSON(ctx context.Context, w io.Writer, j *job) error {
	out := newOutput(w)
	j.warnIfLarge(ctx, out, j.jsonRows)
	j.setNames = j.newSetNames(false)
	out.serial = j.setNames != nil
	e := newJSONEncoder(j.Document)
	e.sets = j.setNames
	out.attach(ctx, &e.buffer)
	e.text("{\n  \"version\": 1")
	e.member("columns")
	e.columns(j.Result.Type())
	e.member("rows")
	e.text("[")
	e.flush()
	if e.err != nil {
		return e.err
	}
	if j.opts.Expressions == asNodes {
		// Nodes are numbered as they are met, so one encoder takes all the rows in order.
		e.nodes = expression.NewTable(j.Circuit)
		rows := j.jsonRowsBy(e).rows
		for lo := 0; lo < j.Result.Len() && e.err == nil; lo += maxBlockRows {
			rows(ctx, lo, min(lo+maxBlockRows, j.Result.Len()))
		}
	} else if err := out.rows(ctx, j.Result.Len(), minBlockRows(j.Models), j.jsonRows); err != nil {
		return err
	}
	if j.Result.Len() > 0 {
		e.text("\n  ")
	}
	e.text("]")
	if slices.Contains(j.Models, dependency) {
		e.member("table_dependency")
		e.labels(j.Result.TableDependency())
	}
	e.member("how_exact")
	e.text(strconv.FormatBool(j.HowExact))
	if j.Changes != nil {
		e.changes(ctx, j)
	}
	if j.compared != nil {
		e.comparison(j.compared)
	}
	if e.nodes != nil {
		e.nodeList()
	}
	j.noteRefusals()
	if e.sets != nil {
		e.definitions()
	}
	e.member("notes")
	e.strings(slices.Concat(j.Notes, j.notes))
	e.text("\n}\n")
	return out.finish(&e.buffer)
}

func (j *job) jsonRows() rowWriter {
	e := newJSONEncoder(j.Document)
	e.sets = j.setNames
	return j.jsonRowsBy(e)
}

func (j *job) jsonRowsBy(e *jsonEncoder) rowWriter {
	var values batch
	return rowWriter{&e.buffer, func(ctx context.Context, lo, hi int) {
		values.load(j.Result, lo, hi)
		for row := lo; row < hi && !e.stopped(ctx); row++ {
			if row > 0 {
				e.text(",")
			}
			e.text("\n    ")
			e.row(ctx, j.Result, row, values, row-lo, nrc.BagForm)
		}
	}}
}

// member starts a member of the document's object.
func (e *jsonEncoder) member(name string) { e.text(",\n  \"" + name + "\": ") }

// key starts a further member of an object on one line.
func (e *jsonEncoder) key(name string) {
	e.text(`, "`)
	e.text(name)
	e.text(`": `)
}

func (e *jsonEncoder) list(n int, item func(i int)) {
	e.text("[")
	for i := 0; i < n && e.err == nil; i++ {
		if i > 0 {
			e.text(", ")
		}
		item(i)
	}
	e.text("]")
}

func (e *jsonEncoder) string(s string) {
	e.bytes = append(display.AppendJSON(append(e.bytes, '"'), s), '"')
}

func (e *jsonEncoder) strings(list []string) { e.list(len(list), func(i int) { e.string(list[i]) }) }

func (e *jsonEncoder) int(n int) { e.bytes = strconv.AppendInt(e.bytes, int64(n), 10) }

func (e *jsonEncoder) columns(record *nrc.Type) {
	e.list(len(record.Names), func(c int) {
		e.text(`{"name": `)
		e.string(record.Names[c])
		e.key("type")
		switch t := record.Fields[c]; t.Form {
		case nrc.ScalarForm:
			e.string(t.Scalar.Kind.String())
			if t.Is(scalar.Decimal) {
				e.key("scale")
				e.int(t.Scalar.Scale)
			}
		case nrc.RecordForm:
			e.text(`"record", "columns": `)
			e.columns(t)
		case nrc.BagForm:
			e.text(`"bag", "columns": `)
			t = t.Elem
			if t.Form != nrc.RecordForm {
				t = nrc.RecordOf([]string{"value"}, []*nrc.Type{t})
			}
			e.columns(t)
		}
		e.text("}")
	})
}

// row writes a row of a bag or, if form says so, a record, which has no provenance as a row.
// Its values are at position at of the batch.
func (e *jsonEncoder) row(ctx context.Context, r answer.Result, row int, values batch, at int, form nrc.Form) {
	e.text(`{"values": `)
	e.values(ctx, r, row, values, at)
	for _, model := range e.models {
		switch {
		case model == where || model == dependency:
			e.key(model)
			e.list(len(values), func(c int) { e.labels(e.cellParts(r, model, row, c)) })
			if model == dependency {
				e.key("row_dependency")
				e.labels(r.RowDependency(row))
			}
		case model == formula:
			e.key(model)
			e.list(len(values), func(c int) { e.formula(r, row, c) })
		case form == nrc.BagForm && model == how && e.nodes != nil:
			e.polynomialNode(ctx, r, row)
		case form == nrc.BagForm:
			e.answer(r, model, row)
		}
	}
	e.text("}")
	e.spill()
}

func (e *jsonEncoder) values(ctx context.Context, r answer.Result, row int, values batch, at int) {
	fields := r.Type().Fields
	e.list(len(fields), func(c int) {
		if form := fields[c].Form; form == nrc.ScalarForm {
			e.value(values[c].At(at))
		} else {
			e.nested(ctx, r.Nested(row, c), form)
		}
	})
}

// nested writes a record as a row, and a bag as an object with the document's rows and table_dependency.
func (e *jsonEncoder) nested(ctx context.Context, r answer.Result, form nrc.Form) {
	var values batch
	row := func(i int) {
		if i%maxBlockRows == 0 {
			values.load(r, i, min(i+maxBlockRows, r.Len()))
		}
		if !e.stopped(ctx) {
			e.row(ctx, r, i, values, i%maxBlockRows, form)
		}
	}
	if form == nrc.RecordForm {
		row(0)
		return
	}
	e.text(`{"rows": `)
	e.list(r.Len(), row)
	if slices.Contains(e.models, dependency) {
		e.key("table_dependency")
		e.labels(r.TableDependency())
	}
	e.text("}")
}

func (e *jsonEncoder) value(v scalar.Value) {
	switch kind := v.Type.Kind; {
	case !v.Valid:
		e.text("null")
	case kind == scalar.Text:
		e.string(v.Text)
	case kind.Temporal() || math.IsInf(v.Float, 0) || math.IsNaN(v.Float):
		e.bytes = append(v.Append(append(e.bytes, '"')), '"')
	default:
		e.bytes = v.Append(e.bytes)
	}
}

func (e *jsonEncoder) labels(s label.Set) {
	if len(s) == 0 {
		e.text("[]")
		return
	}
	e.text(`["`)
	e.set(s, `", "`)
	e.text(`"]`)
}

func (e *jsonEncoder) formula(r answer.Result, row, column int) {
	if r.Type().Fields[column].Form != nrc.ScalarForm {
		e.text("null")
		return
	}
	if e.nodes == nil {
		e.string(e.formulaText(r, row, column))
		return
	}
	f, err := r.Formula(row, column, notation.Complete)
	e.fail(err)
	e.int(e.nodes.AddExpr(&f))
}

func (e *jsonEncoder) answer(r answer.Result, model string, row int) {
	answer, err := e.rowAnswer(r, model, row)
	if err != nil {
		e.fail(err)
		return
	}
	e.key(model)
	switch a := answer.(type) {
	case notation.Polynomial:
		if e.nodes == nil {
			e.string(e.polynomial(a.Expr))
		} else {
			e.int(e.nodes.AddExpr(&a.Expr))
		}
	case notation.Labels:
		e.labels(a.Set)
	case notation.Witnesses:
		e.list(len(a.Sets), func(i int) {
			if len(a.Sets[i]) == 0 {
				e.text("[]")
				return
			}
			e.text(`["`)
			e.witness(a.Sets[i], `", "`)
			e.text(`"]`)
		})
	case notation.Number:
		if strings.HasSuffix(a.Text, "inf") {
			e.string(a.Text)
		} else {
			e.text(a.Text)
		}
	case notation.Truth:
		e.text(strconv.FormatBool(a.Value))
	case notation.Word:
		e.string(a.Text)
	case notation.Shares:
		e.shares(model, a)
	case notation.Expectations:
		e.expectations(a)
	case notation.Estimate:
		e.bytes = fmt.Appendf(e.bytes, `%v, "%s_estimate": {"low": %v, "high": %v, "confidence": 0.95, "samples": %d}`,
			a.Value, model, a.Low, a.High, a.Samples)
	}
}
