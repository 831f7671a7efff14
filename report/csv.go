package report

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/rich"
)

// maxRepeatedBytes is the longest table:dependency that every row repeats. A longer one would make
// the file grow with the square of the input.
const maxRepeatedBytes = 4096

type csvEncoder struct {
	encoder
	*job
	ofCells, ofRows []string
	table           label.Set // table:dependency
	tableField      []byte    // its field, or nil if it is not asked for; with shared sets just the comma
	values          batch
	json            *jsonEncoder // for nested cells
	neutralised     int          // fields
	blank           int          // rows that are nothing but commas
}

func (j *job) newCSVEncoder() *csvEncoder {
	escape := appendCSV
	if j.opts.Terminal {
		escape = func(dst []byte, s string) []byte { return appendCSV(dst, display.SafeLines(s)) }
	}
	e := &csvEncoder{encoder: newEncoder(j.Tables, escape), job: j, json: newJSONEncoder(j.Document)}
	e.sets, e.json.sets = j.setNames, j.setNames
	e.ofCells, e.ofRows = splitModels(j.Models)
	return e
}

func writeCSV(ctx context.Context, w io.Writer, j *job) error {
	out := newOutput(w)
	j.setNames = j.newSetNames(true)
	out.serial = j.setNames != nil
	head := j.newCSVEncoder()
	if slices.Contains(j.Models, dependency) {
		head.text(",")
		head.table = j.Result.TableDependency()
		if j.setNames == nil || j.Result.Len() == 0 {
			head.labels(head.table)
		}
		head.tableField = head.bytes
		head.bytes = nil
	}
	newEncoder := func() *csvEncoder {
		e := j.newCSVEncoder()
		e.table, e.tableField = head.table, head.tableField
		return e
	}
	j.warnIfLarge(ctx, out, func() rowWriter {
		e := newEncoder()
		return rowWriter{&e.buffer, e.rows}
	})
	out.attach(ctx, &head.buffer)
	head.header()
	head.flush()
	if head.err != nil {
		return head.err
	}
	encoders := []*csvEncoder{head}
	err := out.rows(ctx, j.Result.Len(), minBlockRows(j.Models), func() rowWriter {
		e := newEncoder()
		encoders = append(encoders, e)
		return rowWriter{&e.buffer, e.rows}
	})
	if err == nil {
		err = out.release()
	}
	if err == nil {
		j.csvNotes(encoders)
	}
	return err
}

// csvNotes tells what was altered, and what has no place in the file.
func (j *job) csvNotes(encoders []*csvEncoder) {
	neutralised, blank := 0, 0
	for _, e := range encoders {
		neutralised += e.neutralised
		blank += e.blank
	}
	if blank > 0 {
		j.note("wrote %s of nothing but NULLs, which a reader may skip as blank", display.Count(blank, "row"))
	}
	if neutralised > 0 {
		j.note("put ' before %s that a spreadsheet would run as a formula; --raw-csv writes text as it is", display.Count(neutralised, "field"))
	}
	switch field := encoders[0].tableField; {
	case len(field) > maxRepeatedBytes && j.Result.Len() > 1:
		j.note("table:dependency is long, so only the first row holds it")
	case len(field) > 1 && j.Result.Len() == 0:
		j.note("the result has no row to hold table:dependency; --format json gives it")
	}
	for _, remark := range j.remarks(rich.Labels{Tables: j.Tables}, size{}) {
		j.note("%s", remark)
	}
}

func (e *csvEncoder) header() {
	columns := e.Result.Type().Names
	names := slices.Clone(columns)
	for _, column := range columns {
		for _, model := range e.ofCells {
			names = append(names, column+":"+model)
		}
	}
	names = append(names, e.ofRows...)
	if e.tableField != nil {
		names = append(names, "row:dependency", "table:dependency")
	}
	for i, name := range names {
		if i > 0 {
			e.text(",")
		}
		e.field(name)
	}
	e.text("\n")
}

func (e *csvEncoder) rows(ctx context.Context, lo, hi int) {
	e.values.load(e.Result, lo, hi)
	fields := e.Result.Type().Fields
	for row := lo; row < hi && !e.stopped(ctx); row++ {
		start := len(e.bytes)
		for c, t := range fields {
			if c > 0 {
				e.text(",")
			}
			if t.Form == nrc.ScalarForm {
				e.value(&e.values[c], row-lo)
			} else {
				e.nested(ctx, e.Result.Nested(row, c), t.Form)
			}
		}
		if len(e.Models) == 0 && len(fields) > 1 && len(e.bytes)-start == len(fields)-1 {
			e.keepNullRow(start, fields)
		}
		e.provenance(row, fields)
		e.text("\n")
		e.spill()
	}
}

// keepNullRow mends the line of commas at start, which a reader would skip as blank. Outside a
// text column "" is NULL too.
func (e *csvEncoder) keepNullRow(start int, fields []*nrc.Type) {
	if c := slices.IndexFunc(fields, func(t *nrc.Type) bool { return !t.Is(scalar.Text) && !t.Is(scalar.Null) }); c >= 0 {
		e.bytes = slices.Insert(e.bytes, start+c, '"', '"')
	} else {
		e.blank++
	}
}

func (e *csvEncoder) provenance(row int, fields []*nrc.Type) {
	for c, t := range fields {
		for _, model := range e.ofCells {
			e.text(",")
			if model != formula {
				e.labels(e.cellParts(e.Result, model, row, c))
			} else if t.Form == nrc.ScalarForm {
				e.expression(e.formulaText(e.Result, row, c))
			}
		}
	}
	for _, model := range e.ofRows {
		e.text(",")
		e.answer(model, row)
	}
	if e.tableField == nil {
		return
	}
	e.text(",")
	e.labels(e.Result.RowDependency(row))
	if row == 0 || len(e.tableField) <= maxRepeatedBytes {
		e.long(e.tableField)
	} else {
		e.text(",")
	}
	if e.sets != nil {
		e.labels(e.table)
	}
}

func (e *csvEncoder) value(v *scalar.Vector, i int) {
	switch {
	case v.IsNull(i):
	case v.Type.Kind == scalar.Text:
		e.field(v.Texts[i])
	case v.Type.Kind == scalar.Int && len(v.Bigs) == 0:
		e.bytes = strconv.AppendInt(e.bytes, v.Ints[i], 10)
	default:
		e.bytes = v.At(i).Append(e.bytes)
	}
}

func (e *csvEncoder) nested(ctx context.Context, r answer.Result, form nrc.Form) {
	e.json.bytes = e.json.bytes[:0]
	e.json.nested(ctx, r, form)
	e.fail(e.json.err)
	e.field(string(e.json.bytes))
}

// field writes text so that it reads back as that text, and so that no spreadsheet runs it.
func (e *csvEncoder) field(s string) {
	neutralise := !e.opts.RawCSV && display.IsFormula(s)
	if !neutralise && isBare(s) {
		e.text(s)
		return
	}
	e.text(`"`)
	if neutralise {
		e.text("'")
		e.neutralised++
	}
	e.bytes = append(e.escape(e.bytes, s), '"')
}

// expression is field for a polynomial or formula, which may be a mere number.
func (e *csvEncoder) expression(s string) {
	if digits := strings.TrimPrefix(s, "-"); digits != "" && strings.Trim(digits, "0123456789.") == "" {
		e.text(s)
	} else {
		e.field(s)
	}
}

// isBare reports whether text needs no quotes: it is not empty, as NULL is, has no space for a
// reader to trim, and holds no quote, control character or possible delimiter.
func isBare(s string) bool {
	if s == "" || s[0] == ' ' || s[len(s)-1] == ' ' {
		return false
	}
	const special = 1<<' ' - 1 | 1<<'"' | 1<<',' | 1<<';' // a bit for each such byte below 64
	for i := range len(s) {
		if c := s[i]; uint64(special)>>c&1 != 0 || c == '|' {
			return false
		} else if c >= 0x7f {
			return !strings.ContainsFunc(s[i:], func(r rune) bool { return display.Unsafe(r) || strings.ContainsRune("\",;|\ufffd\ufeff", r) })
		}
	}
	return true
}

func appendCSV(dst []byte, s string) []byte {
	return append(dst, strings.ReplaceAll(s, `"`, `""`)...)
}

// labels writes a set, in quotes if it may hold a comma or a quote.
func (e *csvEncoder) labels(s label.Set) {
	quoted := slices.ContainsFunc(s, func(p label.Part) bool {
		return p.Rows.Sparse() != nil || e.names[p.Table].quoted || p.Column >= 0 && hasQuote(e.end(p))
	})
	if !quoted {
		e.set(s, " ")
		return
	}
	e.text(`"`)
	e.set(s, " ")
	e.text(`"`)
}

func (e *csvEncoder) answer(model string, row int) {
	answer, err := e.rowAnswer(e.Result, model, row)
	e.fail(err)
	switch a := answer.(type) {
	case notation.Polynomial:
		e.expression(e.polynomial(a.Expr))
	case notation.Labels:
		e.labels(a.Set)
	case notation.Witnesses:
		e.text(`"`)
		for i, set := range a.Sets {
			if i > 0 {
				e.text(" ")
			}
			e.text("{")
			e.witness(set, " ")
			e.text("}")
		}
		e.text(`"`)
	case notation.Number:
		e.text(a.Text)
	case notation.Truth:
		e.text(strconv.FormatBool(a.Value))
	case notation.Word:
		e.field(a.Text)
	case notation.Shares:
		e.shares(a)
	case notation.Expectations:
		e.text(expectationsText(a))
	case notation.Estimate:
		e.bytes = fmt.Appendf(e.bytes, "%v (estimate from %d samples: 95%% in %v to %v)", a.Value, a.Samples, a.Low, a.High)
	}
}
