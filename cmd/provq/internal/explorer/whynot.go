package explorer

import (
	"context"

	"github.com/provq/provq/internal/answer"
)

// whyNot says why a row is missing.
type whyNot struct {
	Present string   `json:"present"` // the rows that meet the condition after all
	Reasons []reason `json:"reasons"`
	Notes   []string `json:"notes"`
}

type reason struct {
	Summary  string   `json:"summary"`
	Clauses  []span   `json:"clauses"`
	Examples []string `json:"examples"`
	Remarks  []string `json:"remarks"` // the near misses among them
	Repair   []edit   `json:"repair"`
}

func (w *workspace) whyNot(ctx context.Context, r request) (whyNot, error) {
	e, err := w.evaluate(ctx, r.subject)
	if err != nil {
		return whyNot{}, err
	}
	absence, err := e.WhyNot(ctx, r.Condition)
	if err != nil {
		return whyNot{}, err
	}
	out := whyNot{Present: absence.PresentText(), Reasons: []reason{}, Notes: e.ownNotes(absence.Notes)}
	for _, found := range absence.Reasons {
		out.Reasons = append(out.Reasons, reasonOf(absence, found))
	}
	return out, nil
}

func reasonOf(absence *answer.Absence, r answer.Reason) reason {
	out := reason{Summary: r.Summary, Clauses: []span{}, Examples: absence.ExampleLines(r), Remarks: absence.RemarkLines(r), Repair: editsOf(r.Repair)}
	for _, at := range r.Clauses {
		out.Clauses = append(out.Clauses, spanOf(absence.Query, at))
	}
	return out
}
