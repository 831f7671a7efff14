package show

import (
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// jsonPlaceWidth is the most characters of the query that a step quotes.
const jsonPlaceWidth = 200

func writeJSON(o *output) {
	o.write("{\n  \"version\": 1,\n  \"query\": ", quote(o.doc.Query), ",\n")
	if s := o.doc.Slice; s != nil {
		o.write(`  "slice": {"direction": `, quote(direction(s)), `, "from": `, quote(s.From))
		if o.options.Contributing {
			o.write(`, "contributing": true`)
		}
		o.write("},\n")
		if r := s.Reach; r != nil {
			o.write(`  "reached": {"cells": `, quoteAll(reachedCells(r, math.MaxInt)), `, "rows": `, quoteAll(reachedRows(r, math.MaxInt)),
				`, "rows_could_change": `, strconv.FormatBool(r.Table), "},\n")
		}
	}
	o.write(`  "steps": `)
	o.jsonSteps(o.root(), "\n    ")
	o.write(",\n  \"complete\": ", strconv.FormatBool(!o.cut), ",\n  \"notes\": ", quoteAll(o.doc.Notes), "\n}\n")
}

// jsonSteps writes a list of steps, each after margin.
func (o *output) jsonSteps(entries iter.Seq[entry], margin string) {
	o.write("[")
	separator := ""
	for e := range entries {
		o.write(separator, margin, "{")
		separator = ","
		if e.outside > 0 {
			o.write(`"form": "gap", "outside_slice": `, strconv.Itoa(e.outside))
		} else {
			o.jsonStep(e, margin+"  ")
		}
		o.write("}")
	}
	o.write("]")
}

func (o *output) jsonStep(e entry, margin string) {
	o.write(`"form": `, quote(trace.Form(e.Step)), `, "label": `, quote(e.label), `, "args": `, quoteAll(e.operands))
	if e.Step.Blocks == nil {
		o.write(`, "term": `, quote(e.term.text))
	}
	if _, isProjection := e.Step.Term.(*nrc.Field); isProjection {
		o.write(`, "source": `, quote(o.operand(e.Source).text))
	}
	if e.Value != nil {
		o.write(`, "value": `, jsonValue(*e.Value))
	}
	if test, outcome := e.test(); outcome != nil {
		o.write(`, "test": `, quote(test))
	}
	if place, ok := o.place(e.Step, jsonPlaceWidth); ok {
		o.write(fmt.Sprintf(`, "at": {"line": %d, "column": %d, "text": %s}`, place.Line, place.Column, quote(place.Text)))
	}
	if e.branch != nil {
		o.write(`, "taken": `, strconv.FormatBool(e.Taken), `, "steps": `)
		o.jsonSteps(e.branch, margin)
	}
	if e.Loop == nil {
		return
	}
	o.write(fmt.Sprintf(`, "total": %d, "outside_slice": %d, "cut": %d, "iterations": [`, e.Loop.Total, e.sliced(), e.cut()))
	separator := ""
	for it := range e.iterations {
		o.write(separator, margin, `{"ordinal": `, strconv.Itoa(it.ordinal), `, "element": `, quote(it.element), `, "steps": `)
		o.jsonSteps(it.body, margin+"  ")
		o.write("}")
		separator = ","
	}
	o.write("]")
}

func jsonValue(v scalar.Value) string {
	switch kind := v.Type.Kind; {
	case !v.Valid:
		return "null"
	case kind == scalar.Bool, kind.Exact(), kind == scalar.Float && !math.IsInf(v.Float, 0) && !math.IsNaN(v.Float):
		return v.String()
	}
	return quote(v.String())
}

func quote(text string) string { return `"` + string(display.AppendJSON(nil, text)) + `"` }

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
