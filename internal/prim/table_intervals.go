package prim

import (
	"fmt"
	"math/big"

	"github.com/provq/provq/internal/scalar"
)

// InDays names the primitive under which intervals of one length are equal.
const InDays = "in_days"

func intervalFunctions() []primitive {
	const from, to = "TIMESTAMP '2023-01-31 10:00:00'", "TIMESTAMP '2024-03-01 00:00:00'"
	multiple := func(plural, doc string) primitive {
		unit, _ := timeUnitNamed(partName(plural))
		return function("to_"+plural+"(n)", "", doc, "3", takes(byValue(intervalType, func(x []scalar.Value) (scalar.Value, error) {
			return scaledInterval(unit.span(), ratOf(x[0]))
		}), number))
	}
	return []primitive{
		function("age(to, from)", "", "The years, months, days and time between them. `age(from)` counts up to today.", to+", "+from,
			takes(totalByValue(intervalType, func(x []scalar.Value) scalar.Value { return scalar.NewInterval(age(x[0].Int, x[1].Int)) }), timestamp, timestamp)),
		function("make_time(hour, minute, second)", "maketime", "The time of day.", "8, 30, 1.5", takes(byValue(timeType, makeTime), integer, integer, number)),
		function("time(x)", "", "`CAST(x AS TIME)`.", from,
			takes(func(args []Arg) (kernel, error) { return castKernel(args[0].Type, timeType) }, anything)),
		function("time_bucket(width, t[, origin])", "date_bin", "The start of the bucket in which t lies. By default months count from 2000, and other widths from a Monday.",
			"INTERVAL '15 minutes', TIMESTAMP '2024-01-31 13:50:07'", takes(byValue(timestampType, timeBucket), interval, timestamp, timestamp).optional()),
		function(InDays+"(i)", "", "The same length in days and hours, with 30 days to a month. Intervals are compared so.", "INTERVAL '1 month 36 hours'", reshaping(inDays)),
		function("justify_interval(i)", "", "The same length with a day for 24 hours and a month for 30 days.", "INTERVAL '44 days 36 hours'", reshaping(inMonths)),
		multiple("years", "`INTERVAL n YEAR`."),
		multiple("months", "`INTERVAL n MONTH`."),
		multiple("weeks", "`INTERVAL n WEEK`."),
		multiple("days", "`INTERVAL n DAY`."),
		multiple("hours", "`INTERVAL n HOUR`."),
		multiple("minutes", "`INTERVAL n MINUTE`."),
		multiple("seconds", "`INTERVAL n SECOND`."),
	}
}

func makeTime(x []scalar.Value) (scalar.Value, error) {
	micros, ok := clockTime(literalCount(x[0]), literalCount(x[1]), 0)
	if seconds := x[2].Float; !ok || seconds < 0 || seconds >= 60 {
		return scalar.Value{}, fmt.Errorf("there is no time with hour %s, minute %s and second %s", x[0], x[1], x[2])
	}
	return scalar.NewTime(micros + microsIn(x[2].Float)), nil
}

func timeBucket(x []scalar.Value) (scalar.Value, error) {
	width, at := x[0].Span(), x[1]
	length := width.Length()
	if length.Sign() <= 0 || length.Cmp(big.NewInt(farOut)) > 0 || width.Months != 0 && (width.Days != 0 || width.Micros != 0) {
		return at, fmt.Errorf("a bucket cannot be %s wide", x[0])
	}
	origin := civil{2000, 1, 3}.days() * microsPerDay // a Monday
	if len(x) > 2 {
		origin = x[2].Int
	}
	var err error
	if width.Months == 0 {
		at.Int, err = checkedTimestamp(at.Int - floorMod(at.Int-origin, length.Int64()))
		return at, err
	}
	month := timeUnit{months: 1}
	past := floorMod(month.between(origin, at.Int), width.Months)
	at.Int = month.start(at.Int)
	return moved(at, scalar.Span{Months: -past})
}
