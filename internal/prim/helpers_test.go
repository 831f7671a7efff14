package prim

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/scalar"
)

var literalPattern = regexp.MustCompile(`(DATE |TIMESTAMP |TIME |INTERVAL )?'[^']*'|[^,\s]+`)

// literals reads a list of SQL literals; all but times and intervals without the help of the code under test.
func literals(list string) []scalar.Value {
	var values []scalar.Value
	for _, source := range literalPattern.FindAllString(list, -1) {
		values = append(values, literal(source))
	}
	return values
}

func literal(source string) scalar.Value {
	prefix, body, isQuoted := strings.Cut(strings.TrimSuffix(source, "'"), "'")
	switch {
	case prefix == "DATE ":
		return scalar.Value{Type: dateType, Valid: true, Int: must(time.Parse(time.DateOnly, body)).Unix() / 86400}
	case prefix == "TIMESTAMP ":
		return scalar.Value{Type: timestampType, Valid: true, Int: must(time.Parse(time.DateTime, body)).UnixMicro()}
	case prefix == "TIME ":
		return must(cast(scalar.NewText(body), timeType))
	case prefix == "INTERVAL ":
		return must(cast(scalar.NewText(body), intervalType))
	case isQuoted:
		return scalar.NewText(body)
	case source == "NULL":
		return scalar.Value{}
	case source == "true" || source == "false":
		return scalar.NewBool(source == "true")
	case strings.Contains(source, "e"):
		return scalar.NewFloat(must(strconv.ParseFloat(source, 64)))
	}
	whole, fraction, point := strings.Cut(source, ".")
	digits, _ := new(big.Int).SetString(whole+fraction, 10)
	if point {
		return scalar.NewExact(decimal(len(fraction)), digits)
	}
	return scalar.NewExact(intType, digits)
}

func decimal(scale int) scalar.Type { return scalar.Type{Kind: scalar.Decimal, Scale: scale} }

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func cast(x scalar.Value, to scalar.Type) (scalar.Value, error) {
	inst, err := Cast(x.Type, to)
	if err != nil {
		return x, err
	}
	return Apply(inst, x)
}

// describe gives values as operands, either all literals or all columns.
func describe(values []scalar.Value, asLiterals bool) []Arg {
	args := make([]Arg, len(values))
	for i := range values {
		if args[i].Type = values[i].Type; asLiterals {
			args[i].Const = &values[i]
		}
	}
	return args
}

// evaluate does what a caller does: it resolves, converts and applies.
func evaluate(name string, asLiterals bool, values ...scalar.Value) (scalar.Value, error) {
	inst, err := Resolve(name, describe(values, asLiterals))
	if err != nil {
		return scalar.Value{}, err
	}
	converted := make([]scalar.Value, len(values))
	for i, x := range values {
		if converted[i], err = cast(x, inst.Params[i]); err != nil {
			return x, err
		}
	}
	return Apply(inst, converted...)
}

// shown gives a result as "value type", or an error's message after "error: ".
func shown(x scalar.Value, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return x.String() + " " + x.Type.String()
}

func vectorOf(t scalar.Type, values []scalar.Value) *scalar.Vector {
	var v scalar.Vector
	v.Reset(t, len(values))
	for i, x := range values {
		v.Set(i, x)
	}
	return &v
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s\n got %s\nwant %s", what, got, want)
	}
}
