package report

import (
	"context"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// In W3C PROV the query is an activity that used the files and generated the result. Tables, rows and
// cells are entities, each a member of the one before. A row of the result was derived from the rows of
// its lineage, and a cell from those that it copies or is computed from.
//
// Identifiers hold positions, from 1, and no names, so none needs escaping: run:table1.7.2 is the second
// cell of the seventh row of the first table. Names are in prov:label.

// A provWriter writes a PROV-JSON document. The derivations come first, as they show which inputs need an entity.
type provWriter struct {
	*jsonEncoder
	*job
	ctx       context.Context
	export    *answer.Export
	named     *union
	relations int  // so far, which gives each its identifier
	first     bool // whether the open section is still empty
}

const (
	provQuery  = "run:query"
	provResult = "run:result"
	provAgent  = "provq:provq"
)

func writePROV(ctx context.Context, w io.Writer, j *job) error {
	x, err := j.exported(ctx)
	if err != nil {
		return err
	}
	p := &provWriter{jsonEncoder: newJSONEncoder(j.Document), job: j, ctx: ctx, export: x, named: newUnion(j.Tables)}
	out := newOutput(w)
	out.attach(ctx, &p.buffer)
	p.text("{\n  \"prefix\": {\"provq\": \"" + producer + "#\", \"run\": \"urn:uuid:" + j.runID(x) + "#\"}")
	p.run()
	p.section("wasDerivedFrom", p.derivations)
	// The row of each cell that is named has an entity too.
	for _, part := range p.named.set() {
		p.named.add(label.Set{{Table: part.Table, Column: label.WholeRow, Rows: part.Rows}})
	}
	inputs := p.named.set()
	p.section("entity", func() {
		p.inputEntities(inputs)
		p.resultEntities()
	})
	p.section("hadMember", func() { p.memberships(inputs) })
	p.text("\n}\n")
	return out.finish(&p.buffer)
}

func (p *provWriter) section(name string, fill func()) {
	p.member(name)
	p.text("{")
	p.first = true
	fill()
	p.text("\n  }")
}

// record starts a record of the open section and gives its first attribute. The caller closes it.
func (p *provWriter) record(id, attribute, value string) {
	p.spill()
	if !p.first {
		p.text(",")
	}
	p.first = false
	p.text("\n    \"" + id + "\": {\"" + attribute + "\": ")
	p.string(value)
}

func (p *provWriter) attribute(name, value string) {
	p.key(name)
	p.string(value)
}

func (p *provWriter) typed(name, value, datatype string) {
	p.key(name)
	p.text(`{"$": `)
	p.string(value)
	p.text(`, "type": "` + datatype + `"}`)
}

func (p *provWriter) kind(name string) { p.typed("prov:type", name, "xsd:QName") }

// relation writes a record with two ends and, unless it is empty, a type.
func (p *provWriter) relation(role, id, otherRole, other, kind string) {
	p.relations++
	p.record("_:r"+strconv.Itoa(p.relations), role, id)
	p.attribute(otherRole, other)
	if kind != "" {
		p.kind(kind)
	}
	p.text("}")
}

func (p *provWriter) run() {
	p.section("agent", func() {
		p.record(provAgent, "prov:label", "provq")
		p.kind("prov:SoftwareAgent")
		p.text("}")
	})
	p.section("activity", func() {
		p.record(provQuery, "provq:query", p.Query)
		p.attribute("prov:endTime", p.export.Time.Format(time.RFC3339Nano))
		if p.Changes != nil && len(p.Changes.Edits) > 0 {
			p.key("provq:edits")
			p.strings(p.Changes.Edits)
		}
		p.text("}")
	})
	p.section("wasAssociatedWith", func() { p.relation("prov:activity", provQuery, "prov:agent", provAgent, "") })
	p.section("used", func() {
		for t := range p.Tables {
			p.relation("prov:activity", provQuery, "prov:entity", tableID(t), "")
		}
	})
	p.section("wasGeneratedBy", func() { p.relation("prov:entity", provResult, "prov:activity", provQuery, "") })
}

func tableID(table int) string { return "run:table" + strconv.Itoa(table+1) }

// partID returns the identifier of a row or cell of a table.
func partID(table string, row, column int) string {
	id := table + "." + strconv.Itoa(row+1)
	if column != label.WholeRow {
		id += "." + strconv.Itoa(column+1)
	}
	return id
}

func (p *provWriter) derivations() {
	derive := func(id, from, kind string) { p.relation("prov:generatedEntity", id, "prov:usedEntity", from, kind) }
	deriveAll := func(id string, from label.Set, kind string) {
		p.named.add(from)
		for _, part := range from {
			for row := range part.Rows.All() {
				derive(id, partID(tableID(part.Table), row, part.Column), kind)
			}
		}
	}
	for t := range p.Tables {
		derive(provResult, tableID(t), "")
	}
	for row := 0; row < p.Result.Len() && !p.stopped(p.ctx); row++ {
		lineage, err := p.Result.Answer("lineage", row, notation.Complete)
		p.fail(err)
		deriveAll(partID(provResult, row, label.WholeRow), answerSources(lineage).set, "provq:Lineage")
		for column := range p.Result.Type().Fields {
			copied, computed := p.cellSources(p.Result, row, column)
			deriveAll(partID(provResult, row, column), copied, "prov:Quotation")
			deriveAll(partID(provResult, row, column), computed, "provq:Computation")
		}
	}
}

// cellSources returns the cells that a cell copies or, if it is no copy, those in its formula. A nested
// value has those of all its cells.
func (p *provWriter) cellSources(r answer.Result, row, column int) (copied, computed label.Set) {
	if r.Type().Fields[column].Form != nrc.ScalarForm {
		inner := r.Nested(row, column)
		all := [2]*union{newUnion(p.Tables), newUnion(p.Tables)}
		for i := range inner.Len() {
			for c := range inner.Type().Fields {
				copied, computed = p.cellSources(inner, i, c)
				all[0].add(copied)
				all[1].add(computed)
			}
		}
		return all[0].set(), all[1].set()
	}
	if copied := r.Where(row, column); len(copied) > 0 {
		return copied, nil
	}
	operands, err := formulaSources(r, row, column, notation.Complete)
	p.fail(err)
	return nil, operands.set
}

func (p *provWriter) inputEntities(inputs label.Set) {
	for t, file := range p.export.Files {
		p.record(tableID(t), "prov:label", p.Tables[t].Name)
		p.kind("prov:Collection")
		if file.Path != "" {
			p.attribute("prov:location", file.Path)
		}
		if file.Part != "" {
			p.attribute("provq:part", file.Part)
		}
		p.attribute("provq:sha256", file.SHA256)
		if file.Edited {
			p.text(`, "provq:edited": true`)
		}
		p.text("}")
	}
	for _, part := range inputs {
		for row := range part.Rows.All() {
			if p.stopped(p.ctx) {
				return
			}
			p.inputEntity(label.Label{Table: part.Table, Row: row, Column: part.Column})
		}
	}
}

func (p *provWriter) inputEntity(l label.Label) {
	p.record(partID(tableID(l.Table), l.Row, l.Column), "prov:label", p.Tables.Format(l, label.Plain))
	if l.Column == label.WholeRow {
		p.kind("prov:Collection")
		if place := p.Inputs[l.Table].Place(l.Row, l.Column).String(); place != "" {
			p.attribute("prov:location", place)
		}
	} else {
		v, err := p.Inputs[l.Table].Cell(l.Row, l.Column)
		p.fail(err)
		p.cellValue(v)
	}
	p.text("}")
}

// cellValue gives an entity its value, unless that is NULL.
func (p *provWriter) cellValue(v scalar.Value) {
	const name = "prov:value"
	switch kind := v.Type.Kind; {
	case !v.Valid:
	case kind == scalar.Int:
		p.typed(name, v.String(), "xsd:integer")
	case kind == scalar.Decimal:
		p.typed(name, v.String(), "xsd:decimal")
	case kind == scalar.Float && !math.IsInf(v.Float, 0) && !math.IsNaN(v.Float):
		p.typed(name, v.String(), "xsd:double")
	case kind == scalar.Bool:
		p.typed(name, v.String(), "xsd:boolean")
	case kind == scalar.Date:
		p.typed(name, v.String(), "xsd:date")
	default:
		p.attribute(name, v.String())
	}
}

func (p *provWriter) resultEntities() {
	p.record(provResult, "prov:label", "result")
	p.kind("prov:Collection")
	p.text("}")
	t := p.Result.Type()
	var values batch
	for row := 0; row < p.Result.Len() && !p.stopped(p.ctx); row++ {
		if row%maxBlockRows == 0 {
			values.load(p.Result, row, min(row+maxBlockRows, p.Result.Len()))
		}
		p.record(partID(provResult, row, label.WholeRow), "prov:label", label.FormatResult(row, label.WholeRow, t.Names))
		p.kind("prov:Collection")
		p.text("}")
		for column, field := range t.Fields {
			p.record(partID(provResult, row, column), "prov:label", label.FormatResult(row, column, t.Names))
			if field.Form == nrc.ScalarForm {
				p.cellValue(values[column].At(row % maxBlockRows))
			}
			p.text("}")
		}
	}
}

func (p *provWriter) memberships(inputs label.Set) {
	member := func(table string, row, column int) {
		whole := table
		if column != label.WholeRow {
			whole = partID(table, row, label.WholeRow)
		}
		p.relation("prov:collection", whole, "prov:entity", partID(table, row, column), "")
	}
	for _, part := range inputs {
		for row := range part.Rows.All() {
			member(tableID(part.Table), row, part.Column)
		}
	}
	for row := 0; row < p.Result.Len() && !p.stopped(p.ctx); row++ {
		for column := label.WholeRow; column < len(p.Result.Type().Fields); column++ {
			member(provResult, row, column)
		}
	}
}
