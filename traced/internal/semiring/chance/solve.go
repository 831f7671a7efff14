package chance

import "slices"

// The budget of one row is baseSteps, and stepsPerOperand for each operand of its formula. A step is
// one visit of an operand. Splitting and factoring never branch, so outside any expansion a step
// counts for only a fraction.
const (
	baseSteps       = 20_000_000
	stepsPerOperand = 8
	cheapSteps      = 16 // that count as one
)

// A budget counts in cheap steps.
type budget struct {
	spent, allowed int64
	nextCheck      int64 // when to look at the context and the allowance again
	expansions     int   // that are under way
}

func (f *formula) spend(steps int) {
	if f.expansions > 0 {
		steps *= cheapSteps
	}
	f.spent += int64(steps)
	if f.spent >= f.nextCheck {
		f.check()
	}
}

func (f *formula) check() {
	const checkEvery = 1 << 18
	f.nextCheck = f.spent + checkEvery
	f.reserve(0)
	if f.err == nil && f.spent > f.allowed {
		f.err = &BudgetError{int(f.allowed / cheapSteps)}
	}
}

func (f *formula) startBudget() {
	f.budget = budget{allowed: cheapSteps * (baseSteps + stepsPerOperand*int64(len(f.operands)))}
}

// exact returns the probability of a formula as it was loaded.
func (f *formula) exact(root ref) float64 {
	if f.err != nil {
		return 0
	}
	f.startBudget()
	if root.isVariable() || root.isConstant() {
		return f.solve(root)
	}
	if p, ok := f.star(root); ok {
		return p
	}
	return f.solve(f.canonical(root))
}

// solve returns the probability of a canonical formula.
func (f *formula) solve(r ref) float64 {
	switch {
	case r == never || f.err != nil:
		return 0
	case r == always:
		return 1
	case r.isVariable():
		return f.variables[r].p
	}
	if !f.gate(r).solved {
		p := f.solveGate(r)
		f.gate(r).p = p
		f.gate(r).solved = true
	}
	return f.gate(r).p
}

func (f *formula) solveGate(r ref) float64 {
	if p, ok := f.star(r); ok {
		return p
	}
	if op, parts := f.independentParts(r); parts != nil {
		return f.independent(op, parts)
	}
	return f.expand(r)
}

// independentParts writes a canonical gate as an operator on formulas that share no variable, or returns nil.
func (f *formula) independentParts(r ref) (operator, []ref) {
	op, operands := f.gate(r).op, f.operandsOf(r)
	// Variables sort last. Each either settles the gate or drops out of the other operands.
	if first, _ := slices.BinarySearch(operands, 0); first < len(operands) {
		rest := f.given(r, operands[first:], op.unit())
		return op, append(slices.Clone(operands[first:]), rest)
	}
	if parts := f.split(r); parts != nil {
		joined := make([]ref, len(parts))
		for i, part := range parts {
			joined[i] = f.join(op, part)
		}
		return op, joined
	}
	if a, b, ok := f.factor(r); ok {
		return and, []ref{a, b}
	}
	return op, nil
}

func (f *formula) independent(op operator, operands []ref) float64 {
	p := f.solve(op.unit())
	for _, r := range operands {
		p = op.combine(p, f.solve(r))
	}
	return p
}

// expand applies P(r) = p × P(r given x) + (1-p) × P(r given not x) for a much used variable x.
func (f *formula) expand(r ref) float64 {
	variables := f.variablesOf(r)
	for _, value := range []ref{never, always} {
		settled := slices.DeleteFunc(slices.Clone(variables), func(v ref) bool { return f.variables[v].p != f.solve(value) })
		if len(settled) > 0 {
			return f.solve(f.given(r, settled, value))
		}
	}
	x := f.pivot(variables)
	p := f.variables[x[0]].p
	f.expansions++
	defer func() { f.expansions-- }()
	return min(p*f.solve(f.given(r, x, always))+(1-p)*f.solve(f.given(r, x, never)), 1)
}

// pivot returns a list of the one variable to expand on, among those whose uses have just been counted.
func (f *formula) pivot(variables []ref) []ref {
	if f.shortcuts > 0 {
		// The variables of a network are numbered outwards from its start. Taken in that order, most
		// choices for the part behind leave the same formula for the part ahead.
		return []ref{slices.Min(variables)}
	}
	var most int32
	for _, v := range variables {
		most = max(most, f.variables[v].uses)
	}
	ties := slices.DeleteFunc(variables, func(v ref) bool { return f.variables[v].uses < most })
	slices.Sort(ties)
	return ties[len(ties)/2:][:1] // the middle one cuts a chain in half
}

// variablesOf returns the variables below a gate, and counts their uses.
func (f *formula) variablesOf(r ref) (variables []ref) {
	f.pass++
	var visit func(r ref)
	visit = func(r ref) {
		f.spend(len(f.operandsOf(r)))
		for _, operand := range f.operandsOf(r) {
			if operand.isVariable() {
				if f.use(operand) == 1 {
					variables = append(variables, operand)
				}
			} else if g := f.gate(operand); g.pass != f.pass {
				g.pass = f.pass
				visit(operand)
			}
		}
	}
	visit(r)
	return variables
}

// use counts a use of a variable in the current pass, and returns how many there were.
func (f *formula) use(r ref) int32 {
	v := &f.variables[r]
	if v.pass != f.pass {
		v.note = note{pass: f.pass}
		v.uses = 0
		v.share = 0
	}
	v.uses++
	return v.uses
}
