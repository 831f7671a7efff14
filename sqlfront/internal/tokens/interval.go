package tokens

import (
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/sqlfront/internal/fault"
)

const intervalHint = "write it as INTERVAL 3 DAY, INTERVAL '1 year 2 months' or INTERVAL '01:30:00'"

// ReadInterval reads the text of an interval, or returns nil.
func ReadInterval(text string) *scalar.Span {
	cast, err := prim.Cast(scalar.Of(scalar.Text), scalar.Of(scalar.Interval))
	if err != nil {
		panic(err)
	}
	value, err := prim.Apply(cast, scalar.NewText(text))
	if err != nil {
		return nil
	}
	return new(value.Span())
}

// intervalUnit returns one of the unit that a word names in full, or nil.
func intervalUnit(word string) *scalar.Span {
	const units = " CENTURY DECADE YEAR QUARTER MONTH WEEK DAY HOUR MINUTE SECOND MILLISECOND MICROSECOND "
	if !strings.Contains(units, " "+strings.TrimSuffix(word, "S")+" ") {
		return nil
	}
	return ReadInterval("1 " + word)
}

// isInterval tells INTERVAL n DAY and INTERVAL -1 DAY from a column named interval.
func (r *respeller) isInterval(i int) bool {
	return intervalUnit(r.Key(r.amountEnd(i+1))) != nil && (r.IsName(i+1) || r.Key(i+1) == "-" || r.Key(i+1) == "+") && r.Key(i+1) != "AS"
}

// amountEnd returns the token after an interval's amount, which starts at i.
func (r *respeller) amountEnd(i int) int {
	if r.Key(i) == "-" || r.Key(i) == "+" {
		i++
	}
	if r.Key(i+1) == "." {
		i += 2
	}
	return r.skipPrimary(i)
}

// interval respells an INTERVAL as a call, whose operand is the amount unless that is in quotes.
func (r *respeller) interval() {
	i := r.next
	t, amount := r.Token(i), r.Token(i+1)
	t.Last = r.amountEnd(i + 1)
	unit := intervalUnit(r.Key(t.Last))
	switch {
	case amount.Kind == Text:
		text := amount.Text
		if unit != nil {
			text += " " + r.Key(t.Last)
		} else {
			t.Last--
		}
		t.Interval = ReadInterval(text)
		if t.Interval == nil {
			fault.Hint(r.Span(i, t.Last), intervalHint, "cannot read the interval %q", text)
		}
		r.complete(nameFor(i)+" ( )", t.Last+1-i)
	case unit != nil:
		t.Interval = unit
		r.Token(t.Last).closesInterval = true
		r.operator(nameFor(i)+" (", 1)
	default:
		fault.Hint(r.Span(i, t.Last), intervalHint, "this interval has no known unit")
	}
}
