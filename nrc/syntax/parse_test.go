package syntax_test

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

var spellings = map[string]string{
	"⋃{⋃{if r.C ≈ s.C then {(A:r.A)} else ∅ | s ∈ S} | r ∈ R}": "U{ U{ if r.C = s.C then {(A: r.A)} else {} | s in S } | r in R }",
	"{Σ{s.D | s ∈ S}} ∪ {∑{1 | s ∈ S}} U R":                    "({sum{ s.D | s in S }} union {sum{ 1 | s in S }}) union R",
	"¬a ∧ b ≠ c ∨ d ≤ e − 1 × 2":                               "((not a) and (b <> c)) or (d <= (e - (1 * 2)))",
	"not a == b || c + d % e and f != g":                       "(not (a = (b || (c + (d % e))))) and (f <> g)",
	"{r.A | r in R, not in(r.B, 1), s in S}":                   "U{ if not in(r.B, 1) then U{ {r.A} | s in S } else {} | r in R }",
	"U{ r.rows | r in R, r.A }":                                "for r in R where r.A do r.rows",
	"max{ r.A | r in R, r.B }":                                 "max{ value | value in {r.A | r in R, r.B} }",
	"{1, 2, 3}":                                                "{1} union {2} union {3}",
	"1 + if a then 2 else 3 + 4":                               "1 + (if a then 2 else (3 + 4))",
	"order(R by A asc nulls last)":                             "order(R by A)",
	"\ufeff-- a comment\r\n1 --1\n-- another":                  "1",
	"(cafe\u0301: 'e\u0301', \"B\": '\\'')":                    "(café: 'é', B: '''')",
	"timestamp '2024-02-29T01:02:03.50'":                       "timestamp '2024-02-29 01:02:03.5'",
	"let x = x in x":                                           "let x = table(x) in x",
}

func TestSpellings(t *testing.T) {
	for text, plain := range spellings {
		if got := parse(t, text); dump(got) != dump(parse(t, plain)) {
			t.Errorf("%s is read as %s, want %s", text, syntax.Print(got), plain)
		}
	}
}

func TestOrigins(t *testing.T) {
	const text = "U{ if (r.C) + 1 = -2 then {(A: f(r))} else {} | r in R } -- end"
	var got []string
	var visit func(e nrc.Expr, _ string)
	visit = func(e nrc.Expr, _ string) {
		got = append(got, text[e.Meta().At.Start:e.Meta().At.End])
		nrc.Each(e, visit)
	}
	visit(parse(t, text), "")
	want := []string{
		strings.TrimSuffix(text, " -- end"), "R", "if (r.C) + 1 = -2 then {(A: f(r))} else {}", "(r.C) + 1 = -2", "(r.C) + 1",
		"r.C", "r", "1", "-2", "{(A: f(r))}", "(A: f(r))", "f(r)", "r", "{}",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the origins are %q, want %q", got, want)
	}
}

// In these texts, « and » mark the place of the error.
var faults = map[string]string{
	"«»":                              "expected an expression, found the end of the query",
	"1 «+»":                           "expected an expression, found the end of the query",
	"«SELECT» * FROM R":               "this is SQL, not NRC",
	"-- select all\n«)»":              "expected an expression",
	"«select» A from R":               "this is SQL, not NRC",
	"{if a then {1}«}»":               "for no rows write else {}",
	"if a «THEN» 1 else 2":            "keywords are in lower case: then",
	"FOR «r» in R yield r":            "keywords are in lower case: for",
	"if a «thne» 1 else 2":            `did you mean "then"?`,
	"for r in R «r».A":                "a loop ends in yield ELEMENT or do BAG",
	"for r in «R» {r}":                "a loop's bag with do",
	"«avg»{ r.A | r in R }":           `"avg" cannot stand before a brace`,
	"U{ {r} «}»":                      `expected "|", found "}"`,
	"sum{ 1 | r in R «separator» ''}": `expected "}"`,
	"(1«,» 2)":                        "a record names each field",
	"let «in» = 1 in 2":               "a keyword needs double quotes",
	`let «""» = 1 in 2`:               "expected a variable",
	"r.«1»":                           "needs double quotes",
	"a < b «<» c":                     "comparisons do not chain",
	"group(R by «r».A)":               "write A, not r.A",
	"order(R by A nulls«)»":           `expected "first" or "last"`,
	"cast(1 as «integer»)":            "the types are bool, int",
	"cast(1 as decimal(10«,» 2))":     "decimal(2) has two digits after the point",
	"null(decimal(«999999999»))":      "expected a scale",
	"date «'2023-02-29'»":             `"2023-02-29" is not a date`,
	"date «'2023-02-28 10:00:00'»":    "is not a date",
	"timestamp «'999999-01-01'»":      "is not a timestamp",
	"none((A: int, «A»: int))":        "given twice",
	"«1e999»":                         "the number is too large",
	"«2nd»":                           "malformed number",
	"1 + «'»abc":                      "this quote is never closed",
	`'a«\»_b'`:                        `a backslash is written \\`,
	"R«;»":                            "no semicolon",
	"«\x1b»[0m":                       `unexpected character "\x1b"`,
}

func TestErrors(t *testing.T) {
	for marked, want := range faults {
		text := strings.NewReplacer("«", "", "»", "").Replace(marked)
		_, err := syntax.Parse(text)
		fault, ok := errors.AsType[*nrc.Error](err)
		if !ok {
			t.Errorf("%q: the error is %v", text, err)
			continue
		}
		at := fault.At
		if got := text[:at.Start] + "«" + text[at.Start:at.End] + "»" + text[at.End:]; got != marked || !strings.Contains(err.Error(), want) {
			t.Errorf("got %q: %v\nwant %q: %s", got, err, marked, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, texts := range map[string][]string{
		"longer than the limit": {strings.Repeat(" ", 16<<20) + "1"},
		"nested deeper":         {strings.Repeat("(", 60_000), "none(" + strings.Repeat("{", 60_000), "1" + strings.Repeat("+1", 60_000), "r" + strings.Repeat(".a", 60_000)},
		"number is too large":   {strings.Repeat("9", 100_001)},
	} {
		for _, text := range texts {
			if _, err := syntax.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.20q...: the error is %v, want %s", text, err, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range layouts(f) {
		f.Add(text)
	}
	for _, texts := range []map[string]string{spellings, faults} {
		for text := range texts {
			f.Add(strings.NewReplacer("«", "", "»", "").Replace(text))
		}
	}
	row := nrc.RecordOf([]string{"A", "C"}, []*nrc.Type{nrc.ScalarOf(scalar.Of(scalar.Text)), nrc.ScalarOf(scalar.Of(scalar.Int))})
	f.Fuzz(func(t *testing.T, text string) {
		e, err := syntax.Parse(text)
		if err == nil {
			roundTrip(t, e)
			e, err = nrc.Check(e, nrc.Schema{"R": row, "S": row})
		}
		if err == nil {
			roundTrip(t, e)
		} else if fault, ok := errors.AsType[*nrc.Error](err); !ok || fault.At.Start > fault.At.End || fault.At.End > len(text) {
			t.Fatalf("the error %#v has no place in %q", err, text)
		}
	})
}

func TestTheLoopsOfTheManualAreOneProgram(t *testing.T) {
	page, err := os.ReadFile("../../docs/nrc.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```nrc(.*?)```").FindAllStringSubmatch(string(page), -1)
	const spellings = 3 // the first programs are one loop, and the others need only parse
	if len(blocks) < spellings {
		t.Fatalf("found %d programs, want at least %d", len(blocks), spellings)
	}
	for _, block := range blocks[spellings:] {
		parse(t, block[1])
	}
	for _, block := range blocks[1:spellings] {
		if dump(parse(t, block[1])) != dump(parse(t, blocks[0][1])) {
			t.Errorf("%s differs from %s", block[1], blocks[0][1])
		}
	}
}
