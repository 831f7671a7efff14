package prim

import (
	"github.com/provq/provq/internal/scalar"
)

// foreignFunctions are those that people bring from MySQL, PostgreSQL, SQLite and SQL Server.
func foreignFunctions() []primitive {
	const moment = "TIMESTAMP '2024-01-31 13:45:07'"
	const julianEpoch = 2440587.5 // 1970-01-01 00:00
	return []primitive{
		function("date_format(t, format)", "time_format", "`strftime` with MySQL's codes.", moment+", '%e %M %Y, %H:%i'",
			takes(strftime(1, fromMySQL), timestamp, text), takes(strftime(1, fromMySQL), clock, text)),
		function("str_to_date(s, format)", "", "`try_strptime` with MySQL's codes.", "'31 January 2024', '%d %M %Y'",
			takes(strptime(true, fromMySQL), printable, text)),
		function("to_char(x, format)", "", "A timestamp or a number as text, with PostgreSQL's codes.", moment+", 'Mon DD, YYYY HH24:MI'",
			takes(strftime(1, fromPostgres), timestamp, text), takes(strftime(1, fromPostgres), clock, text),
			takes(byValue(textType, numberToChar), exact, text), takes(byValue(textType, numberToChar), number, text)),
		function("datetime(t, modifier, ...)", "", "t moved by SQLite's modifiers. `date` takes them too.", moment+", 'start of month', '-1 day'",
			takes(byValue(timestampType, modified), timestamp, text).optional().variadic()),
		function("julianday(t)", "", "SQLite's day number, a float.", "DATE '2024-01-31'",
			takes(always(total1(floatType, func(micros int64) float64 { return float64(micros)/microsPerDay + julianEpoch })), timestamp)),
		function("substring_index(s, separator, n)", "", "What precedes the nth separator; if n is negative, what follows the nth from the end.",
			"'a.b.c', '.', 2", takes(always(total3(textType, substringIndex)), printable, text, integer)),
		function("width_bucket(x, low, high, n)", "", "Which of n equal buckets x is in, from 1; 0 below them, and n + 1 above.", "25, 0, 100, 10",
			takes(byValue(intType, widthBucket), number, number, number, integer)),
		function("initcap(s)", "", "With a capital at the start of each word, and lower case elsewhere.", "'aDA lovelace'",
			takes(always(total1(textType, initcap)), text)),
		function("strcmp(a, b)", "", "-1, 0 or 1.", "'a', 'b'",
			takes(totalByValue(intType, func(x []scalar.Value) scalar.Value { return scalar.NewInt(int64(scalar.Compare(x[0], x[1]))) }), text, text)),
	}
}
