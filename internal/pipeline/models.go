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
var cellModels = []string{"where", "dependency", "formula"}

const noModel = "none"

// ModelNames lists what ParseModels accepts.
func ModelNames() []string {
	names := slices.Clone(cellModels)
	for _, m := range semiring.Models() {
		names = append(names, m.Name)
	}
	return append(names, noModel)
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

func ofRows(model string) bool { return !slices.Contains(cellModels, model) }
