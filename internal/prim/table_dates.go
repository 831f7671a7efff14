package prim

import "github.com/provq/provq/internal/scalar"

// dateFields are the functions that EXTRACT and date_part can name.
func dateFields() []primitive {
	const day, moment = "DATE '2024-12-30'", "TIMESTAMP '2024-12-30 13:45:07.25'"
	field := func(name, aliases, doc string, f func(days int64) int64) primitive {
		return function(name+"(d)", aliases, doc, day, onDay(intType, f)...)
	}
	months := func(unit int64) overload { return spanPart(func(s scalar.Span) int64 { return s.Months / unit }) }
	seconds := always(total1(floatType, func(micros int64) float64 { return float64(micros) / microsPerSecond }))
	return []primitive{
		field("year", "", "The year.", yearOf).also(months(12)),
		field("quarter", "", "1 to 4.", quarterOf).also(spanPart(func(s scalar.Span) int64 { return s.Months%12/3 + 1 })),
		field("month", "", "1 to 12.", monthOf).also(spanPart(func(s scalar.Span) int64 { return s.Months % 12 })),
		field("day", "dayofmonth", "1 to 31.", dayOfMonth).also(spanPart(func(s scalar.Span) int64 { return s.Days })),
		field("dayofyear", "", "1 to 366.", dayOfYear),
		field("dayofweek", "weekday", "0 for Sunday to 6 for Saturday.", dayOfWeek),
		field("isodow", "", "1 for Monday to 7 for Sunday.", isoDayOfWeek),
		field("week", "weekofyear", "The ISO week, 1 to 53.", isoWeek),
		field("isoyear", "", "The year of the ISO week.", isoYear),
		field("yearweek", "", "The ISO year and week as one number.", func(d int64) int64 { return 100*isoYear(d) + isoWeek(d) }),
		field("year_month", "", "The year and month as one number.", func(d int64) int64 { return 100*yearOf(d) + monthOf(d) }),
		field("decade", "", "The year without its last digit.", func(d int64) int64 { return yearOf(d) / 10 }).also(months(120)),
		field("century", "", "The century; the 21st began in 2001.", func(d int64) int64 { return (yearOf(d) + 99) / 100 }).also(months(1200)),
		field("millennium", "", "The millennium, likewise.", func(d int64) int64 { return (yearOf(d) + 999) / 1000 }).also(months(12000)),
		function("hour(t)", "", "0 to 23.", moment, onClock(microsPerHour, microsPerDay)...),
		function("minute(t)", "", "0 to 59.", moment, onClock(microsPerMinute, microsPerHour)...),
		function("second(t)", "", "0 to 59.", moment, onClock(microsPerSecond, microsPerMinute)...),
		function("millisecond(t)", "", "Milliseconds since the start of the minute.", moment, onClock(1000, microsPerMinute)...),
		function("microsecond(t)", "", "Microseconds since the start of the minute.", moment, onClock(1, microsPerMinute)...),
		function("epoch(t)", "", "Seconds since 1970, since midnight, or in an interval; a float.", moment,
			takes(seconds, timestamp), takes(seconds, clock), takes(totalByValue(floatType, spanSeconds), interval)),
	}
}

func dateFunctions() []primitive {
	const day, moment = "DATE '2024-01-31'", "TIMESTAMP '2024-01-31 13:45:07'"
	adding := func(move func(days, n int64) (int64, error), unit scalar.Span) []overload {
		return append([]overload{
			takes(always(partial2(dateType, move)), date, integer),
			takes(always(partial2(timestampType, keepingTime(move))), timestamp, integer),
		}, movingByUnits(unit)...)
	}
	return []primitive{
		function("date_part(part, d)", "datepart", "The named part, from the table above. Also `EXTRACT(part FROM d)`.", "'month', "+day,
			takes(withPart(buildDatePart), text, date), takes(withPart(buildDatePart), text, timestamp),
			takes(withPart(buildDatePart), text, clock), takes(withPart(buildDatePart), text, interval)),
		function("date_trunc(unit, t)", "datetrunc", "The start of the unit in which t lies, a timestamp. Weeks start on Monday.", "'month', "+moment,
			takes(withPart(buildDateTrunc), text, timestamp)),
		function("date_diff(unit, from, to)", "datediff", "How many starts of a unit are passed on the way; for weeks, whole spans of 7 days.",
			"'month', "+day+", DATE '2024-02-01'", takes(withPart(buildDateDiff), text, timestamp, timestamp), takes(withPart(buildClockDiff), text, clock, clock)),
		function("date_sub(unit, from, to)", "datesub", "How many whole units lie between them.", "'month', "+day+", DATE '2024-03-30'",
			takes(withPart(buildDateSub), text, timestamp, timestamp), takes(withPart(buildDateSub), text, clock, clock)),
		function("add_months(d, n)", "", "`d + INTERVAL n MONTH`: the same day of the month, or the last of a shorter month.", day+", 1", adding(addMonths, scalar.Span{Months: 1})...),
		function("add_days(d, n)", "", "`d + INTERVAL n DAY`. A date stays a date.", day+", 30", adding(addDays, scalar.Span{Days: 1})...),
		function("add_micros(t, n)", "", "`t + INTERVAL n MICROSECOND`, a timestamp.", day+", 1500000",
			takes(always(partial2(timestampType, func(micros, n int64) (int64, error) { return checkedTimestamp(micros + n) })), timestamp, integer)).
			also(movingByUnits(scalar.Span{Micros: 1})...),
		function("last_day(d)", "eomonth", "The last day of the month.", "DATE '2024-02-10'", onDay(dateType, lastOfMonth)...),
		function("dayname(d)", "", "The English name of the weekday.", day, onDay(textType, dayName)...),
		function("monthname(d)", "", "The English name of the month.", day, onDay(textType, monthName)...),
		function("date(x)", "", "`CAST(x AS DATE)`.", moment, takes(func(args []Arg) (kernel, error) { return castKernel(args[0].Type, dateType) }, anything)),
		function("make_date(year, month, day)", "datefromparts date_from_parts", "The date.", "2024, 2, 29",
			takes(always(kernel{result: dateType, fallible: true, run: makeMoment}), integer, integer, integer)),
		function("make_timestamp(year, month, day, hour, minute, second)", "", "The timestamp.", "2024, 2, 29, 8, 30, 1.5",
			takes(always(kernel{result: timestampType, fallible: true, run: makeMoment}), integer, integer, integer, integer, integer, number)),
		function("to_timestamp(seconds)", "from_unixtime timestamp_seconds", "The timestamp so many seconds after 1970 began. `to_timestamp(s, format)` and `to_date(s, format)` read a text with PostgreSQL's codes.", "1700000000",
			takes(always(partial1(timestampType, func(seconds float64) (int64, error) { return checkedTimestamp(microsIn(seconds)) })), number),
			takes(strptime(false, fromPostgres), printable, text)),
		function("epoch_ms(x)", "", "Milliseconds since 1970 for a timestamp, and the reverse for an int.", moment,
			takes(always(total1(intType, func(micros int64) int64 { return floorDiv(micros, 1000) })), timestamp),
			takes(always(partial1(timestampType, func(ms int64) (int64, error) {
				return checkedTimestamp(1000 * max(-farOut/1000, min(ms, farOut/1000)))
			})), integer)),
		function("epoch_us(t)", "", "Microseconds since 1970.", moment, takes(always(kernel{result: intType, run: copyValues}), timestamp)),
		function("strftime(t, format)", "", "t as text, in a [format](#date-formats).", day+", '%a %-d %B %Y'",
			takes(strftime(1, asWritten), timestamp, text), takes(strftime(0, asWritten), text, timestamp),
			takes(strftime(1, asWritten), clock, text), takes(strftime(0, asWritten), text, clock)),
		function("strptime(s, format)", "", "The timestamp that s spells in a format.", "'31/01/24 1:45 pm', '%d/%m/%y %I:%M %p'",
			takes(strptime(false, asWritten), printable, text)),
		function("try_strptime(s, format)", "", "The same, but NULL where s does not fit.", "'soon', '%Y'", takes(strptime(true, asWritten), printable, text)),
	}
}
