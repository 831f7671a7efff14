package syntax

import (
	"strconv"
	"strings"

	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

// A window is written
//
//	window(S partition by C order by D desc with n: rank(), s: sum(D) from row -2 to row 0)
//
// None of its words is a keyword: each is known by its place.

var frameUnits = [...]string{nrc.RowUnit: "row", nrc.PeerUnit: "peer", nrc.ValueUnit: "value"}

func (p *parser) window(of nrc.Expr) nrc.Expr {
	e := &nrc.Window{Of: of}
	if p.accept("partition") {
		p.expect("by")
		p.list(func() { e.Partition = append(e.Partition, p.key()) })
	}
	if p.accept("order") {
		p.expect("by")
		p.list(func() { e.Keys = append(e.Keys, p.sortKey()) })
	}
	if p.accept("with") {
		p.list(func() { e.Calls = append(e.Calls, p.windowCall()) })
	}
	return e
}

func (p *parser) windowCall() nrc.WindowCall {
	call := nrc.WindowCall{Name: p.field()}
	p.expect(":")
	start := p.token.at.Start
	call.Func = p.windowFunc()
	p.expect("(")
	switch {
	case call.Func.TakesN():
		call.Operands = []string{p.key()}
		p.expect(",")
		call.N = p.signedCount()
	case !p.token.is(")"):
		p.list(func() { call.Operands = append(call.Operands, p.key()) })
	}
	p.expect(")")
	call.Distinct = p.accept("distinct")
	if p.accept("skip") {
		p.expect("nulls")
		call.SkipNulls = true
	}
	if p.accept("from") {
		call.From = p.frameEdge()
	}
	if p.accept("to") {
		call.To = p.frameEdge()
	}
	call.At = p.since(start).At
	return call
}

func (p *parser) windowFunc() nrc.WindowFunc {
	var names []string
	for f := nrc.WindowCount; f <= nrc.WindowDenseRank; f++ {
		if p.accept(windowWord(f)) || p.accept(f.String()) {
			return f
		}
		names = append(names, windowWord(f))
	}
	p.expectedWithHint("a window function", "these are "+strings.Join(names, ", "))
	return 0
}

// windowWord is how a function is printed. Saved traces may have a sum as "total", which is read too.
func windowWord(f nrc.WindowFunc) string {
	if f == nrc.WindowTotal {
		return nrc.Sum.String()
	}
	return f.String()
}

func (p *parser) frameEdge() nrc.FrameEdge {
	switch {
	case p.accept(frameUnits[nrc.RowUnit]):
		return nrc.FrameEdge{Unit: nrc.RowUnit, Offset: p.signedCount()}
	case p.accept(frameUnits[nrc.PeerUnit]):
		return nrc.FrameEdge{Unit: nrc.PeerUnit, Offset: p.signedCount()}
	case p.accept(frameUnits[nrc.ValueUnit]):
		return nrc.FrameEdge{Unit: nrc.ValueUnit, Field: p.key()}
	}
	p.expected(`"row", "peer" or "value"`)
	return nrc.FrameEdge{}
}

func (p *parser) signedCount() int64 {
	sign := ""
	if p.accept("-") {
		sign = "-"
	}
	n, err := strconv.ParseInt(sign+p.token.text, 10, 64)
	if p.token.kind != numberToken || err != nil {
		p.expected("a whole number")
	}
	p.advance()
	return n
}

func (p *printer) window(e *nrc.Window) {
	p.expr(e.Of, precedence.Open)
	for _, clause := range WindowClauses(e) {
		p.gap(" ")
		p.write(clause)
	}
}

// WindowClauses returns the text that follows the bag in a window, in parts that may each start a line.
func WindowClauses(e *nrc.Window) []string {
	var clauses []string
	if len(e.Partition) > 0 {
		clauses = append(clauses, "partition by "+strings.Join(fieldNames(e.Partition), ", "))
	}
	if len(e.Keys) > 0 {
		clauses = append(clauses, "order by "+strings.Join(sortKeys(e.Keys), ", "))
	}
	for i, call := range e.Calls {
		text := fieldName(call.Name) + ": " + windowCall(call)
		if i == 0 {
			text = "with " + text
		}
		if i < len(e.Calls)-1 {
			text += ","
		}
		clauses = append(clauses, text)
	}
	return clauses
}

func windowCall(call nrc.WindowCall) string {
	operands := fieldNames(call.Operands)
	if call.Func.TakesN() {
		operands = append(operands, strconv.FormatInt(call.N, 10))
	}
	text := windowWord(call.Func) + "(" + strings.Join(operands, ", ") + ")"
	if call.Distinct {
		text += " distinct"
	}
	if call.SkipNulls {
		text += " skip nulls"
	}
	return text + frameEdge("from", call.From) + frameEdge("to", call.To)
}

func frameEdge(word string, edge nrc.FrameEdge) string {
	if edge.Unit == nrc.Unbounded {
		return ""
	}
	where := strconv.FormatInt(edge.Offset, 10)
	if edge.Unit == nrc.ValueUnit {
		where = fieldName(edge.Field)
	}
	return " " + word + " " + frameUnits[edge.Unit] + " " + where
}

func fieldNames(names []string) []string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = fieldName(name)
	}
	return texts
}

func sortKeys(keys []nrc.SortKey) []string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		texts[i] = fieldName(key.Field)
		if key.Place {
			texts[i] += " place"
		}
		if key.Descending {
			texts[i] += " desc"
		}
		if key.NullsFirst {
			texts[i] += " nulls first"
		}
	}
	return texts
}
