package plan

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// Cause is a place where how-provenance stops predicting what becomes of the result when input rows
// are dropped or repeated.
type Cause struct {
	Reason Reason
	At     nrc.Origin
}

// Reason is the kind of a Cause.
type Reason uint8

// The reasons.
const (
	Absence      Reason = iota // a test that a bag is empty
	Presence                   // a test that a bag has elements, used other than to let rows through
	Limit                      // a limit or an offset
	Tested                     // a test of an aggregate or scalar subquery
	Merged                     // rows merged by the value of an aggregate or scalar subquery
	WindowTested               // a test of a window function
	WindowMerged               // rows merged by the value of one
	aggregate                  // an aggregate or scalar subquery, not yet used in either way
	windowed                   // likewise a window function
)

// allCauses returns the causes in any of the lists, each once, in order.
func allCauses(lists ...[]Cause) []Cause {
	var all []Cause
	for _, list := range lists {
		for _, cause := range list {
			if !slices.Contains(all, cause) {
				all = append(all, cause)
			}
		}
	}
	return all
}

// ofFold returns why the value of a fold may change.
func ofFold(at nrc.Origin) Cause {
	if at.Role == nrc.AbsenceRole {
		at.Role = nrc.OwnRole
		return Cause{Absence, at}
	}
	return Cause{aggregate, at}
}

// ofWindow returns why the value of a window's call may change.
func ofWindow(at nrc.Origin) Cause {
	if at.Role == nrc.LimitRole {
		at.Role = nrc.OwnRole
		return Cause{Limit, at}
	}
	return Cause{windowed, at}
}

// usedAs turns the aggregates and window functions among causes into a use, Tested or Merged, at a
// place. They do no harm to how-provenance until something uses them, so the use is to blame.
func usedAs(reason Reason, at nrc.Origin, causes []Cause) []Cause {
	out := slices.Clone(causes)
	for i, cause := range out {
		switch {
		case cause.Reason == aggregate:
			out[i] = Cause{reason, at}
		case cause.Reason == windowed && reason == Tested:
			out[i] = Cause{WindowTested, at}
		case cause.Reason == windowed:
			out[i] = Cause{WindowMerged, at}
		}
	}
	return allCauses(out)
}

// changes returns why a scalar may change, whether or not witnesses predict it.
func (s *Shape) changes() []Cause { return allCauses(s.unstable, s.witnessed) }

// inexact returns why the hows of the bags in s are not exact.
func (s *Shape) inexact() []Cause {
	var all []Cause
	for _, field := range s.fields {
		all = allCauses(all, field.inexact())
	}
	if s.Bag != nil {
		all = allCauses(all, usedAs(Tested, nrc.Origin{}, s.unstable), s.Bag.Elem.inexact())
	}
	return all
}
