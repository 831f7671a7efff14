package prim

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

// Each line of a file in testdata is "name(literals) => result".
func TestCalls(t *testing.T) {
	for _, topic := range []string{"numbers", "logic", "text", "dates", "intervals"} {
		for line := range strings.Lines(string(must(os.ReadFile(filepath.Join("testdata", topic+".txt"))))) {
			call, want, _ := strings.Cut(strings.TrimSpace(line), ") => ")
			name, operands, _ := strings.Cut(call, "(")
			expect(t, call+")", shown(evaluate(name, true, literals(operands)...)), want)
		}
	}
}

func TestCallsOnColumns(t *testing.T) {
	for _, c := range []struct{ name, operands, want string }{
		{"=", "'1', 1", "error: cannot compare text with int"},
		{"+", "1, '1'", "error: cannot apply + to int and text"},
		{"year", "'2024-01-01'", "error: year takes (date) or (timestamp) or (interval), not (text)"},
		{"date_part", "'year', DATE '2024-01-01'", "error: the part of a date must be a literal, such as 'month'"},
		{"round", "2.345, 2", "2.350 decimal(3)"},
		{"round", "99999999999999999999.5, -1", "100000000000000000000.0 decimal(1)"},
		{"in", "1, NULL, 1", "true bool"},
		{"in", "1, NULL, 2", "NULL bool"},
		{"like", "'abc', 'a%'", "true bool"},
	} {
		expect(t, c.name+" "+c.operands, shown(evaluate(c.name, false, literals(c.operands)...)), c.want)
	}
}

func TestCasts(t *testing.T) {
	for _, c := range []struct {
		from string
		to   scalar.Type
		want string
	}{
		{"2.5", intType, "3 int"},
		{"-2.5", intType, "-3 int"},
		{"2.5e0", intType, "2 int"},
		{"0.125e0", decimal(2), "0.13 decimal(2)"},
		{"1e20", intType, "100000000000000000000 int"},
		{"0.1e0", decimal(20), "0.10000000000000000000 decimal(20)"},
		{"9223372036854775807", decimal(1), "9223372036854775807.0 decimal(1)"},
		{"0.0000000000000000000005", intType, "0 int"},
		{"1" + strings.Repeat("0", 309), floatType, "error: a number is too large for a float"},
		{"true", decimal(1), "1.0 decimal(1)"},
		{"99999999999999999999", boolType, "true bool"},
		{"NULL", dateType, "NULL date"},
		{"1e16", textType, "1e+16 text"},
		{"1e-5", textType, "1e-05 text"},
		{"' -1.5 '", intType, "-2 int"},
		{"'+.5e1'", decimal(1), "5.0 decimal(1)"},
		{"'5e-3'", intType, "0 int"},
		{"'99999999999999999999.5'", intType, "100000000000000000000 int"},
		{"'1e99999'", intType, "error: a number would have more than 10000 digits"},
		{"''", intType, `error: cannot read "" as an int`},
		{"'1\x1b'", decimal(2), `error: cannot read "1\x1b" as a decimal`},
		{"'nan'", floatType, `error: cannot read "nan" as a float`},
		{"'1e999'", floatType, `error: cannot read "1e999" as a float`},
		{"'" + strings.Repeat("é", 61) + "'", boolType, `error: cannot read "` + strings.Repeat("é", 60) + `"... as a bool`},
		{"'F'", boolType, "false bool"},
		{"'2024/1/2'", dateType, "2024-01-02 date"},
		{"'2024-01-02 23:59'", dateType, "2024-01-02 date"},
		{"'2024-01-02T03:04:05.1234567Z'", timestampType, "2024-01-02 03:04:05.123456 timestamp"},
		{"'2024-01-02 03:04:05-03:30'", timestampType, "2024-01-02 06:34:05 timestamp"},
		{"'01/02/2024'", dateType, `error: cannot read "01/02/2024" as a date (YYYY-MM-DD)`},
		{"TIMESTAMP '1969-12-31 23:00:00'", dateType, "1969-12-31 date"},
		{"DATE '2024-01-02'", intType, "error: cannot cast date to int"},
		{"1", decimal(1001), "error: a decimal would have more than 1000 digits after the point"},
	} {
		expect(t, c.from, shown(cast(literal(c.from), c.to)), c.want)
	}
}

func TestGrowthIsCapped(t *testing.T) {
	long, digits := scalar.NewText(strings.Repeat("a", 2000)), literal(strings.Repeat("9", 6000))
	fine := literal("0." + strings.Repeat("1", 600))
	expect(t, "replace", shown(evaluate("replace", false, long, scalar.NewText("a"), long)), "error: "+errGrowth.Error())
	expect(t, "regexp_replace", shown(evaluate("regexp_replace", false, long, scalar.NewText("a"), long, scalar.NewText("g"))), "error: "+errGrowth.Error())
	expect(t, "digits", shown(evaluate("*", false, digits, digits)), "error: "+errTooManyDigits.Error())
	expect(t, "scale", shown(evaluate("*", false, fine, fine)), "error: "+errScale.Error())
}

// The first operand is a column and the others are literals.
func TestCommonFiltersAreNotFallible(t *testing.T) {
	for name, operands := range map[string]string{
		"+": "1, 1.5", "*": "1.5, 2", "/": "1e0, 2", "%": "1, 0", "<": "DATE '2024-01-01', '2024-01-01'", "and": "true, true",
		"in": "1, 2", "like": "'a', 'a!%', '!'", "regexp_matches": "'a', 'a'", "year": "DATE '2024-01-01'",
		"substring": "'a', 1, 2", "replace": "'a', '-', ''", "||": "'a', 'b'", "round": "1.5, 1",
	} {
		args := describe(literals(operands), true)
		if args[0].Const = nil; must(Resolve(name, args)).Fallible {
			t.Errorf("%s(%s) is fallible", name, operands)
		}
	}
}

func TestNames(t *testing.T) {
	count := 0
	for _, topic := range table() {
		for _, p := range topic.entries {
			count += len(p.names())
		}
	}
	if len(Names()) != count {
		t.Errorf("the table has %d names, but only %d different ones", count, len(Names()))
	}
	if !Lookup("substr") || Lookup("coalesce") {
		t.Error("Lookup must find aliases, and only primitives")
	}
	for name, want := range map[string]Fixity{"||": Infix, "and": Infix, "neg": Prefix, "like": Function, "abs": Function} {
		if got := FixityOf(name); got != want {
			t.Errorf("FixityOf(%q) = %d, want %d", name, got, want)
		}
	}
}
