package report

import (
	"context"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// encoder is what the CSV and JSON writers share: complete labels, appended to a buffer.
type encoder struct {
	buffer
	tables label.Tables
	escape func(dst []byte, text string) []byte // for the inside of the format's quotes
	names  []tableNames
	ascii  notation.ASCII // its Bytes are scratch space
	shared sharedRows
	sets   *setNames // nil unless long sets are written once
}

// tableNames holds the pieces of a table's labels, escaped.
type tableNames struct {
	name   string
	ends   []string // "]" for a row and then "].C" for each column, filled when first used
	quoted bool     // a label of this table may hold quotes
}

func newEncoder(tables label.Tables, escape func([]byte, string) []byte) encoder {
	e := encoder{tables: tables, escape: escape, ascii: notation.ASCII{Tables: tables}}
	for _, t := range tables {
		name := label.Quote(t.Name)
		e.names = append(e.names, tableNames{
			name: string(escape(nil, name)), ends: make([]string, len(t.Columns)+1), quoted: name != t.Name || t.Key != nil,
		})
	}
	return e
}

func (e *encoder) end(p label.Part) string {
	end := &e.names[p.Table].ends[p.Column+1]
	if *end == "" {
		*end = "]"
		if p.Column != label.WholeRow {
			*end = string(e.escape([]byte("]."), label.Quote(e.tables[p.Table].Columns[p.Column])))
		}
	}
	return *end
}

// set writes the parts of s with sep between them.
func (e *encoder) set(s label.Set, sep string) {
	for i, p := range s {
		if i > 0 {
			e.text(sep)
		}
		if e.named(p) {
			continue
		}
		e.text(e.names[p.Table].name)
		if p.Column != label.WholeTable {
			e.text("[")
			e.rowList(p.Table, p.Rows)
			e.text(e.end(p))
		}
	}
}

// witness writes a list of labels with sep between them.
func (e *encoder) witness(labels []label.Label, sep string) {
	for i, l := range labels {
		if i > 0 {
			e.text(sep)
		}
		e.set(label.Set{{Table: l.Table, Column: l.Column, Rows: label.Range(l.Row, l.Row+1)}}, "")
	}
	e.spill()
}

// rowList writes what stands between a label's brackets.
func (e *encoder) rowList(table int, rows label.Rows) {
	if rows.Len() >= minSharedRows && (rows.Sparse() != nil || e.tables[table].Key != nil) {
		if text := e.sharedText(table, rows); text != nil {
			e.long(text)
			return
		}
	}
	const itemsAtOnce = 2048
	for e.err == nil {
		e.bytes, rows = e.appendRows(e.bytes, table, rows, itemsAtOnce)
		if rows.Len() == 0 {
			return
		}
		e.text(",")
		e.spill()
	}
}

func (e *encoder) appendRows(dst []byte, table int, rows label.Rows, limit int) ([]byte, label.Rows) {
	t := &e.tables[table]
	if t.Key == nil {
		return t.AppendRows(dst, rows, limit)
	}
	e.ascii.Bytes, rows = t.AppendRows(e.ascii.Bytes[:0], rows, limit)
	return e.escape(dst, string(e.ascii.Bytes)), rows
}

// long writes text that may be much longer than a chunk.
func (e *encoder) long(text []byte) {
	for len(text) > 0 && e.err == nil {
		n := min(len(text), chunkBytes/4)
		e.bytes = append(e.bytes, text[:n]...)
		text = text[n:]
		e.spill()
	}
}

// Lists shorter than minSharedRows are written faster than they are looked up. The lists that are
// remembered, and so kept alive, are forgotten when they pass maxSharedRows together.
const (
	minSharedRows = 32
	maxSharedRows = 4 << 20
)

// sharedRows remembers the text of lists of rows that come up again, as the grouping keys do in
// the dependency of every group.
type sharedRows struct {
	texts map[sharedKey][]byte // nil for a list seen once
	rows  int
}

type sharedKey struct {
	table int
	rows  label.Identity
}

// sharedText returns the text of a list from the second time that it is asked for, and else nil.
func (e *encoder) sharedText(table int, rows label.Rows) []byte {
	s := &e.shared
	key := sharedKey{table, rows.Identity()}
	text, seen := s.texts[key]
	switch {
	case !seen && (s.texts == nil || s.rows+rows.Len() > maxSharedRows):
		s.texts = map[sharedKey][]byte{key: nil}
		s.rows = rows.Len()
	case !seen:
		s.texts[key] = nil
		s.rows += rows.Len()
	case text == nil:
		text, _ = e.appendRows(nil, table, rows, rows.Len())
		s.texts[key] = text
	}
	return text
}

func (e *encoder) polynomial(p notation.Expr) string {
	if e.sets != nil {
		p = e.sets.withNames(p)
	}
	e.ascii.Bytes = e.ascii.Bytes[:0]
	e.ascii.Polynomial(&p)
	return string(e.ascii.Bytes)
}

// formulaText returns the complete formula of a scalar cell.
func (e *encoder) formulaText(r answer.Result, row, column int) string {
	f, err := r.Formula(row, column, notation.Complete)
	if err != nil {
		e.fail(err)
		return ""
	}
	e.ascii.Bytes = e.ascii.Bytes[:0]
	e.ascii.Formula(&f)
	return string(e.ascii.Bytes)
}

// stopped reports whether to give up, on an error or because ctx has ended.
func (e *encoder) stopped(ctx context.Context) bool {
	if ctx.Err() != nil {
		e.fail(context.Cause(ctx))
	}
	return e.err != nil
}

// batch holds some rows of each scalar column of a result.
type batch []scalar.Vector

func (b *batch) load(r answer.Result, lo, hi int) {
	fields := r.Type().Fields
	if *b == nil {
		*b = make(batch, len(fields))
	}
	for c, t := range fields {
		if t.Form == nrc.ScalarForm {
			r.Values(c, lo, hi, &(*b)[c])
		}
	}
}

// minBlockRows is how few rows are worth a block: one, if a row may carry a set of millions.
func minBlockRows(models []string) int {
	if len(models) == 0 {
		return maxBlockRows
	}
	return 1
}

func hasQuote(s string) bool { return strings.IndexByte(s, '"') >= 0 }
