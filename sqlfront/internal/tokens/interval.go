package tokens

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// A Move is a multiple of the unit by which a primitive moves a date.
type Move struct {
	Primitive string
	Units     int64
}

var intervalUnits = map[string]Move{
	"CENTURY": {"add_months", 1200}, "DECADE": {"add_months", 120}, "YEAR": {"add_months", 12},
	"QUARTER": {"add_months", 3}, "MONTH": {"add_months", 1},
	"WEEK": {"add_days", 7}, "DAY": {"add_days", 1},
	"HOUR": {"add_micros", 3600e6}, "MINUTE": {"add_micros", 60e6}, "SECOND": {"add_micros", 1e6},
	"MILLISECOND": {"add_micros", 1e3}, "MICROSECOND": {"add_micros", 1},
}

const intervalHint = "write whole numbers of units, as in INTERVAL 3 DAY or INTERVAL '1 year 2 months'"

func intervalUnit(word string) (Move, bool) {
	unit, ok := intervalUnits[strings.TrimSuffix(strings.ToUpper(word), "S")]
	return unit, ok
}

// isInterval tells INTERVAL n DAY and INTERVAL -1 DAY from a column named interval.
func (r *respeller) isInterval(i int) bool {
	_, ok := intervalUnit(r.Key(r.amountEnd(i + 1)))
	return ok && (r.IsName(i+1) || r.Key(i+1) == "-" || r.Key(i+1) == "+") && r.Key(i+1) != "AS"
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
	unit, hasUnit := intervalUnit(r.Key(t.Last))
	switch {
	case amount.Kind == Text:
		text := amount.Text
		if hasUnit {
			text += " " + r.Key(t.Last)
		} else {
			t.Last--
		}
		t.Interval = parseInterval(r.Span(i, t.Last), text)
		r.complete(nameFor(i)+" ( )", t.Last+1-i)
	case hasUnit:
		t.Interval = []Move{unit}
		r.Token(t.Last).closesInterval = true
		r.operator(nameFor(i)+" (", 1)
	default:
		fault.Hint(r.Span(i, t.Last), intervalHint, "this interval has no known unit")
	}
}

func parseInterval(at terms.At, text string) []Move {
	words := strings.Fields(text)
	if len(words) == 0 || len(words)%2 != 0 || len(words) > 2*len(intervalUnits) {
		fault.Hint(at, intervalHint, "cannot read the interval %q", text)
	}
	var spans []Move
	for ; len(words) > 0; words = words[2:] {
		n, err := strconv.ParseInt(words[0], 10, 32)
		unit, ok := intervalUnit(words[1])
		if err != nil || !ok {
			fault.Hint(at, intervalHint, "cannot read the interval %q", text)
		}
		// Months add up, and come first: a year, a day and a month from 29 February are 13 months and a day.
		switch part := (Move{unit.Primitive, n * unit.Units}); {
		case part.Primitive != "add_months":
			spans = append(spans, part)
		case len(spans) > 0 && spans[0].Primitive == part.Primitive:
			spans[0].Units += part.Units
		default:
			spans = slices.Insert(spans, 0, part)
		}
	}
	return spans
}
