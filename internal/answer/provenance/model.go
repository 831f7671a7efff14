// Package provenance names and describes the models of provenance.
package provenance

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/suggest"
)

// Model describes a model of provenance.
type Model struct {
	Name        string
	Annotated   bool // whether it reads annotation columns
	Description string
}

// Defaults are the paper's three.
var Defaults = []string{"where", "dependency", "how"}

// cellModels annotate cells.
var cellModels = []Model{
	{Name: "where", Description: "the input cells that a cell was copied from"},
	{Name: "dependency", Description: "the input whose change could change a cell, a row or the table"},
	{Name: "formula", Description: "a cell as an expression over input cells"},
}

// rowModels are evaluations of a row's polynomial.
var rowModels = []Model{
	{"how", false, "every derivation of the row, as a polynomial over input rows"},
	{"trio", false, "the sets of input rows that derive the row, and how often each does"},
	{"why", false, "the sets of input rows that derive the row"},
	{"minimal-why", false, "the sets of rows that derive the row with none to spare"},
	{"lineage", false, "all input rows that contribute to the row"},
	{"counting", true, "the number of derivations, given each input row's copies"},
	{"boolean", true, "whether the row can be derived from the input rows marked true"},
	{"tropical", true, "the cost of the cheapest derivation"},
	{"viterbi", true, "the confidence of the most trusted derivation"},
	{"security", true, "the lowest clearance that is enough to derive the row"},
	{"probability", true, "the chance that the row exists when input rows are independent"},
	{"shapley", false, "each input row's share in the row's existence, by the orders in which it completes it"},
	{"banzhaf", false, "likewise, by the subsets of the other input rows that it completes"},
}

// expectation is given row by row too, but reads the terms of the row's sums besides its polynomial.
var expectation = Model{"expectation", true, "the expected value of each SUM or COUNT when input rows are independent"}

// OfRows lists the models that are evaluations of a row's polynomial.
func OfRows() []Model { return slices.Clone(rowModels) }

// Valued reports whether the model of that name reads annotations. Its answers are then values,
// which name no input.
func Valued(name string) bool {
	return slices.ContainsFunc(All(), func(m Model) bool { return m.Name == name && m.Annotated })
}

const noModel = "none"

// All lists what Parse accepts.
func All() []Model {
	return slices.Concat(cellModels, rowModels, []Model{expectation, {Name: noModel, Description: "the bare result"}})
}

// Names returns the names of All.
func Names() []string {
	var names []string
	for _, m := range All() {
		names = append(names, m.Name)
	}
	return names
}

// Parse checks a list of models and drops repeats. It is empty for "none".
func Parse(names []string) ([]string, error) {
	var models []string
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if !slices.Contains(Names(), name) {
			hint := suggest.Hint(name, Names())
			if hint == "" {
				hint = "the models are " + strings.Join(Names(), ", ")
			}
			return nil, fmt.Errorf("unknown provenance model %q; %s", name, hint)
		}
		if !slices.Contains(models, name) {
			models = append(models, name)
		}
	}
	switch {
	case !slices.Contains(models, noModel):
		return models, nil
	case len(models) > 1:
		return nil, errors.New(`"none" cannot be combined with a provenance model`)
	}
	return nil, nil
}

// SpeaksOfRows reports whether a model annotates rows rather than cells.
func SpeaksOfRows(model string) bool {
	return !slices.ContainsFunc(cellModels, func(m Model) bool { return m.Name == model })
}
