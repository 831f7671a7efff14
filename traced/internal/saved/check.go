package saved

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// A checker holds a body against a fresh run of its program.
//
// Steps are taken in the program's order, each in all its iterations. A step reads only steps before
// it, and runs in the iterations that those decide. So at the first decision that differs, the run has
// followed the saved trace all the way there, and that step is one at which the trace is inconsistent.
type checker struct {
	*decoder
	ctx     context.Context
	header  *Header
	run     *engine.Run
	outline outline
	tables  label.Tables
	verdict *Verdict
	buffer  []byte
}

// A mismatch is what a step was recorded to do and what it does.
type mismatch struct {
	recorded, found string
	path            []int
	element         int // of the step's operand, from 1, if the mismatch is about one
}

func (m *mismatch) Error() string { return "recorded " + m.recorded + ", found " + m.found }

// check returns the first failure, or nil if the trace holds.
func (c *checker) check() (*answer.Failure, error) {
	for step, decisions := range c.run.Decisions() {
		c.expect(tagOf(step))
		m := c.decisions(step, decisions)
		if err := cmp.Or(c.err, context.Cause(c.ctx)); err != nil {
			return nil, err
		}
		if m != nil {
			return c.stepFailure(step, m), nil
		}
	}
	c.expect(tagResult)
	if c.err != nil {
		return nil, c.err
	}
	if m := c.columns(); m != nil {
		return c.resultFailure(m, m), nil
	}
	err := visitResult(c.run.Result(), c)
	if m, differs := errors.AsType[*mismatch](err); differs && c.err == nil {
		return c.resultFailure(err, m), nil
	}
	if err == nil {
		c.end()
	}
	return nil, cmp.Or(c.err, err)
}

// decisions compares those of one step, and returns the first that differs.
func (c *checker) decisions(step *anf.Step, decisions iter.Seq[trace.Decision]) *mismatch {
	path := make([]int, c.outline.depth(step))
	last := 0
	next := func() (outcomes int, ok bool) {
		n := c.count()
		for i := 0; n > 0 && i < len(path); i++ {
			path[i] += c.difference()
		}
		return n - 1, n > 0
	}
	for found := range decisions {
		outcomes, ok := next()
		switch order := slices.Compare(path, found.Path); {
		case !ok || order > 0:
			return unmatched(step, found.Path, false)
		case order < 0:
			return unmatched(step, path, true)
		case outcomes != len(found.Outcome):
			return &mismatch{recorded: display.Count(outcomes, "element"), found: display.Count(len(found.Outcome), "element"), path: path}
		}
		for i, n := range found.Outcome {
			last += c.difference()
			if last != n {
				return differing(step, path, i+1, last, n)
			}
		}
		c.verdict.Decisions++
		if c.verdict.Decisions%valueBatch == 0 && c.ctx.Err() != nil {
			return nil
		}
	}
	if _, ok := next(); ok {
		return unmatched(step, path, true)
	}
	return nil
}

// unmatched describes a decision that only the file has, or only the run.
func unmatched(step *anf.Step, path []int, recorded bool) *mismatch {
	has, lacks := "a step in this iteration", "no such step"
	if tagOf(step) == tagCond {
		has, lacks = "true", "false"
	}
	if !recorded {
		has, lacks = lacks, has
	}
	return &mismatch{recorded: has, found: lacks, path: slices.Clone(path)}
}

// differing describes a difference in the number at a position of an outcome.
func differing(step *anf.Step, path []int, position, recorded, found int) *mismatch {
	m := &mismatch{path: path}
	describe := func(n int) string { return fmt.Sprintf("element %d in group %d", position, n) }
	switch tagOf(step) {
	case tagLoop:
		describe = func(n int) string { return display.Count(max(n, 0), "iteration") }
	case tagOrder, tagWindow:
		m.element = found
		describe = func(n int) string { return fmt.Sprintf("element %d in place %d", n, position) }
	default:
		m.element = position
	}
	m.recorded, m.found = describe(recorded), describe(found)
	return m
}

// columns compares the types of the result's columns.
func (c *checker) columns() *mismatch {
	found := c.run.Result().Type().Fields
	if len(found) != len(c.header.Columns) {
		return &mismatch{recorded: display.Count(len(c.header.Columns), "column"), found: display.Count(len(found), "column")}
	}
	for i, column := range c.header.Columns {
		if t := found[i].String(); t != column.Type {
			return &mismatch{recorded: label.Quote(column.Name) + " of type " + column.Type, found: "type " + t}
		}
	}
	return nil
}

func (c *checker) rows(n int) error {
	if recorded := c.count(); recorded != n {
		return &mismatch{recorded: display.Count(recorded, "row"), found: display.Count(n, "row")}
	}
	return c.err
}

// valueWidth is how many characters of a value a failure shows.
const valueWidth = 80

func (c *checker) value(text []byte, valid bool) error {
	size := c.count() - 1
	// Of a text that is longer than the one found, no more is read than can be shown.
	c.buffer = c.text(c.buffer, min(max(size, 0), len(text)+4*valueWidth+1))
	if valid != (size >= 0) || valid && !bytes.Equal(c.buffer, text) {
		same := 0
		for same < min(len(text), len(c.buffer)) && text[same] == c.buffer[same] {
			same++
		}
		return &mismatch{recorded: excerpt(c.buffer, size >= 0, same), found: excerpt(text, valid, same)}
	}
	c.verdict.Values++
	if c.verdict.Values%valueBatch == 0 {
		return cmp.Or(c.err, context.Cause(c.ctx))
	}
	return c.err
}

// excerpt returns a value's text, or of a long one the part around a byte.
func excerpt(text []byte, valid bool, around int) string {
	switch {
	case !valid:
		return "NULL"
	case around >= valueWidth:
		return `"…` + trace.Clip(string(bytes.ToValidUTF8(text[around-valueWidth/2:], nil)), valueWidth) + `"`
	case len(text) == 0 || string(text) == "NULL" || bytes.ContainsAny(text, " ,"):
		return `"` + trace.Clip(string(text), valueWidth) + `"`
	}
	return trace.Clip(string(text), valueWidth)
}

// fault describes a program that no longer runs.
func (h *Header) fault(err *nrc.Error) *answer.Failure {
	f := &answer.Failure{Step: "evaluation", Recorded: "a result", Found: "an error: " + err.Message}
	f.Place, _ = trace.PlaceOf(h.Query, err.At, placeWidth)
	return f
}
