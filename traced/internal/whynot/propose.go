package whynot

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// A proposal is only a guess. Nothing here has to be right, as repair.go tries each before it is offered.

// maxProposals is how many alternatives are tried for one finding.
const maxProposals = 3

// combined takes the alternatives for each failing test, and returns alternatives for all at once.
func combined(byTest [][][]answer.Edit) [][]answer.Edit {
	most := 0
	for _, alternatives := range byTest {
		most = max(most, len(alternatives))
	}
	proposals := make([][]answer.Edit, min(most, maxProposals))
	for i := range proposals {
		for _, alternatives := range byTest {
			if len(alternatives) > 0 {
				proposals[i] = append(proposals[i], alternatives[min(i, len(alternatives)-1)]...)
			}
		}
	}
	return proposals
}

// proposals returns edits that might let the first example pass a test.
func (e *evidence) proposals(t *test) [][]answer.Edit {
	if len(e.examples) == 0 {
		return nil
	}
	if blockers := e.blockers[0][t]; len(blockers) > 0 {
		return e.deletions(blockers)
	}
	return slices.Concat(e.compared(t.term), e.borrowed(t.term))
}

// maxDeleted is the most rows that a repair deletes.
const maxDeleted = 20

// deletions proposes to delete the blocking rows of one table, the fewest first.
func (e *evidence) deletions(blockers label.Set) [][]answer.Edit {
	blockers = slices.Clone(blockers)
	slices.SortStableFunc(blockers, func(a, b label.Part) int { return a.Rows.Len() - b.Rows.Len() })
	var proposals [][]answer.Edit
	for _, part := range blockers {
		if part.Column == label.WholeRow && part.Rows.Len() <= maxDeleted {
			proposals = append(proposals, []answer.Edit{answer.DeleteEdit(e.run.Labels(), part)})
		}
	}
	return proposals
}

// compared proposes to move one operand of a comparison just far enough.
func (e *evidence) compared(test nrc.Expr) [][]answer.Edit {
	call, ok := test.(*nrc.Call)
	if !ok {
		return nil
	}
	var proposals [][]answer.Edit
	switch {
	case call.Name == "or":
		for _, arg := range call.Args {
			proposals = append(proposals, e.compared(arg)...)
		}
	case call.Name == "isnull":
		proposals = e.moved(call.Args[0], scalar.Value{})
	case call.Name == "in":
		proposals = e.towards(call.Args[0], "=", e.closestOf(call.Args[0], call.Args[1:]))
	case mirrored[call.Name] != "":
		proposals = slices.Concat(e.towards(call.Args[0], call.Name, call.Args[1]), e.towards(call.Args[1], mirrored[call.Name], call.Args[0]))
	}
	return proposals
}

// towards proposes to make the operand stand in a comparison to the bound.
func (e *evidence) towards(operand nrc.Expr, comparison string, bound nrc.Expr) [][]answer.Edit {
	if e.position(operand) < 0 {
		return nil
	}
	value, known := e.value(0, bound)
	if !known || !value.Valid {
		return nil
	}
	if direction := map[string]int64{"<": -1, ">": 1, "<>": 1}[comparison]; direction != 0 {
		value, known = nudged(value, direction)
	}
	if !known {
		return nil
	}
	return e.moved(operand, value)
}

// nudged returns a value just above or below a number or date.
func nudged(v scalar.Value, direction int64) (_ scalar.Value, ok bool) {
	switch kind := v.Type.Kind; {
	case kind == scalar.Float:
		v.Float = math.Round(v.Float) + float64(direction)
	case kind == scalar.Text || kind == scalar.Bool || v.Big != nil:
		return v, false
	default:
		v.Int += direction
	}
	return v, true
}

// moved proposes to give an operand a value: by setting the cell that it copies, or if it is a sum or
// the like, by adding the difference to a cell of its formula.
func (e *evidence) moved(operand nrc.Expr, to scalar.Value) [][]answer.Edit {
	if cell, copied := e.cell(0, operand); copied {
		return [][]answer.Edit{{e.set(cell, to)}}
	}
	column := e.position(operand)
	if column < 0 {
		return nil
	}
	const labelsSearched = 2
	formula, err := e.probed.Formula(0, column, labelsSearched)
	gap, isNumber := difference(to, e.probed.Value(0, column))
	if err != nil || !isNumber {
		return nil
	}
	var proposals [][]answer.Edit
	notation.Visit(&formula, func(cell label.Label) {
		if cell.Column < 0 {
			return
		}
		if old, err := e.run.Cell(cell); err == nil && old.Valid && old.Type.Kind.Exact() {
			proposals = append(proposals, []answer.Edit{e.set(cell, raised(old, gap))})
		}
	})
	return proposals
}

func difference(a, b scalar.Value) (_ *big.Rat, ok bool) {
	x, isX := new(big.Rat).SetString(a.String())
	y, isY := new(big.Rat).SetString(b.String())
	if !isX || !isY || !a.Type.Kind.Numeric() || !b.Type.Kind.Numeric() {
		return nil, false
	}
	return x.Sub(x, y), true
}

// raised adds a gap to an exact number, rounding the gap away from zero to the number's scale.
func raised(v scalar.Value, gap *big.Rat) scalar.Value {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(v.Type.Scale)), nil)
	digits, rest := new(big.Int).QuoRem(unit.Mul(unit, gap.Num()), gap.Denom(), new(big.Int))
	digits.Add(digits, big.NewInt(int64(rest.Sign())))
	return scalar.NewExact(v.Type, digits.Add(digits, v.Digits()))
}

// borrowed proposes, for a test on one table, to copy the cells that it reads from a row that passes.
func (e *evidence) borrowed(test nrc.Expr) [][]answer.Edit {
	loops := e.uses(test)
	if len(loops) != 1 || !loops[0].overTable() {
		return nil
	}
	columns := e.columnsIn(test)
	passing, err := e.try(firstOf(build.For(loops[0].variable, loops[0].source, build.When(test, row(columns...))), 1))
	if err != nil || passing.Len() == 0 {
		return nil
	}
	var edits []answer.Edit
	for i, column := range columns {
		old, _ := e.value(0, column)
		if cell, copied := e.cell(0, column); copied && scalar.Compare(old, passing.Value(0, i)) != 0 {
			edits = append(edits, e.set(cell, passing.Value(0, i)))
		}
	}
	return [][]answer.Edit{edits}
}

// newPartners proposes to give the first example a partner: a new row, modelled on one that passes the
// tests of its own table; that row itself; or the row's key in place of the example's own.
func (e *evidence) newPartners() [][]answer.Edit {
	next := e.stop.next.loop
	if len(e.examples) == 0 || len(e.uses(next.source)) > 0 {
		return nil
	}
	var keys []*key
	var owns []nrc.Expr
	for _, t := range e.stop.next.joins {
		k := e.keyOf(t, next)
		if k == nil {
			return nil
		}
		keys = append(keys, k)
		owns = append(owns, k.own)
	}
	model, found := e.modelPartner(owns)
	if !found {
		return nil
	}
	values := map[label.Label]scalar.Value{}
	var taken, rekeyed []answer.Edit
	for i, k := range keys {
		value, known := e.value(0, k.other)
		cell, copied := firstLabel(model.Where(0, i))
		if known && copied && value.Valid {
			values[cell] = value
			taken = append(taken, e.set(cell, value))
		}
		if own, copied := e.cell(0, k.other); copied {
			rekeyed = append(rekeyed, e.set(own, model.Value(0, i)))
		}
	}
	proposals := [][]answer.Edit{e.insertion(values), taken, rekeyed}
	if !e.stop.dangling { // the example has its partners, so another would be a duplicate
		proposals = [][]answer.Edit{rekeyed}
	}
	return slices.DeleteFunc(proposals, func(edits []answer.Edit) bool { return len(edits) == 0 })
}

// modelPartner returns the keys of the first row of the next loop that passes its own tests, or else of its first.
func (e *evidence) modelPartner(keys []nrc.Expr) (_ engine.Bag, found bool) {
	next := e.stop.next.loop
	var own []nrc.Expr
	for _, t := range e.tests {
		if slices.Equal(e.uses(t.term), []*loop{next}) {
			own = append(own, t.term)
		}
	}
	for _, tests := range [][]nrc.Expr{own, nil} {
		if model, err := e.try(firstOf(next.around(when(tests, row(keys...))), 1)); err == nil && model.Len() > 0 {
			return model, true
		}
	}
	return engine.Bag{}, false
}

// insertion returns the edit that adds a copy of an input row, with other values in some of its cells.
func (a *analysis) insertion(values map[label.Label]scalar.Value) []answer.Edit {
	if len(values) == 0 {
		return nil
	}
	cell, _ := firstLabel(label.Of(slices.Collect(maps.Keys(values))...))
	table := a.run.Labels()[cell.Table]
	fields := make([]scalar.Value, len(table.Columns))
	for cell.Column = range fields {
		value, changed := values[cell]
		if !changed {
			var err error
			if value, err = a.run.Cell(cell); err != nil {
				a.checkLimits(err)
				return nil
			}
		}
		fields[cell.Column] = value
	}
	return []answer.Edit{answer.InsertEdit(table.Name, fields)}
}

func (a *analysis) set(cell label.Label, value scalar.Value) answer.Edit {
	return answer.SetEdit(a.run.Labels(), label.Of(cell)[0], value)
}

// closestOf returns the item of a list that the first example's operand nearly equals, or else the first.
func (e *evidence) closestOf(operand nrc.Expr, list []nrc.Expr) nrc.Expr {
	value, _ := e.value(0, operand)
	missOf := suggest.NearTo(value.String())
	for _, item := range list {
		if constant, ok := item.(*nrc.Const); ok && missOf(constant.Value.String()) != 0 {
			return item
		}
	}
	return list[0]
}
