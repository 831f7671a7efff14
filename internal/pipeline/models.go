package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/semiring"
	"github.com/provq/provq/internal/suggest"
)

// DefaultModels are the paper's three.
var DefaultModels = []string{"where", "dependency", "how"}

// cellModels annotate cells; all others are evaluations of a row's polynomial.
var cellModels = []semiring.Model{
	{Name: "where", Description: "the input cells that a cell was copied from"},
	{Name: "dependency", Description: "the input whose change could change a cell, a row or the table"},
	{Name: "formula", Description: "a cell as an expression over input cells"},
}

const noModel = "none"

// Models lists what ParseModels accepts.
func Models() []semiring.Model {
	return slices.Concat(cellModels, semiring.Models(), []semiring.Model{{Name: noModel, Description: "the bare result"}})
}

// ModelNames returns the names of Models.
func ModelNames() []string {
	var names []string
	for _, m := range Models() {
		names = append(names, m.Name)
	}
	return names
}

// ParseModels checks a list of models and drops repeats. It is empty for "none".
func ParseModels(names []string) ([]string, error) {
	var models []string
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if !slices.Contains(ModelNames(), name) {
			hint := suggest.Hint(name, ModelNames())
			if hint == "" {
				hint = "the models are " + strings.Join(ModelNames(), ", ")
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

func ofRows(model string) bool {
	return !slices.ContainsFunc(cellModels, func(m semiring.Model) bool { return m.Name == model })
}
