package prim

import "math/big"

func arithmetic() []primitive {
	return []primitive{
		operator("+", Infix, "x + y", "The sum, or the date so many days later.", "0.1, 0.25",
			takes(keepingType(addExact), exact, exact).unified(),
			takes(floatArithmetic(addFloats), number, number),
			takes(always(partial2(dateType, addDays)), date, integer),
			takes(always(partial2(dateType, addDays)), integer, date)).also(timeSums()...),
		operator("-", Infix, "x - y", "The difference, the date so many days earlier, the days between two dates, or the interval between two timestamps or times.",
			"DATE '2024-03-01', DATE '2024-02-01'",
			takes(keepingType(subtractExact), exact, exact).unified(),
			takes(floatArithmetic(subtractFloats), number, number),
			takes(always(partial2(dateType, func(days, n int64) (int64, error) { return addDays(days, -n) })), date, integer),
			takes(always(total2(intType, func(a, b int64) int64 { return a - b })), date, date)).also(timeDifferences()...),
		operator("*", Infix, "x * y", "The product.", "1.5, 0.25",
			takes(buildProduct, exact, exact),
			takes(floatArithmetic(multiplyFloats), number, number)).also(intervalProducts()...),
		operator("/", Infix, "x / y", "The quotient, a float. NULL if y is 0.", "7, 2",
			takes(always(kernel{result: floatType, run: divideExact}), exact, exact).unified(),
			takes(floatDivision(divideFloats), number, number)).also(intervalQuotients()...),
		operator("//", Infix, "x DIV y", "The quotient without its fraction. NULL if y is 0.", "-7, 2",
			takes(always(kernel{result: intType, run: quotientExact}), exact, exact).unified(),
			takes(floatDivision(quotientFloats), number, number)),
		operator("%", Infix, "x % y", "The remainder, with the sign of x. NULL if y is 0.", "-7, 2", remainder()...),
		operator("bitand", Function, "m & n", "The bits that both have.", "6, 3", onInts(exactOp{func(x, y int64) (int64, int64) { return x & y, 0 }, (*big.Int).And})),
		operator("neg", Prefix, "-x", "The negative.", "2.5",
			takes(keepingType(mapExact(negate64, (*big.Int).Neg)), exact),
			onFloat(func(x float64) float64 { return -x }), reshaping(negateSpan)),
	}
}

func remainder() []overload {
	return []overload{
		takes(keepingType(remainderExact), exact, exact).unified(),
		takes(keepingType(remainderFloats), number, number),
	}
}

func predicates() []primitive {
	compare := func(symbol, doc, example string, c comparison) primitive {
		return operator(symbol, Infix, "x "+symbol+" y", doc, example, takes(c.build, alike, alike))
	}
	return []primitive{
		compare("=", "Equal.", "1, 1.0", comparison{}),
		compare("<>", "Not equal.", "'a', 'A'", comparison{negated: true}),
		compare("<", "Less. Texts are ordered by character code, and false is less than true.", "'Z', 'a'", comparison{ordered: true}),
		compare("<=", "Less or equal.", "1, NULL", comparison{ordered: true, swapped: true, negated: true}),
		compare(">", "Greater.", "DATE '2024-03-01', '2024-02-29'", comparison{ordered: true, swapped: true}),
		compare(">=", "Greater or equal.", "2, 2.5", comparison{ordered: true, negated: true}),
		operator("same", Function, "x IS NOT DISTINCT FROM y", "Equal, or both NULL. Never NULL.", "NULL, NULL",
			takes(always(kernel{result: boolType, ownNulls: true, run: same}), alike, alike)),
		operator("isnull", Function, "x IS NULL", "Never NULL.", "0",
			takes(always(kernel{result: boolType, ownNulls: true, run: isNull}), anything)),
		operator("in", Function, "x IN (y, z)", "True if x equals an item; otherwise NULL if x or an item is NULL.", "1, 2, NULL",
			takes(buildIn, alike).variadic()),
		operator("and", Infix, "x AND y", "False if either is false; otherwise NULL if either is NULL.", "false, NULL",
			takes(and.build, truth).variadic()),
		operator("or", Infix, "x OR y", "True if either is true; otherwise NULL if either is NULL.", "false, NULL",
			takes(or.build, truth).variadic()),
		operator("not", Prefix, "NOT x", "The opposite.", "true", takes(keepingType(not), truth)),
		function("try_cast(x, type)", "", "`TRY_CAST(x AS type)`: the cast, or NULL where it fails.", "'soon', 'date'", takes(buildTryCast, anything, text)),
		function("typeof(x)", "", "The name of its type.", "1.50", takes(buildTypeOf, anything)),
		function("greatest(x, ...)", "", "The largest operand that is not NULL.", "1, NULL, 2.5", takes(extreme(true), alike).variadic()),
		function("least(x, ...)", "", "The smallest operand that is not NULL.", "'b', 'a'", takes(extreme(false), alike).variadic()),
	}
}
