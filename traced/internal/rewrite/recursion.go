package rewrite

import "github.com/provq/provq/nrc"

// guessedRounds is by what factor a recursion is taken to outgrow its start, and fewestRecursed the
// least that is planned for. Too high a guess costs one index or grouping that was not needed; too
// low a one costs a scan for every row.
const (
	guessedRounds  = 10
	fewestRecursed = 10_000
)

// describeRecursion knows nothing of the values, since the step makes others than the start has.
func (p *planner) describeRecursion(e *nrc.Recursion) *facts {
	rows := min(max(guessedRounds*p.describe(e.Start).size(), fewestRecursed), maxRows)
	return &facts{rows: rows}
}

// recursion plans the step as the body of a loop over the result.
func (p *planner) recursion(e *nrc.Recursion, iterations float64) nrc.Expr {
	result := p.describeRecursion(e)
	p.vars[e.Var] = variable{result.element(), true}
	out := *e
	out.Start = p.term(e.Start, iterations)
	out.Step = p.term(e.Step, min(iterations*result.size(), maxRows))
	return &out
}

// recursion gives the start, the step and the variable one shape. Merging compares every field.
func (p *pruner) recursion(e *nrc.Recursion) *shape {
	out := p.flow(e.Start)
	p.vars[e.Var] = out.part(element)
	if e.Distinct {
		out.keepWhole()
	}
	return out.merge(p.flow(e.Step))
}
