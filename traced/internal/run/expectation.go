package run

import (
	"errors"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/traced/internal/semiring"
)

// expectations returns the expected value of each cell of a row, or why it has none.
func (r reported) expectations(row int) (notation.Answer, error) {
	expect, err := r.run.semirings.Expecter(r.ctx)
	if err != nil {
		return nil, err
	}
	columns := make([]notation.Expectation, len(r.Type().Fields))
	for c := range columns {
		terms, refusal := r.Linear(row, c)
		if refusal == nil && !r.run.HowExact() {
			refusal = errors.New("how is not exact")
		}
		if refusal == nil {
			columns[c].Value, refusal = expect(r.ctx, terms)
			if refusal != nil && !errors.Is(refusal, semiring.ErrTooHard) {
				return nil, refusal
			}
		}
		if refusal != nil {
			columns[c].Refusal = refusal.Error()
		}
	}
	return notation.Expectations{Columns: columns}, nil
}
