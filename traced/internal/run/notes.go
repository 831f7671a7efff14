package run

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
	"github.com/provq/provq/traced/internal/semiring"
)

// reasons words each plan.Reason, given the clause; and has the form to name when there is no clause.
var reasons = map[plan.Reason]struct{ wording, form string }{
	plan.Absence:  {"%s depends on rows being absent", "empty"},
	plan.Presence: {"%s is used as a value", "exists"},
	plan.Limit:    {"%s keeps rows by their rank", "limit"},
	plan.Tested:   {"%s tests an aggregate or a scalar subquery", "if"},
	plan.Merged:   {"%s merges rows by an aggregate or a scalar subquery", "grouping"},

	plan.WindowTested: {"%s tests a window function", "if"},
	plan.WindowMerged: {"%s merges rows by a window function", "grouping"},
}

// inexactness names each clause that keeps how-provenance from being exact. Clauses of one kind are
// named together, by the first of them.
func (r *Run) inexactness() []string {
	type kind struct {
		reason plan.Reason
		clause string
	}
	var kinds []kind
	places := map[kind][]int{}
	for _, cause := range r.inexact {
		k := kind{cause.Reason, cmp.Or(cause.At.Clause, reasons[cause.Reason].form)}
		if !slices.Contains(kinds, k) {
			kinds = append(kinds, k)
		}
		if cause.At.End > 0 && !slices.Contains(places[k], cause.At.Start) {
			places[k] = append(places[k], cause.At.Start)
		}
	}
	clauses := make([]string, len(kinds))
	for i, k := range kinds {
		clauses[i] = fmt.Sprintf(reasons[k.reason].wording, k.clause+r.placesText(places[k]))
	}
	return clauses
}

func (r *Run) placesText(offsets []int) string {
	if len(offsets) == 0 {
		return ""
	}
	line, column := nrc.Position(r.Query.Text, slices.Min(offsets))
	if len(offsets) > 1 {
		return fmt.Sprintf(" (line %d, column %d, and %d more)", line, column, len(offsets)-1)
	}
	return fmt.Sprintf(" (line %d, column %d)", line, column)
}

// InexactNotes says why how-provenance is not exact, with a note for each kind of clause.
func (r *Run) InexactNotes() []string {
	notes := r.inexactness()
	for i, clause := range notes {
		notes[i] = "how is not exact: " + clause + ", which only dependency shows"
	}
	return notes
}

// explainRefusal adds the clauses to blame when a model needs an exact how.
func (r *Run) explainRefusal(err error) error {
	if _, inexact := errors.AsType[*semiring.InexactError](err); !inexact {
		return err
	}
	return fmt.Errorf("%w: %s", err, strings.Join(r.inexactness(), "; "))
}

// cycleNotes says that the models which list derivations cannot list all, if some are endless.
func (r *Run) cycleNotes(models []string) (notes []string) {
	i := slices.IndexFunc(models, func(model string) bool { return model == "how" || model == "trio" || model == "why" })
	if i < 0 {
		return nil
	}
	for _, at := range r.Trace.Cycles() {
		var place []int
		if at.End > 0 {
			place = []int{at.Start}
		}
		note := fmt.Sprintf("the recursion%s has a cycle, and so endless derivations; %s has those that repeat no row", r.placesText(place), models[i])
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}
