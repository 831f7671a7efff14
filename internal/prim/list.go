package prim

import (
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// A list is a bag, not a scalar. These primitives tell how many elements a list has and what each is.

func listHelpers() []primitive {
	const day = "DATE '2024-01-31'"
	return []primitive{
		function("count_parts(s, separator)", "", "How many fields `split_part` finds.", "'a,b,c', ','",
			takes(always(total2(intType, countParts)), printable, text)),
		function("regexp_split_part(s, regexp, n)", "", "The nth field between matches, or NULL.", "'a, b;c', '[,;] *', 2",
			takes(withRegexp(textType, func(e expression, x []scalar.Value) (scalar.Value, error) {
				return nth(e.Split(x[0].Text, -1), x[2])
			}), printable, text, integer)),
		function("regexp_count_parts(s, regexp)", "", "How many such fields there are.", "'a, b;c', '[,;] *'",
			takes(withRegexp(intType, func(e expression, x []scalar.Value) (scalar.Value, error) {
				return scalar.NewInt(int64(len(e.Split(x[0].Text, -1)))), nil
			}), printable, text)),
		function("regexp_nth(s, regexp, n[, group])", "", "The nth match, or a group of it; or NULL.", "'a1b22', '[0-9]+', 2",
			takes(withRegexp(textType, nthMatch), printable, text, integer, integer).optional()),
		function("series_length(start, stop, step, closed)", "", "How many values lie between start and stop. If closed, stop itself counts.",
			"1, 10, 3, true",
			takes(byValue(intType, numbersInSeries), exact, exact, exact, truth),
			takes(byValue(intType, momentsInSeries), timestamp, timestamp, interval, truth)),
		function("series_value(start, step, n)", "", "The nth value of a series. Months are added a step at a time.", day+", INTERVAL '1 month', 3",
			takes(buildNumberInSeries, exact, exact, integer), takes(byValue(timestampType, momentInSeries), timestamp, interval, integer)),
		function("list_item(x)", "", "x as a list shows it: `NULL`, or in quotes if it could be misread.", "'a, b'",
			takes(always(kernel{result: textType, ownNulls: true, run: eachValue(listItem)}), anything)),
	}
}

func countParts(s, separator string) int64 {
	if separator == "" {
		return max(length(s), 1)
	}
	return int64(strings.Count(s, separator)) + 1
}

// withRegexp builds a primitive whose second operand is a regular expression.
func withRegexp(result scalar.Type, f func(e expression, x []scalar.Value) (scalar.Value, error)) builder {
	return func(args []Arg) (kernel, error) {
		p, err := newPatterns(args, 1, noOption, compileExpression)
		return kernel{result: result, fallible: !p.fixed, run: eachValue(func(x []scalar.Value) (scalar.Value, error) {
			e := p.compiled
			if !p.fixed {
				var err error
				e, err = p.lookUp(patternSource{pattern: x[1].Text})
				if err != nil {
					return scalar.Value{}, err
				}
			}
			return f(e, x)
		})}, err
	}
}

func nth(texts []string, n scalar.Value) (scalar.Value, error) {
	if n.Big != nil || !within(n.Int, 1, int64(len(texts))) {
		return scalar.Value{}, errNull
	}
	return scalar.NewText(texts[n.Int-1]), nil
}

func nthMatch(e expression, x []scalar.Value) (scalar.Value, error) {
	var wanted int64
	if len(x) > 3 {
		wanted = literalCount(x[3])
	}
	var texts []string
	for _, match := range e.FindAllStringSubmatchIndex(x[0].Text, -1) {
		texts = append(texts, group(x[0].Text, match, wanted))
	}
	return nth(texts, x[2])
}

var errZeroStep = errors.New("the step of a series cannot be 0")

// seriesLength counts 0, 1, 2, ... up to a number of steps.
func seriesLength(steps *big.Rat, closed bool) scalar.Value {
	if steps.Sign() < 0 {
		return scalar.NewInt(0)
	}
	n := new(big.Int).Quo(steps.Num(), steps.Denom())
	return scalar.NewExact(intType, n.Add(n, big.NewInt(bit(closed || !steps.IsInt()))))
}

func numbersInSeries(x []scalar.Value) (scalar.Value, error) {
	distance, step := ratOf(x[1]), ratOf(x[2])
	if step.Sign() == 0 {
		return scalar.Value{}, errZeroStep
	}
	distance.Sub(distance, ratOf(x[0]))
	return seriesLength(distance.Quo(distance, step), x[3].True()), nil
}

func buildNumberInSeries(args []Arg) (kernel, error) {
	result, _ := scalar.Unify(args[0].Type, args[1].Type)
	startUnit, stepUnit := bigPowerOfTen(result.Scale-args[0].Type.Scale), bigPowerOfTen(result.Scale-args[1].Type.Scale)
	return totalByValue(result, func(x []scalar.Value) scalar.Value {
		value := new(big.Int).Sub(x[2].Digits(), big.NewInt(1))
		value.Mul(value, x[1].Digits()).Mul(value, stepUnit)
		return scalar.NewExact(result, value.Add(value, new(big.Int).Mul(x[0].Digits(), startUnit)))
	})(args)
}

func momentsInSeries(x []scalar.Value) (scalar.Value, error) {
	at, stop, step, closed := x[0], x[1].Int, x[2].Span(), x[3].True()
	direction := int64(step.Length().Sign())
	switch {
	case direction == 0:
		return scalar.Value{}, errZeroStep
	case step.Months*direction < 0 || step.Days*direction < 0 || sign(step.Micros)*direction < 0:
		return scalar.Value{}, fmt.Errorf("the step of a series cannot go both ways, as %s does", x[2])
	case step.Months == 0:
		return seriesLength(new(big.Rat).SetFrac(big.NewInt(stop-at.Int), step.Length()), closed), nil
	}
	var n int64
	for inCalendar := true; inCalendar && ((stop-at.Int)*direction > 0 || closed && at.Int == stop); n++ {
		next, err := moved(at, step)
		at = next
		inCalendar = err == nil
	}
	return scalar.NewInt(n), nil
}

func momentInSeries(x []scalar.Value) (at scalar.Value, err error) {
	const monthsInCalendar = 12 * 9999
	at = x[0]
	step, steps := x[1].Span(), literalCount(x[2])-1
	if steps > monthsInCalendar && step.Months != 0 {
		return at, errDateRange
	}
	// A step can cut a day of the month short, and it stays so. Once it cannot, the rest go in one.
	for ; steps > 0 && step.Months != 0 && (step.Days != 0 || step.Micros != 0 || dayOfMonth(dayOf(at.Int)) > 28); steps-- {
		at, err = moved(at, step)
		if err != nil {
			return at, err
		}
	}
	rest, err := scaleSpan(step, new(big.Rat).SetInt64(steps))
	if err != nil {
		return at, err
	}
	return moved(at, rest)
}

var itemEscaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

func listItem(x []scalar.Value) (scalar.Value, error) {
	if !x[0].Valid {
		return scalar.NewText("NULL"), nil
	}
	s := asText(x[0])
	if s == "" || strings.TrimSpace(s) != s || strings.EqualFold(s, "null") || strings.ContainsAny(s, `,'"\[]{}():=`) {
		s = "'" + itemEscaper.Replace(s) + "'"
	}
	return scalar.NewText(s), nil
}
