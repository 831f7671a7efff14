package prim

import (
	"errors"
	"math"
	"math/big"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

var errIntervalRange = errors.New("an interval would be too long")

// checkedInterval bounds the parts, so that no sum over a table can overflow them.
func checkedInterval(s scalar.Span) (scalar.Value, error) {
	if !within(s.Months, -math.MaxInt32, math.MaxInt32) || !within(s.Days, -math.MaxInt32, math.MaxInt32) || !within(s.Micros, -farOut+1, farOut-1) {
		return scalar.Value{}, errIntervalRange
	}
	return scalar.NewInterval(s), nil
}

// byValue is the builder of a kernel that can fail, and works on one row's values at a time. It suits
// intervals, which have to be taken apart anyway.
func byValue(result scalar.Type, f func(x []scalar.Value) (scalar.Value, error)) builder {
	return always(kernel{result: result, fallible: true, run: eachValue(f)})
}

// totalByValue is byValue for a function that is defined on all values.
func totalByValue(result scalar.Type, f func(x []scalar.Value) scalar.Value) builder {
	return always(kernel{result: result, run: eachValue(func(x []scalar.Value) (scalar.Value, error) { return f(x), nil })})
}

func eachValue(f func(x []scalar.Value) (scalar.Value, error)) loop {
	return func(out *scalar.Vector, args []*scalar.Vector) error {
		row := make([]scalar.Value, len(args))
		return eachRow(out, func(i int) error {
			for k, arg := range args {
				row[k] = arg.At(i)
			}
			result, err := f(row)
			if err == nil {
				out.Set(i, result)
			}
			return err
		})
	}
}

func addSpans(a, b scalar.Span) scalar.Span {
	return scalar.Span{Months: a.Months + b.Months, Days: a.Days + b.Days, Micros: clamped(a.Micros) + clamped(b.Micros)}
}

func negateSpan(s scalar.Span) scalar.Span {
	return scalar.Span{Months: -s.Months, Days: -s.Days, Micros: -clamped(s.Micros)}
}

func clamped(n int64) int64 { return max(-farOut, min(n, farOut)) }

// scaleSpan multiplies s. The fraction of a month becomes days, and that of a day microseconds.
func scaleSpan(s scalar.Span, factor *big.Rat) (scalar.Span, error) {
	var carry big.Rat
	fits := true
	scale := func(n, nextUnits int64, r rounding) int64 {
		part := new(big.Rat).SetInt64(n)
		part.Mul(part, factor).Add(part, &carry)
		whole := r.divideBig(new(big.Int), part.Num(), part.Denom())
		carry.Mul(part.Sub(part, new(big.Rat).SetInt(whole)), big.NewRat(nextUnits, 1))
		fits = fits && whole.IsInt64() && whole.Int64() == clamped(whole.Int64())
		return whole.Int64()
	}
	s.Months = scale(s.Months, scalar.DaysPerMonth, towardZero)
	s.Days = scale(s.Days, microsPerDay, towardZero)
	s.Micros = scale(s.Micros, 1, halfAway)
	if !fits {
		return scalar.Span{}, errIntervalRange
	}
	return s, nil
}

// ratOf returns a number as it is written, so that the float 0.1 is a tenth.
func ratOf(x scalar.Value) *big.Rat {
	if x.Type == intType {
		return new(big.Rat).SetInt(x.Digits())
	}
	r, _ := new(big.Rat).SetString(x.String())
	return r
}

func scaledInterval(s scalar.Span, factor *big.Rat) (scalar.Value, error) {
	s, err := scaleSpan(s, factor)
	if err != nil {
		return scalar.Value{}, err
	}
	return checkedInterval(s)
}

// moved returns a timestamp, time or interval with s added. A time wraps around midnight.
func moved(x scalar.Value, s scalar.Span) (scalar.Value, error) {
	if x.Type == intervalType {
		return checkedInterval(addSpans(x.Span(), s))
	}
	if x.Type == timeType {
		return scalar.NewTime(timeOf(x.Int + s.Micros%microsPerDay)), nil
	}
	days, err := addMonths(dayOf(x.Int), s.Months)
	if err == nil {
		days, err = addDays(days, s.Days)
	}
	if err == nil {
		x.Int, err = checkedTimestamp(days*microsPerDay + timeOf(x.Int) + clamped(s.Micros))
	}
	return x, err
}

// movable lists what an interval can be added to.
var movable = []struct {
	param  param
	result scalar.Type
}{{timestamp, timestampType}, {clock, timeType}, {interval, intervalType}}

// moving gives an overload for each thing that can be moved, by a span that follows from the second operand.
func moving(by param, span func(scalar.Value) (scalar.Span, error)) []overload {
	var overloads []overload
	for _, m := range movable {
		overloads = append(overloads, takes(byValue(m.result, func(x []scalar.Value) (scalar.Value, error) {
			s, err := span(x[1])
			if err != nil {
				return scalar.Value{}, err
			}
			return moved(x[0], s)
		}), m.param, by))
	}
	return overloads
}

// movingByUnits is moving by any number of a unit.
func movingByUnits(unit scalar.Span) []overload {
	return moving(number, func(n scalar.Value) (scalar.Span, error) { return scaleSpan(unit, ratOf(n)) })
}

// swapped is o with its two operands the other way round.
func swapped(o overload) overload {
	return takes(func(args []Arg) (kernel, error) {
		k, err := o.build([]Arg{args[1], args[0]})
		run := k.run
		k.run = func(out *scalar.Vector, args []*scalar.Vector) error {
			return run(out, []*scalar.Vector{args[1], args[0]})
		}
		return k, err
	}, o.params[1], o.params[0])
}

func timeSums() []overload {
	onDate := takes(always(partial2(timestampType, func(days, micros int64) (int64, error) {
		return checkedTimestamp(days*microsPerDay + micros)
	})), date, clock)
	later := moving(interval, func(x scalar.Value) (scalar.Span, error) { return x.Span(), nil })
	return append(later, onDate, swapped(later[0]), swapped(later[1]), swapped(onDate))
}

func timeDifferences() []overload {
	between := totalByValue(intervalType, func(x []scalar.Value) scalar.Value {
		micros := x[0].Int - x[1].Int
		return scalar.NewInterval(scalar.Span{Days: micros / microsPerDay, Micros: micros % microsPerDay})
	})
	earlier := moving(interval, func(x scalar.Value) (scalar.Span, error) { return negateSpan(x.Span()), nil })
	return append([]overload{takes(between, timestamp, timestamp), takes(between, clock, clock)}, earlier...)
}

func intervalProducts() []overload {
	times := takes(byValue(intervalType, func(x []scalar.Value) (scalar.Value, error) {
		return scaledInterval(x[0].Span(), ratOf(x[1]))
	}), interval, number)
	return []overload{times, swapped(times)}
}

func intervalQuotients() []overload {
	share := func(x []scalar.Value) (scalar.Value, error) {
		if x[1].Float == 0 {
			return scalar.Value{}, errNull
		}
		return scaledInterval(x[0].Span(), new(big.Rat).Inv(ratOf(x[1])))
	}
	ratio := func(x []scalar.Value) (scalar.Value, error) {
		divisor := x[1].Span().Length()
		if divisor.Sign() == 0 {
			return scalar.Value{}, errNull
		}
		quotient, _ := new(big.Rat).SetFrac(x[0].Span().Length(), divisor).Float64()
		return scalar.NewFloat(quotient), nil
	}
	return []overload{takes(byValue(intervalType, share), interval, number), takes(byValue(floatType, ratio), interval, interval)}
}

// reshaping is the overload that makes one interval of another.
func reshaping(f func(scalar.Span) scalar.Span) overload {
	return takes(totalByValue(intervalType, func(x []scalar.Value) scalar.Value { return scalar.NewInterval(f(x[0].Span())) }), interval)
}

func absSpan(s scalar.Span) scalar.Span {
	if s.Length().Sign() < 0 {
		return negateSpan(s)
	}
	return s
}

// inDays is the one way to write a length with days and less than a day, of the same sign.
func inDays(s scalar.Span) scalar.Span {
	days, micros := new(big.Int).QuoRem(s.Length(), big.NewInt(microsPerDay), new(big.Int))
	return scalar.Span{Days: days.Int64(), Micros: micros.Int64()}
}

// ByLength is the primitive InDays for an interval that is not NULL.
func ByLength(x scalar.Value) scalar.Value { return scalar.NewInterval(inDays(x.Span())) }

func inMonths(s scalar.Span) scalar.Span {
	s = inDays(s)
	s.Months = s.Days / scalar.DaysPerMonth
	s.Days %= scalar.DaysPerMonth
	return s
}

// spanPart is the overload that gives a whole number from an interval.
func spanPart(f func(scalar.Span) int64) overload {
	return takes(totalByValue(intType, func(x []scalar.Value) scalar.Value { return scalar.NewInt(f(x[0].Span())) }), interval)
}

// spanSeconds counts a year as 365.25 days, and a further month as 30.
func spanSeconds(x []scalar.Value) scalar.Value {
	const secondsPerDay = microsPerDay / microsPerSecond
	s := x[0].Span()
	days := float64(s.Months/12)*365.25 + float64(s.Months%12*scalar.DaysPerMonth+s.Days)
	return scalar.NewFloat(float64(days*secondsPerDay) + float64(s.Micros)/microsPerSecond)
}

// age subtracts field by field. A borrowed month is as long as that of the earlier timestamp.
func age(to, from int64) scalar.Span {
	if to < from {
		return negateSpan(age(from, to))
	}
	later, earlier := civilOf(dayOf(to)), civilOf(dayOf(from))
	s := scalar.Span{
		Months: 12*(later.year-earlier.year) + later.month - earlier.month,
		Days:   later.day - earlier.day,
		Micros: timeOf(to) - timeOf(from),
	}
	if s.Micros < 0 {
		s.Micros += microsPerDay
		s.Days--
	}
	if s.Days < 0 {
		s.Days += earlier.monthLength()
		s.Months--
	}
	return s
}

// span returns one of the unit.
func (u timeUnit) span() scalar.Span {
	return scalar.Span{Months: u.months, Days: u.micros / microsPerDay, Micros: u.micros % microsPerDay}
}

// parseInterval reads amounts with their units, then perhaps a clock's reading, then perhaps "ago":
// "1 year 2.5 days", "1d 2h", "3 days 04:05:06".
func parseInterval(text string) (scalar.Value, bool) {
	const longest = 200
	rest, ago := strings.CutSuffix(strings.ToLower(strings.TrimSpace(text)), " ago")
	c := cursor{rest: rest, failed: rest == "" || len(rest) > longest}
	var sum scalar.Span
	for !c.failed && c.rest != "" {
		sum = addSpans(sum, c.intervalPart())
		c.skip(",")
		c.skipSpaces()
	}
	if ago {
		sum = negateSpan(sum)
	}
	x, err := checkedInterval(sum)
	return x, !c.failed && err == nil
}

func (c *cursor) intervalPart() scalar.Span {
	const digits, letters = "0123456789", "abcdefghijklmnopqrstuvwxyz"
	if strings.HasPrefix(strings.TrimLeft(c.rest, "+-"+digits), ":") {
		return scalar.Span{Micros: c.duration()}
	}
	sign := c.run("+-")
	c.skipSpaces()
	amount, isNumber := new(big.Rat).SetString(sign + c.run("."+digits))
	c.skipSpaces()
	unit, isUnit := timeUnitNamed(partName(c.run(letters)))
	c.require(isNumber && isUnit)
	if c.failed {
		return scalar.Span{}
	}
	s, err := scaleSpan(unit.span(), amount)
	c.require(err == nil)
	return s
}

// run reads as many characters of a set as there are.
func (c *cursor) run(set string) string {
	text := c.rest
	c.rest = strings.TrimLeft(text, set)
	return text[:len(text)-len(c.rest)]
}

// duration reads a clock's reading with a sign and any number of hours, as microseconds.
func (c *cursor) duration() int64 {
	const hourDigits = 9
	sign := int64(1)
	if c.skip("-") {
		sign = -1
	} else {
		c.skip("+")
	}
	hours := c.number(1, hourDigits)
	return sign * (hours*microsPerHour + c.pastTheHour())
}

// parseTime reads a time of day, perhaps with AM or PM, or takes it from a timestamp.
func parseTime(s string) (int64, bool) {
	if micros, ok := parseTimestamp(s); ok {
		return timeOf(micros), strings.Contains(s, ":")
	}
	c := cursor{rest: strings.TrimSpace(s)}
	hour := c.number(1, 2)
	micros := c.pastTheHour()
	c.skipSpaces()
	if c.rest != "" {
		c.require(within(hour, 1, 12))
		hour = hour%12 + 12*(c.name(halvesOfDay)-1)
	}
	micros += hour * microsPerHour
	return micros, !c.failed && c.rest == "" && micros <= microsPerDay
}
