package explorer

import (
	"context"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// A model is what one model of provenance says of a cell, in a few lines.
type model struct {
	Model string `json:"model"`
	Text  string `json:"text"`
}

// labelsListed is how many labels are listed before a set is counted or an expression is cut.
const labelsListed = 6

func (w *workspace) models(ctx context.Context, r request) ([]model, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return nil, err
	}
	row, column, err := e.locate(ctx, r.Cell)
	if err != nil {
		return nil, err
	}
	var models []model
	for _, name := range []string{"where", "lineage", "dependency"} {
		set, err := e.setOf(name, row, column)
		if err != nil {
			return nil, err
		}
		models = append(models, model{name, setText(e.Labels(), name, set)})
	}
	if column != label.WholeRow && e.Rows().Type().Fields[column].Form == nrc.ScalarForm {
		models = append(models, model{"formula", e.formulaText(row, column)})
	}
	return append(models, model{"how", e.howText(ctx, row)}), nil
}

func (e *evaluation) formulaText(row, column int) string {
	formula, err := e.Rows().Formula(row, column, labelsListed)
	if err != nil {
		return err.Error()
	}
	text := notation.ASCII{Tables: e.Labels()}
	text.Formula(&formula)
	return string(text.Bytes)
}

func (e *evaluation) howText(ctx context.Context, row int) string {
	how, err := e.Rows().Report(ctx).Answer("how", row, labelsListed)
	if err != nil {
		return err.Error()
	}
	text := notation.ASCII{Tables: e.Labels()}
	text.Polynomial(new(how.(notation.Polynomial).Expr))
	return strings.Join(append([]string{string(text.Bytes)}, e.InexactNotes()...), "\n")
}

// setText lists a small set and counts a large one.
func setText(tables label.Tables, model string, set label.Set) string {
	switch {
	case len(set) == 0 && model == "where":
		return "nothing: it is no copy of an input cell"
	case len(set) == 0:
		return "nothing"
	case model == "dependency":
		return strings.Join(wording.Dependency(tables, set), "\n")
	case set.Len() <= labelsListed:
		return tables.FormatSet(set, label.Plain, label.Complete)
	}
	return strings.Join(wording.Counts(tables, set), "\n")
}
