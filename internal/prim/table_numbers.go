package prim

import (
	"math"
	"math/big"

	"github.com/provq/provq/internal/scalar"
)

func numberFunctions() []primitive {
	toPlaces := func(r rounding) []overload {
		return []overload{takes(r.exact, exact, integer).optional(), takes(r.floats, number, integer).optional()}
	}
	toWhole := func(r rounding) []overload { return []overload{takes(r.exact, exact), takes(r.floats, number)} }
	pi := func(out *scalar.Vector, _ []*scalar.Vector) error {
		fill(out.Floats, math.Pi)
		return nil
	}
	return []primitive{
		function("abs(x)", "", "The absolute value.", "-2.50", takes(keepingType(mapExact(abs64, (*big.Int).Abs)), exact), onFloat(math.Abs), reshaping(absSpan)),
		function("sign(x)", "", "-1, 0 or 1.", "-2.5",
			takes(always(kernel{result: intType, run: signExact()}), exact), takes(always(total1(intType, sign[float64])), number)),
		function("round(x[, places])", "", "Rounded, a half away from zero. A float is first taken to 15 digits, so a quotient rounds as by hand. Negative places round to tens, hundreds and so on.", "2.345, 2", toPlaces(halfAway)...),
		function("trunc(x[, places])", "truncate", "Rounded toward zero.", "-2.345, 1", toPlaces(towardZero)...),
		function("floor(x)", "", "Rounded down.", "-2.5", toWhole(down)...),
		function("ceil(x)", "ceiling", "Rounded up.", "-2.5", toWhole(up)...),
		function("mod(x, y)", "", "`x % y`.", "7.5, 2", remainder()...),
		function("gcd(m, n)", "", "The greatest common divisor.", "12, 18", onInts(exactOp{gcd64, gcdBig})),
		function("lcm(m, n)", "", "The least common multiple.", "12, 18", onInts(exactOp{lcm64, lcmBig})),
		function("factorial(n)", "", "The product of 1 to n.", "21", takes(always(kernel{result: intType, fallible: true, run: factorial}), integer)),
		function("power(x, y)", "pow", "x to the power y, a float.", "2, 10", takes(always(partial2(floatType, power)), number, number)),
		function("sqrt(x)", "", "The square root.", "2.25", onDomain("sqrt", math.Sqrt)),
		function("cbrt(x)", "", "The cube root.", "-8", onFloat(math.Cbrt)),
		function("exp(x)", "", "e to the power x.", "0", onDomain("exp", math.Exp)),
		function("ln(x)", "", "The natural logarithm.", "1", onDomain("ln", math.Log)),
		function("log([base, ]x)", "", "The logarithm, by default to base 10.", "3, 81",
			onDomain("log", log10), takes(always(partial2(floatType, logarithm)), number, number)),
		function("log10(x)", "", "The logarithm to base 10.", "1000", onDomain("log10", log10)),
		function("log2(x)", "", "The logarithm to base 2.", "8", onDomain("log2", math.Log2)),
		function("pi()", "", "π.", "", takes(always(kernel{result: floatType, run: pi}))),
		function("sin(x)", "", "The sine of x radians.", "0", onFloat(math.Sin)),
		function("cos(x)", "", "The cosine.", "0", onFloat(math.Cos)),
		function("tan(x)", "", "The tangent.", "0", onFloat(math.Tan)),
		function("asin(x)", "", "The inverse of sin.", "1", onDomain("asin", math.Asin)),
		function("acos(x)", "", "The inverse of cos.", "1", onDomain("acos", math.Acos)),
		function("cot(x)", "", "The cotangent.", "1", onDomain("cot", func(x float64) float64 { return 1 / math.Tan(x) })),
		function("atan(x)", "", "The inverse of tan.", "0", onFloat(math.Atan)),
		function("atan2(y, x)", "", "The angle of the point (x, y).", "0, -1",
			takes(always(total2(floatType, func(y, x float64) float64 { return plusZero(math.Atan2(plusZero(y), plusZero(x))) })), number, number)),
		function("degrees(x)", "", "Radians as degrees.", "3.141592653589793",
			takes(always(partial1(floatType, func(x float64) (float64, error) { return checked(x * (180 / math.Pi)) })), number)),
		function("radians(x)", "", "Degrees as radians.", "180", onFloat(func(x float64) float64 { return x * (math.Pi / 180) })),
	}
}
