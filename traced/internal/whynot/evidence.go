package whynot

import (
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// Evidence is the rows of a stop, with the values that its failing tests read.
type evidence struct {
	*block
	stop stop

	columns  []nrc.Expr // the fields of loops that the tests read
	operands []nrc.Expr
	probed   engine.Bag // a row for each of the stop's, with the columns and then the operands
	rows     label.Set
	examples []answer.Example
	blockers []map[*test]label.Set // by example
}

// How much of a stop is shown.
const (
	maxExamples  = 3
	operandWidth = 60 // characters of an operand's text
)

func (b *block) gather(s stop) *evidence {
	e := &evidence{block: b, stop: s}
	for _, t := range s.blamed() {
		e.columns = e.addBound(e.columns, b.columnsIn(t.term))
		e.operands = e.addBound(e.operands, b.operandsOf(t.term))
	}
	e.columns = slices.DeleteFunc(e.columns, b.isOfGroups)
	var err error
	if e.probed, err = b.try(e.ordered(slices.Concat(e.columns, e.operands))); err != nil {
		e.operands = e.columns // which cannot fail
		e.probed = b.probe(s.around(row(slices.Concat(e.columns, e.operands)...)))
	}
	e.rows = e.inputRows(0, e.probed.Len())
	for i := range min(e.probed.Len(), maxExamples) {
		e.examples = append(e.examples, e.example(i))
	}
	e.findBlockers()
	return e
}

// addBound adds the new terms whose loops the stop's path binds.
func (e *evidence) addBound(list, more []nrc.Expr) []nrc.Expr {
	for _, term := range more {
		if e.stop.path.binds(e.uses(term)) && indexOf(list, term) < 0 {
			list = append(list, term)
		}
	}
	return list
}

func indexOf(list []nrc.Expr, term nrc.Expr) int {
	return slices.IndexFunc(list, func(other nrc.Expr) bool { return terms.Equal(other, term) })
}

// operandsOf returns the terms whose values show why a test fails.
func (b *block) operandsOf(e nrc.Expr) []nrc.Expr {
	if let, ok := e.(*nrc.Let); ok && !hasNegation(e) {
		return b.operandsOf(substitute(let.Body, let.Name, let.Value))
	}
	call, ok := e.(*nrc.Call)
	if !ok || hasNegation(e) {
		return slices.DeleteFunc(b.columnsIn(e), b.isOfGroups)
	}
	var operands []nrc.Expr
	for _, arg := range call.Args {
		_, constant := arg.(*nrc.Const)
		switch {
		case slices.Contains([]string{"and", "or", "not"}, call.Name):
			operands = append(operands, b.operandsOf(arg)...)
		case !constant && (len(b.uses(arg)) > 0 || hasSubquery(arg)):
			operands = append(operands, arg)
		}
	}
	return operands
}

// isOfGroups reports whether a column is the key or the rows of a group, which are no scalars.
func (b *block) isOfGroups(column nrc.Expr) bool {
	l, _ := b.columnOf(column)
	_, ok := l.source.(*nrc.Group)
	return ok
}

// A ranking says which of the rows that fail an inequality come closest to passing it.
type ranking struct {
	operand       nrc.Expr
	greatestFirst bool
}

// closeness returns the ranking of a stop that fails one inequality with a constant, and otherwise nil.
func closeness(s stop) *ranking {
	if len(s.failing) != 1 || s.next != nil {
		return nil
	}
	call, ok := s.failing[0].term.(*nrc.Call)
	if !ok || mirrored[call.Name] == "" || mirrored[call.Name] == call.Name {
		return nil
	}
	for side, comparison := range []string{call.Name, mirrored[call.Name]} {
		if _, constant := call.Args[1-side].(*nrc.Const); constant {
			return &ranking{call.Args[side], comparison[0] == '>'}
		}
	}
	return nil
}

// ordered returns the probe of some terms on each row of the stop, with the best examples first. It
// always has an order, as ties then go by the input and not by the plan.
func (e *evidence) ordered(fields []nrc.Expr) nrc.Expr {
	order := &nrc.Order{Limit: build.Int(int64(e.stop.count))}
	if by := closeness(e.stop); by != nil {
		fields = append(slices.Clip(fields), by.operand)
		order.Keys = []nrc.SortKey{{Field: positions(len(fields))[len(fields)-1], Descending: by.greatestFirst}}
	}
	order.Of = e.stop.around(row(fields...))
	return order
}

// inputRows returns the rows whose cells the tests read, on the probed rows lo up to hi. If they read
// computed values, it is all the rows behind those.
func (e *evidence) inputRows(lo, hi int) label.Set {
	var rows label.Set
	for i := range e.columns {
		cells := e.probed.WhereOfRows(i, label.Range(lo, hi))
		if len(cells) == 0 {
			return e.probed.DerivedFrom(lo, hi)
		}
		for _, part := range cells {
			rows = rows.Union(label.Set{{Table: part.Table, Column: label.WholeRow, Rows: part.Rows}})
		}
	}
	readsGroups := slices.ContainsFunc(e.stop.blamed(), func(t *test) bool { return slices.ContainsFunc(e.columnsIn(t.term), e.isOfGroups) })
	if len(rows) == 0 || readsGroups {
		return e.probed.DerivedFrom(lo, hi)
	}
	return rows
}

func (e *evidence) example(i int) answer.Example {
	example := answer.Example{Rows: e.inputRows(i, i+1)}
	for _, operand := range e.operands {
		if value, ok := e.value(i, operand); ok && operand.Meta().At.End > 0 {
			example.Operands = append(example.Operands, answer.Operand{Text: e.nameOf(operand), Value: value})
		}
	}
	return example
}

// nameOf spells an operand. A column that the query compares without naming it, as under EXCEPT, has the
// place of the test, and goes by its own name.
func (e *evidence) nameOf(operand nrc.Expr) string {
	unnamed := slices.ContainsFunc(e.stop.blamed(), func(t *test) bool {
		return t.term != operand && t.term.Meta().At.Start == operand.Meta().At.Start && t.term.Meta().At.End == operand.Meta().At.End
	})
	if column, ok := operand.(*nrc.Field); ok && unnamed {
		return label.Quote(column.Name)
	}
	return trace.Clip(e.spelling(operand), operandWidth)
}

// position returns the column of e.probed that holds a scalar term, or -1.
func (e *evidence) position(term nrc.Expr) int {
	i := indexOf(slices.Concat(e.columns, e.operands), term)
	if i < 0 || e.probed.Type().Fields[i].Form != nrc.ScalarForm {
		return -1
	}
	return i
}

// value returns what a column, an operand or a constant is in an example.
func (e *evidence) value(example int, term nrc.Expr) (_ scalar.Value, known bool) {
	if i := e.position(term); i >= 0 {
		return e.probed.Value(example, i), true
	}
	if len(e.uses(term)) > 0 {
		return scalar.Value{}, false
	}
	constant, err := e.try(row(term))
	if err != nil || constant.Type().Fields[0].Form != nrc.ScalarForm {
		return scalar.Value{}, false
	}
	return constant.Value(0, 0), true
}

// cell returns the first input cell that a column or operand of an example is a copy of.
func (e *evidence) cell(example int, term nrc.Expr) (_ label.Label, copied bool) {
	if i := e.position(term); i >= 0 {
		return firstLabel(e.probed.Where(example, i))
	}
	return label.Label{}, false
}

func firstLabel(set label.Set) (label.Label, bool) {
	if len(set) == 0 {
		return label.Label{}, false
	}
	return label.Label{Table: set[0].Table, Row: set[0].Rows.At(0), Column: set[0].Column}, true
}

// padded reports whether an outer join has no match for any row of the stop.
func (e *evidence) padded(outer *loop) bool {
	matched, err := e.try(e.stop.around(when([]nrc.Expr{fails(build.Empty(outer.matches))}, build.Unit())))
	return err == nil && matched.Len() == 0
}

func (e *evidence) finding() finding {
	rows := e.rows
	for _, example := range e.examples {
		rows = rows.Union(example.Blockers)
	}
	return finding{Reason: answer.Reason{Clauses: e.stop.clauses(), Count: e.stop.count, Rows: rows, Examples: e.examples}}
}
