package whynot

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

const (
	maxNear = 5
	// maxSlips is how many values may be one slip from a wanted one. With more, they are codes or numbers
	// in a series, and being near is no sign of a mistake.
	maxSlips = 3
	// shortestNumber is the fewest digits with which a number can be a slip of another.
	shortestNumber = 4
	// stretch is how many values are read at a time.
	stretch = 1 << 12
	// maxRemembered is how many values are remembered not to be near, which spares comparing them again.
	maxRemembered = 1 << 16
)

// A miss is a near miss with how close it is.
type miss struct {
	answer.NearMiss
	by suggest.Miss
}

// nearConstants returns the values that fail x = constant, x IN (constants) or x LIKE constant by little.
func (b *block) nearConstants(s stop, t *test) []answer.NearMiss {
	var near []answer.NearMiss
	for _, c := range constantsWanted(t.term) {
		if s.path.binds(b.uses(c.operand)) && !hasSubquery(c.operand) {
			for _, m := range b.near(s.around(row(c.operand)), c.values) {
				near = append(near, m.NearMiss)
			}
		}
	}
	return near
}

// wantedConstants are values of an operand with which a test would hold.
type wantedConstants struct {
	operand nrc.Expr
	values  []scalar.Value
}

func constantsWanted(e nrc.Expr) []wantedConstants {
	call, ok := e.(*nrc.Call)
	if !ok {
		return nil
	}
	var wanted []wantedConstants
	switch call.Name {
	case "or", "and":
		for _, arg := range call.Args {
			wanted = append(wanted, constantsWanted(arg)...)
		}
	case "=", "same", "in", "like":
		var operands []nrc.Expr
		var values []scalar.Value
		for _, arg := range call.Args {
			if constant, ok := arg.(*nrc.Const); ok {
				values = append(values, constant.Value)
			} else {
				operands = append(operands, arg)
			}
		}
		if len(operands) == 1 {
			wanted = append(wanted, wantedConstants{operands[0], values})
		}
	}
	return wanted
}

// near returns the values in the one column of a bag that are near one of the wanted, closest first.
func (a *analysis) near(bag nrc.Expr, wanted []scalar.Value) []miss {
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(v scalar.Value) bool {
		mistypable := v.Type.Kind == scalar.Text || v.Type.Kind == scalar.Int && len(v.String()) >= shortestNumber
		return !v.Valid || !mistypable
	})
	if len(wanted) == 0 {
		return nil
	}
	values, err := a.try(bag)
	if err != nil || values.Type().Fields[0].Form != nrc.ScalarForm {
		return nil
	}
	var misses []miss
	for _, w := range wanted {
		for _, m := range nearOne(values, w) {
			if !slices.ContainsFunc(misses, func(known miss) bool { return known.Value.String() == m.Value.String() }) {
				misses = append(misses, m)
			}
		}
	}
	slices.SortStableFunc(misses, func(m, n miss) int {
		return cmp.Or(cmp.Compare(m.by, n.by), n.Count-m.Count, scalar.Compare(m.Value, n.Value))
	})
	return misses[:min(len(misses), maxNear)]
}

// nearOne searches the values for one that is wanted.
func nearOne(values engine.Bag, wanted scalar.Value) []miss {
	missOf := suggest.NearTo(wanted.String())
	var misses []miss
	var slips []miss
	for _, rows := range distinctRows(values, missOf, wanted.Type.Kind == scalar.Int) {
		value := values.Value(rows.At(0), 0)
		sources := values.WhereOfRows(0, rows)
		if len(sources) == 0 {
			sources = values.DerivedFrom(rows.At(0), rows.At(0)+1)
		}
		first, ok := firstLabel(sources)
		by := missOf(value.String())
		m := miss{answer.NearMiss{First: first, Value: value, Wanted: wanted, Difference: by.String()}, by}
		switch {
		case !ok:
			continue
		case first.Column >= 0:
			m.Count = sources.Len()
		default:
			m.Count = rows.Len()
		}
		if by == suggest.BySlip {
			slips = append(slips, m)
		} else {
			misses = append(misses, m)
		}
	}
	if len(slips) > maxSlips {
		return misses
	}
	return append(misses, slips...)
}

// distinctRows returns the rows that hold each value that misses. It stops taking slips once they are
// too many, and stops altogether then if the values can miss in no other way.
func distinctRows(values engine.Bag, missOf func(string) suggest.Miss, onlySlips bool) []label.Rows {
	var holding [][]int32
	position := map[string]int{} // in holding; -1 for a value that is known not to miss
	slips := 0
	var batch scalar.Vector
	for lo := 0; lo < values.Len() && (slips <= maxSlips || !onlySlips); lo += stretch {
		values.Values(0, lo, min(lo+stretch, values.Len()), &batch)
		for i := range batch.Len() {
			if batch.IsNull(i) {
				continue
			}
			text := batch.At(i).String()
			at, known := position[text]
			if !known {
				at = -1
				by := missOf(text)
				if by == suggest.BySlip {
					slips++
				}
				if by != 0 && (by != suggest.BySlip || slips <= maxSlips+1) {
					at = len(holding)
					holding = append(holding, nil)
				}
				if by != 0 || len(position) < maxRemembered {
					position[text] = at
				}
			}
			if at >= 0 {
				holding[at] = append(holding[at], int32(lo+i))
			}
		}
	}
	rows := make([]label.Rows, len(holding))
	for i, list := range holding {
		rows[i] = label.Sorted(list)
	}
	return rows
}

// nearPartners returns the keys that nearly match those of the examples, and the edits that would make
// the first example's match.
func (e *evidence) nearPartners() (near []answer.NearMiss, proposals [][]answer.Edit) {
	next := e.stop.next.loop
	for _, t := range e.stop.unmatched {
		k := e.keyOf(t, next)
		if k == nil || len(e.uses(next.source)) > 0 {
			continue
		}
		var keys []scalar.Value
		for i := range e.examples {
			value, _ := e.value(i, k.other)
			keys = append(keys, value)
		}
		for _, m := range e.near(next.around(row(k.own)), keys) {
			own, copied := e.cell(slices.Index(keys, m.Wanted), k.other)
			edit, plausible := e.mendKey(m, own, copied)
			if plausible {
				near = append(near, m.NearMiss)
			}
			if plausible && edit != nil {
				proposals = append(proposals, edit)
			}
		}
	}
	return near, proposals
}

// mendKey decides which of two keys that nearly match is the mistake. If the near one occurs in the
// column of the row's own key, other rows use it, and the own key is the odd one. A slip between two keys
// that are equally usual there is no mistake at all. Otherwise the smaller table is taken to be right.
func (e *evidence) mendKey(m miss, own label.Label, copied bool) (edit []answer.Edit, plausible bool) {
	if !copied {
		return nil, m.by != suggest.BySlip
	}
	tables := e.run.Labels()
	switch uses := e.occurrences(own, m.Value); {
	case uses == 0 && m.First.Column >= 0 && tables[m.First.Table].Rows >= tables[own.Table].Rows:
		return []answer.Edit{e.set(m.First, m.Wanted)}, true
	case m.by == suggest.BySlip && uses > 0 && uses <= e.occurrences(own, m.Wanted):
		return nil, false
	}
	return []answer.Edit{e.set(own, m.Value)}, true
}

// occurrences counts a value in the column of a cell.
func (a *analysis) occurrences(cell label.Label, value scalar.Value) int {
	table := a.run.Labels()[cell.Table]
	elem := a.fresh()
	equal := build.Call("=", build.Path(elem, table.Columns[cell.Column]), build.Const(value))
	found, err := a.try(build.For(elem, &nrc.Table{Name: table.Name}, build.When(equal, build.Unit())))
	if err != nil {
		return 0
	}
	return found.Len()
}
