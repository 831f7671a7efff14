package saved

import (
	"errors"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// placeWidth is how many characters of the query a failure quotes, and shownLabels about how many labels it lists.
const (
	placeWidth  = 60
	shownLabels = 8
)

// failureAt names a step as "provq trace" does.
func (h *Header) failureAt(step *anf.Step, path []int) *answer.Failure {
	name := trace.Label{Step: step, Path: path}.Format(nil, label.Plain)
	form := trace.Form(step)
	if field, ok := step.Term.(*nrc.Field); ok {
		form += "_" + label.Quote(field.Name)
	}
	f := &answer.Failure{Step: name + " (" + form + ")"}
	f.Place, _ = trace.PlaceOf(h.Query, step.At(), placeWidth)
	return f
}

func (c *checker) stepFailure(step *anf.Step, m *mismatch) *answer.Failure {
	f := c.header.failureAt(step, m.path)
	f.Recorded, f.Found = m.recorded, m.found
	l := locator{checker: c, left: maxLookups}
	f.Iteration = strings.Join(l.iteration(step, m.path), ", ")
	if m.element > 0 {
		f.Element = l.operandElement(step, m.path, m.element)
	}
	return f
}

// resultFailure describes a mismatch in the result. Err has the cells around it, if it is in one.
func (c *checker) resultFailure(err error, m *mismatch) *answer.Failure {
	program := c.run.Program()
	cell, inCell := errors.AsType[*cellError](err)
	if !inCell {
		f := c.header.failureAt(program.Body.Result(), nil)
		f.Cell = "result"
		f.Recorded = m.recorded
		f.Found = m.found
		return f
	}
	f := c.header.failureAt(c.outline.writer(program, cell.column), nil)
	f.Recorded, f.Found = m.recorded, m.found
	f.Sources = c.tables.FormatSet(c.run.Result().Dependency(cell.row, cell.column).Brief(), label.Plain, shownLabels)
	var names []string
	for _, column := range c.header.Columns {
		names = append(names, column.Name)
	}
	f.Cell = label.FormatResult(cell.row, cell.column, names)
	for inner, ok := errors.AsType[*cellError](cell.error); ok; inner, ok = errors.AsType[*cellError](inner.error) {
		f.Cell += strings.TrimPrefix(label.FormatResult(inner.row, inner.column, inner.columns), "result")
	}
	return f
}

// A locator tells iterations by the input rows that they are on.
type locator struct {
	*checker
	left int // of the lookups, each of which may pass over a whole loop
}

const maxLookups = 16

// iteration names the element of each loop around a step, as far as the run has the path.
func (l *locator) iteration(step *anf.Step, path []int) []string {
	var around []*anf.Step
	for s := l.outline.outer[step]; s != nil; s = l.outline.outer[s] {
		around = append(around, s)
	}
	var names []string
	t := l.run.Trace()
	for _, outer := range slices.Backward(around) {
		node, ok := nodeOf(t, outer)
		if !ok {
			break
		}
		t = node.Branch
		if t != nil {
			continue
		}
		it, ok := l.nth(node.Loop, path[0])
		if !ok {
			break
		}
		for _, name := range l.element(it.Elem) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		t = it.Body
		path = path[1:]
	}
	return names
}

// element names an element that a step made by the iteration that made it, and any other by its label.
func (l *locator) element(elem trace.Label) []string {
	l.left--
	if elem.Step != nil && elem.Group == 0 && l.left >= 0 {
		if names := l.iteration(elem.Step, elem.Path); names != nil {
			return names
		}
	}
	return []string{elem.Format(l.tables, label.Plain)}
}

func nodeOf(t trace.Trace, step *anf.Step) (trace.Node, bool) {
	for node := range t {
		if node.Step == step {
			return node, true
		}
	}
	return trace.Node{}, false
}

func (l *locator) nth(loop *trace.Loop, ordinal int) (trace.Iteration, bool) {
	if ordinal >= 1 && ordinal <= loop.Total {
		for it := range loop.Pick(loop.Total) {
			if it.Ordinal == ordinal {
				return it, true
			}
			if it.Ordinal%valueBatch == 0 && l.ctx.Err() != nil {
				break
			}
		}
	}
	return trace.Iteration{}, false
}

// operandElement names the input rows behind an element of the bag that a step outside any loop
// groups or sorts. A trace lists the elements of no bag but a loop's, so the bag is evaluated alone.
func (l *locator) operandElement(step *anf.Step, path []int, ordinal int) string {
	body := l.run.Program().Body
	end := slices.Index(body, step.Args[0])
	if end < 0 || len(path) > 0 {
		return ""
	}
	upTo := &anf.Program{Body: body[:end+1]}
	run, err := engine.Evaluate(l.ctx, anf.Normalize(upTo.Expr()), l.run.Tables(), engine.Options{Tolerated: l.run.Tolerated()})
	if err != nil || ordinal > run.Result().Len() { // the bag may have shrunk
		return ""
	}
	return l.tables.FormatSet(run.Result().Derivation(ordinal-1), label.Plain, shownLabels)
}
