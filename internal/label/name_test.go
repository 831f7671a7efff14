package label

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

var keys = []string{"ada", "Ada", "1001", "a-b", `say "x", [y]`, "*", " pad ", "a=b", "Łódź"}

var named = Tables{
	{Name: "R", Columns: []string{"A", "B", "C"}, Rows: 9},
	{Name: "people", Columns: []string{"age", "Age", "first name", "1", "a=b"}, Rows: len(keys), Key: func(row int) string { return keys[row] }},
	{Name: "my.table", Columns: []string{"x"}, Rows: 2_000_000},
	{Name: "2024", Columns: []string{"é"}, Rows: 1},
}

func part(table, column int, rows ...int32) Part { return Part{table, column, Sorted(rows)} }

func TestAppendNumber(t *testing.T) {
	for n := uint32(1); n < 1<<31; n += 1 + n/5000 {
		for _, m := range []uint32{n, n/10*10 + 9, max(n/1e4*1e4, 1)} {
			if got := string(appendNumber([]byte("x"), m)); got != "x"+strconv.Itoa(int(m)) {
				t.Fatalf("%d: got %s", m, got)
			}
		}
	}
}

func TestFormatSet(t *testing.T) {
	for _, c := range []struct {
		set          Set
		budget       int
		plain, paper string
	}{
		{Set{part(0, WholeTable, 0), part(0, WholeRow, 0), part(0, 2, 0, 1, 2, 6)}, Complete, "R, R[1], R[1-3,7].C", "r, r₁, r₁₃, r₂₃, r₃₃, r₇₃"},
		{Set{part(1, 2, 0, 3)}, Complete, `people[ada,"a-b"]."first name"`, `p[ada,3], p["a-b",3]`},
		{Set{{1, 0, Range(0, len(keys))}}, 4, "people[*].age", "p[ada,1], p[Ada,1], p₁₀₀₁,₁, p[\"a-b\",1], … 5 more"},
		{Set{{2, 0, Range(0, 1e6)}}, 4, `"my.table"[1-1000000].x`, "m₁,₁, …, m₁₀₀₀₀₀₀,₁"},
		{Set{part(0, WholeRow, 0, 2, 4, 6, 7, 8)}, 3, "R[1,3,5,… 3 more]", "r₁, r₃, r₅, … 3 more"},
		{Set{part(0, 0, 0), part(0, 1, 0), part(0, 2, 0, 5)}, 2, "R[1].A, R[1].B, … 2 more", "r₁₁, r₁₂, … 2 more"},
		{Set{part(3, 0, 0)}, 2, `"2024"[1].é`, "2024₁₁"},
	} {
		if plain, paper := named.FormatSet(c.set, Plain, c.budget), named.FormatSet(c.set, Paper, c.budget); plain != c.plain || paper != c.paper {
			t.Errorf("got %s and %s, want %s and %s", plain, paper, c.plain, c.paper)
		}
	}
}

func TestEveryPartParsesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		table := random.IntN(len(named))
		column, density := random.IntN(len(named[table].Columns)+1)-1, random.Float64()
		rows := []int32{int32(named[table].Rows - 1)}
		for row := range min(named[table].Rows, 200) {
			if random.Float64() < density {
				rows = append(rows, int32(row))
			}
		}
		want := Set{{table, column, Collect(rows)}}
		text := named.FormatSet(want, Plain, Complete)
		if got, err := named.Parse(text); err != nil || !got.Equal(want) {
			t.Fatalf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"r": "R", " r [ 3 , 1-2 ] . c ": "R[1-3].C", "R[*].2": "R[1-9].B", `"r"[1]."a"`: "R[1].A",
		"PEOPLE[Ada].Age": "people[Ada].Age", "people[a-b].first name": `people["a-b"]."first name"`, "people[1001].1": "people[1001].age",

		"":                `label "": a name or number is missing`,
		"peple[ada]":      `no table "peple"; did you mean "people"?`,
		"R[1].Z":          `R has no column "Z"; it has A, B, C`,
		"people[ada].AGE": `more than one column "AGE"`,
		"people[adda]":    `none has the key "adda"; did you mean "ada"?`,
		"people[1]":       "names its rows by key",
		"R[0]":            "rows count from 1",
		"R[10]":           "R has no row 10: it has 9",
		"R[99999999999]":  "R has no row 99999999999",
		"R[3-1]":          "runs backwards",
		"R[x]":            `"x" is not a row number`,
		"R[1":             "a ] is missing",
		`"R[1]`:           "a quote is not closed",
		"R[1]x":           `unexpected "x"`,
		"R.C":             "as in R[*].C",
	} {
		s, err := named.Parse(text)
		if err == nil && named.FormatSet(s, Plain, Complete) != want || err != nil && (len(want) < 10 || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: got %v, %v; want %s", text, s, err, want)
		}
	}
}

func TestParseAssignment(t *testing.T) {
	s, value, err := named.ParseAssignment(`people["a=b"]."a=b"= x=y `)
	if err != nil || !s.Equal(Of(Label{1, 7, 4})) || value != " x=y " {
		t.Errorf("got %v, %q, %v", s, value, err)
	}
	if _, _, err := named.ParseAssignment("R[1].C"); err == nil {
		t.Error("an assignment with no value was accepted")
	}
}

func TestParseResult(t *testing.T) {
	columns := []string{"D", "sum(x.y)", "D", "42"}
	for text, want := range map[string]string{
		"result[2]": "result[2]", "RESULT[1].3": "result[1].3", "result[1].SUM(x.y)": `result[1]."sum(x.y)"`, "result[1].42": `result[1]."42"`,
		"result[1].D": "more than one column", "result[1].5": "has no column 5", "R[1]": "expected one row or cell", "result": "expected one row or cell",
	} {
		row, column, err := ParseResult(text, columns, 2)
		if err == nil && FormatResult(row, column, columns) != want || err != nil && (strings.HasPrefix(want, "result") || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: got %d, %d, %v; want %s", text, row, column, err, want)
		}
	}
}

func TestBrief(t *testing.T) {
	s := Set{part(0, WholeRow, 0, 1, 4), part(0, 0, 0), part(0, 1, 4), part(1, WholeRow, 1), part(1, 0, 1), part(3, WholeRow, 0)}
	if got, want := named.FormatSet(s.Brief(), Plain, Complete), `R[2], R[1].A, R[5].B, people[Ada].age, "2024"[1]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
