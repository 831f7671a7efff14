package plan

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Aggregates says how the columns of a plan follow its folds when input rows are dropped. It is safe for
// concurrent use.
type Aggregates struct {
	sites  map[*Column]*Site // of each fold
	varies map[*Column]bool
	// A rewrite computes a subquery's aggregate for all groups at once, and then looks up one: "if
	// empty(hit) then that of no rows else only{... | hit}". These are the two columns of each such lookup.
	lookups map[*Column]bool
}

// Aggregates examines the plan's columns.
func (p *Plan) Aggregates() *Aggregates {
	a := &Aggregates{sites: map[*Column]*Site{}, varies: map[*Column]bool{}, lookups: map[*Column]bool{}}
	for _, site := range p.Sites {
		if site == nil || site.Shape == nil || site.Shape.Value == nil {
			continue
		}
		if _, isFold := site.Step.Term.(*nrc.Fold); isFold {
			a.sites[site.Shape.Value] = site
		}
		if isLookup(site) {
			a.lookups[pastLinks(site.Shape.Value)] = true
			a.lookups[p.Sites[site.Step.Blocks[1].Result().ID].Shape.Value] = true
		}
	}
	// A value of a recursion varies if one that it is computed from does, in any round.
	for known := -1; known != len(a.varies); {
		known = len(a.varies)
		for _, col := range p.columns {
			if a.isVarying(col) {
				a.varies[col] = true
			}
		}
	}
	return a
}

// isLookup knows a lookup by its three forms' having one origin, which no written query gives them.
func isLookup(site *Site) bool {
	step := site.Step
	if _, isIf := step.Term.(*nrc.If); !isIf {
		return false
	}
	_, isEmpty := step.Args[0].Term.(*nrc.Empty)
	only, isFold := step.Blocks[1].Result().Term.(*nrc.Fold)
	return isEmpty && isFold && only.Kind == nrc.Only && only.At == step.At() && step.Args[0].At() == step.At()
}

func pastLinks(col *Column) *Column {
	for col.Kind == Fetched || col.Kind == Global {
		col = col.Args[0]
	}
	return col
}

func (a *Aggregates) isVarying(col *Column) bool {
	if col.Kind == Recurred {
		return slices.ContainsFunc(col.Recur.Fields, func(f RecurField) bool { return f.Stored == col && a.varies[f.Derived] })
	}
	return col.Kind == Folded || col.Kind == Windowed || col.Kind == Linked && col.Link.Kind == First ||
		slices.ContainsFunc(col.Args, a.Varies)
}

// Varies reports whether a column may take another value, in an iteration that stays, when input rows are dropped.
func (a *Aggregates) Varies(col *Column) bool { return a.varies[col] }

// Source returns the bag that a Folded or Only column folds, and whether the hows of its elements
// predict which of them stay.
func (a *Aggregates) Source(fold *Column) (bag *Bag, exact bool) {
	site := a.sites[fold]
	if site == nil {
		return nil, false
	}
	return site.Args[0].Bag, len(site.Args[0].unstable) == 0
}

// Role is how a column is linear in sums and counts.
type Role uint8

// The roles.
const (
	NotLinear   Role = iota
	Fixed            // it does not vary
	Same             // Args[0]: over a link, in the root, or converted without loss
	Added            // Args[0] + Args[1]
	Subtracted       // Args[0] - Args[1]
	Negated          // -Args[0]
	Multiplied       // Args[0] * Args[1], of which one is fixed
	Divided          // Args[0] / Args[1], which is fixed
	Chosen           // an IfElse whose branch does not change, or need not
	ZeroForNull      // Args[2], or 0 where that is NULL
	Counted          // how many operands are not NULL
	Summed           // their sum, and 0 if there is none
	Totalled         // their sum, and NULL if there is none
	LookedUp         // the operand of the one group of a lookup, which also has that value when it has no rows
)

// Operand returns the column that a Folded or Only column folds, and the nest of its elements.
func Operand(fold *Column) (*Column, *Nest) {
	if fold.Kind == Only {
		fold = fold.Args[1]
	}
	return fold.Args[0], fold.Nest
}

// Role returns the role of a column, whatever those of its operands.
func (a *Aggregates) Role(col *Column) Role {
	if !a.Varies(col) {
		return Fixed
	}
	if !col.Type.Kind.Numeric() {
		return NotLinear
	}
	switch kind := col.Kind; {
	case kind == Fetched || kind == Global:
		return Same
	case kind == Call:
		return a.roleOfCall(col)
	case kind == IfElse && (a.lookups[col] || !a.Varies(col.Args[0])):
		return Chosen
	case kind == IfElse && isZeroForNull(col):
		return ZeroForNull
	case kind == Only && a.lookups[col]:
		return LookedUp
	case kind == Only, kind == Folded && col.Fold == nrc.Total:
		return Totalled
	case kind == Folded && col.Fold == nrc.Sum:
		return Summed
	case kind == Folded && col.Fold == nrc.Count:
		return Counted
	}
	return NotLinear
}

func (a *Aggregates) roleOfCall(col *Column) Role {
	switch name := col.Name; {
	case name == WidenName, name == CastName && (col.Type.Kind == scalar.Float || col.Args[0].Type.Kind == scalar.Int):
		return Same
	case name == "+":
		return Added
	case name == "-":
		return Subtracted
	case name == "neg":
		return Negated
	case name == "*" && (!a.Varies(col.Args[0]) || !a.Varies(col.Args[1])):
		return Multiplied
	case name == "/" && !a.Varies(col.Args[1]):
		return Divided
	}
	return NotLinear
}

// isZeroForNull reports whether an IfElse is COALESCE(x, 0).
func isZeroForNull(col *Column) bool {
	test, zero, x := col.Args[0], col.Args[1], col.Args[2]
	return test.Kind == Call && test.Name == "isnull" && (test.Args[0] == x || x.Name == WidenName && test.Args[0] == x.Args[0]) &&
		zero.Kind == Constant && zero.Value.Valid && scalar.Compare(zero.Value, scalar.NewInt(0)) == 0
}

// Linear reports whether a column is made of sums and counts by adding and by fixed factors, and if so,
// whether the hows of all their terms are exact.
func (a *Aggregates) Linear(col *Column) (linear, exact bool) {
	exact = true
	seen := map[*Column]bool{}
	for pending := []*Column{col}; len(pending) > 0; pending = pending[1:] {
		col := pending[0]
		if seen[col] {
			continue
		}
		seen[col] = true
		switch a.Role(col) {
		case NotLinear:
			return false, false
		case Fixed:
		case Same, Added, Subtracted, Negated, Multiplied, Divided:
			pending = append(pending, col.Args...)
		case Chosen, ZeroForNull:
			pending = append(pending, col.Args[1:]...)
		case Counted, Summed, Totalled, LookedUp:
			operand, _ := Operand(col)
			_, predicted := a.Source(col)
			exact = exact && predicted
			pending = append(pending, operand)
		}
	}
	return a.Varies(col), exact
}

// condition returns the polynomial 1 with which an If marks the rows that it lets through by a test that
// may change, so that probability can find that test. It is nil for any other If.
func (c *compiler) condition(site *Site) *Gate {
	test := site.Args[0]
	if len(test.unstable) == 0 || !site.Step.Blocks[1].None() {
		return nil
	}
	g := c.gate(Gate{Kind: Product, Test: test.Value})
	if c.plan.conditions == nil {
		c.plan.conditions = map[*Gate][]nrc.Origin{}
	}
	c.plan.conditions[g] = append(c.plan.conditions[g], site.Step.At())
	return g
}

// OnlyThresholds reports whether all that keeps the result's how from being exact is tests that
// compare one count, sum, minimum or maximum with fixed values, and each is a plain factor of a row's
// polynomial. Were it under a sum, the rows that fail the test now and might pass would be missing there.
func (p *Plan) OnlyThresholds(a *Aggregates) bool {
	if p.Result.Bag == nil || len(p.Result.Bag.Elem.inexact()) > 0 {
		return false
	}
	var covered []nrc.Origin
	tested := map[*Space]*Column{} // the fold that is tested, by the owner of its bag
	type use struct {
		gate   *Gate
		summed bool
	}
	seen := map[use]bool{}
	for pending := []use{{p.Result.Bag.How, false}}; len(pending) > 0; pending = pending[1:] {
		g := pending[0].gate
		if g == nil || seen[pending[0]] || g.Kind == Summary {
			continue
		}
		seen[pending[0]] = true
		if places := p.conditions[g]; places != nil {
			if pending[0].summed || !a.isThreshold(g.Test, tested) {
				return false
			}
			covered = append(covered, places...)
		}
		summed := pending[0].summed || !slices.Contains([]GateKind{Product, Follow, Root, Choice}, g.Kind)
		for _, arg := range g.Args {
			pending = append(pending, use{arg, summed})
		}
		if g.Kind == Back {
			pending = append(pending, use{g.Circle.Recur.Factor, true})
		}
	}
	return !slices.ContainsFunc(p.Inexact, func(c Cause) bool { return c.Reason != Tested || !slices.Contains(covered, c.At) })
}

// isThreshold reports whether a test reads just one fold, and only to compare it with fixed values.
func (a *Aggregates) isThreshold(test *Column, tested map[*Space]*Column) bool {
	var fold *Column
	var compares func(col *Column) bool
	compares = func(col *Column) bool {
		col = pastLinks(col)
		switch {
		case !a.Varies(col):
			return true
		case col.Kind != Call:
			return false
		case col.Name == "and" || col.Name == "or" || col.Name == "not":
			return !slices.ContainsFunc(col.Args, func(arg *Column) bool { return !compares(arg) })
		case !slices.Contains([]string{"=", "<>", "<", "<=", ">", ">=", "same", "in", "isnull"}, col.Name):
			return false
		}
		for _, arg := range col.Args {
			for arg = pastLinks(arg); arg.Name == WidenName; {
				arg = pastLinks(arg.Args[0])
			}
			if a.Varies(arg) && fold != nil && arg != fold {
				return false
			}
			if a.Varies(arg) {
				fold = arg
			}
		}
		return true
	}
	if !compares(test) || fold == nil || fold.Kind != Folded || fold.Fold == nrc.Concat || a.Varies(fold.Args[0]) {
		return false
	}
	if other := tested[fold.Nest.Owner]; other != nil && other != fold {
		return false
	}
	tested[fold.Nest.Owner] = fold
	_, exact := a.Source(fold)
	return exact
}
