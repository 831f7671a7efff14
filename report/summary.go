package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/provenance"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/rich"
)

// summaryRows is how many rows the summary covers in a format for people.
const summaryRows = 10_000

// To learn what a model's polynomials, formulas or witnesses name, the summary reads them under a
// budget, which falls to the least once it has read so many labels in all. An answer that is cut
// counts as all that it could name: the row's lineage, or for a formula the cell's dependency.
const (
	mostPerAnswer  = 200_000
	leastPerAnswer = 64
	mostPerModel   = 2_000_000
)

// summary says which inputs each model names anywhere in a result.
type summary struct {
	rows, total    int            // it covers the first rows of total
	models         []modelSources // of those that name inputs
	onlyDependency label.Set      // named by dependency and by no other model
	contrasted     bool           // there are dependency and another model, so onlyDependency is known
}

type modelSources struct {
	model   string
	set     label.Set // what it is known to name
	bound   label.Set // what it may name: set, unless partial
	partial bool
}

func summarise(ctx context.Context, doc *answer.Document, rows int) (summary, error) {
	s := summary{rows: rows, total: doc.Result.Len()}
	var dependent, others label.Set
	for _, model := range doc.Models {
		if provenance.Valued(model) {
			continue
		}
		c := collector{ctx: ctx, model: model, known: newUnion(doc.Tables), possible: newUnion(doc.Tables)}
		if err := c.result(doc.Result, rows, nrc.BagForm); err != nil {
			return s, err
		}
		set := c.known.set()
		bound := set.Union(c.possible.set())
		s.models = append(s.models, modelSources{model, set, bound, bound.Len() > set.Len()})
		if model == dependency {
			dependent = set
		} else {
			others = others.Union(bound)
		}
	}
	s.contrasted = len(s.models) > 1 && slices.Contains(doc.Models, dependency)
	if s.contrasted {
		s.onlyDependency = dependent.Minus(others)
	}
	return s, nil
}

// collector unites what one model names in a result and the results nested in it.
type collector struct {
	known, possible *union
	ctx             context.Context
	model           string
	read            int
}

func (c *collector) result(r answer.Result, rows int, form nrc.Form) error {
	if c.model == dependency && form == nrc.BagForm {
		c.known.add(r.TableDependency())
	}
	for row := range rows {
		if err := context.Cause(c.ctx); err != nil {
			return err
		}
		if err := c.row(r, row, form); err != nil {
			return err
		}
		for column := range r.Type().Fields {
			if err := c.cell(r, row, column); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *collector) row(r answer.Result, row int, form nrc.Form) error {
	switch {
	case c.model == dependency:
		c.known.add(r.RowDependency(row))
	case c.model != where && c.model != formula && form == nrc.BagForm:
		answer, err := r.Answer(c.model, row, c.budget())
		if err != nil {
			return err
		}
		if c.take(answerSources(answer)) {
			answer, err = r.Answer("lineage", row, notation.Complete)
			c.possible.add(answerSources(answer).set)
			return err
		}
	}
	return nil
}

func (c *collector) cell(r answer.Result, row, column int) error {
	if c.model == where || c.model == dependency {
		c.known.add(cellSet(r, c.model, row, column))
	}
	if form := r.Type().Fields[column].Form; form != nrc.ScalarForm {
		inner := r.Nested(row, column)
		return c.result(inner, inner.Len(), form)
	}
	if c.model != formula {
		return nil
	}
	s, err := formulaSources(r, row, column, c.budget())
	if c.take(s) {
		c.possible.add(r.Dependency(row, column))
	}
	return err
}

func (c *collector) take(s sources) (cut bool) {
	c.known.add(s.set)
	c.read += s.read
	return s.partial
}

func (c *collector) budget() int { return min(max(mostPerModel-c.read, leastPerAnswer), mostPerAnswer) }

// census counts the labels of a set by what they name.
type census struct{ cells, rows, tables int }

func count(s label.Set) (c census) {
	for _, p := range s {
		switch p.Column {
		case label.WholeTable:
			c.tables++
		case label.WholeRow:
			c.rows += p.Rows.Len()
		default:
			c.cells += p.Rows.Len()
		}
	}
	return c
}

func (c census) String() string {
	var parts []string
	for i, n := range []int{c.cells, c.rows, c.tables} {
		if n > 0 {
			parts = append(parts, display.Count(n, []string{"cell", "row", "table"}[i]))
		}
	}
	switch last := len(parts) - 1; last {
	case -1:
		return "nothing"
	case 0:
		return parts[0]
	default:
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
}

func (s summary) sentences(labels rich.Labels, terse bool) []rich.Text {
	const budget = 16
	if len(s.models) == 0 {
		return nil
	}
	var clauses []string
	hedge := ""
	for _, m := range s.models {
		verb := " names "
		if m.partial {
			verb = " names at most "
			hedge = "at least "
		}
		clauses = append(clauses, m.model+verb+count(m.bound).String())
	}
	opening := "Of the input, "
	if s.rows < s.total {
		opening = fmt.Sprintf("For the first %s of %s, ", display.Number(s.rows), display.Count(s.total, "row"))
	}
	sentences := []rich.Text{rich.Of(opening + strings.Join(clauses, "; ") + ".")}
	switch {
	case !s.contrasted, len(s.onlyDependency) == 0 && hedge != "":
	case len(s.onlyDependency) == 0:
		sentences = append(sentences, rich.Of("Dependency names nothing that the others do not."))
	default:
		only := rich.Of("Only dependency names " + hedge + count(s.onlyDependency).String())
		if !terse {
			only = append(only.Add(": "), labels.Set(s.onlyDependency, budget)...)
		}
		sentences = append(sentences, only.Add("."))
	}
	return sentences
}

func (e *jsonEncoder) summary(s summary) {
	e.member("summary")
	e.text("{\n    \"models\": ")
	e.list(len(s.models), func(i int) {
		m := s.models[i]
		c := count(m.bound)
		e.text(fmt.Sprintf(`{"model": %q, "cells": %d, "rows": %d, "tables": %d, "complete": %t}`,
			m.model, c.cells, c.rows, c.tables, !m.partial))
	})
	if s.contrasted {
		e.text(",\n    \"only_dependency\": ")
		e.labels(s.onlyDependency)
	}
	e.text("\n  }")
}
