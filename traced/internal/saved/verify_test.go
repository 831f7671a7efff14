package saved_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc/syntax"
)

// These files are never to be made again: they show that every release opens what the first wrote.
func TestVersion1FilesHold(t *testing.T) {
	for name, want := range map[string][2]int{"every-decision.v1.trace": {50, 14}, "nested.v1.trace": {11, 10}} {
		v := must(verify(t.Context(), fixture(name), shop()))
		if got := summary(v); got != "[] holds" || [2]int{v.Decisions, v.Values} != want {
			t.Errorf("%s: %s with %d decisions and %d values, want %v", name, got, v.Decisions, v.Values, want)
		}
	}
}

// The first release read five rows of text from this file, where there are now two with meanings.
func TestEachVersionIsReadAsItsReleaseReadIt(t *testing.T) {
	till := string(fixture("tables/till.csv"))
	for _, name := range []string{"till.v1.trace", "till.v2.trace"} {
		if got := summary(must(verify(t.Context(), fixture(name), tables{"till": till}))); got != "[] holds" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestStepFailsWhenItsColumnLosesItsMeaning(t *testing.T) {
	priced := tables{"t": "k,p\na,$1.50\nb,-\n"}
	changed := tables{"t": "k,p\na,$1.50\nb,tbd\n"}
	v := must(verify(t.Context(), saveSQL(t, "SELECT SUM(p) FROM t", priced), changed))
	if v.Failure == nil || v.Failure.Found != "text without a meaning" {
		t.Errorf("the sum: %s", summary(v))
	}
	if v := must(verify(t.Context(), saveSQL(t, "SELECT COUNT(p) FROM t", priced), changed)); v.Failure != nil {
		t.Errorf("the count: %s", summary(v))
	}
}

func TestEveryByteOfABodyIsChecked(t *testing.T) {
	forms, ts := map[string]bool{}, shop()
	for _, name := range []string{"every-decision.v1.trace", "nested.v1.trace"} {
		header, body := unpack(fixture(name))
		for i := range body {
			changed := slices.Clone(body)
			changed[i] ^= 2
			v, err := verify(t.Context(), pack(header, changed), ts)
			if err == nil && v.Failure == nil {
				t.Errorf("%s holds with byte %d of its body changed", name, i)
			} else if err == nil && v.Failure.Cell == "" {
				_, form, _ := strings.Cut(v.Failure.Step, " ")
				forms[form] = true
			}
		}
	}
	for _, form := range []string{"(cond)", "(comp)", "(sum)", "(count)", "(min)", "(max)", "(distinct)", "(group)", "(order)"} {
		if !forms[form] {
			t.Errorf("the fixtures have no decision of the form %s", form)
		}
	}
}

func TestChangedBodyFailsAtThatStep(t *testing.T) {
	loops := func(second int) []byte {
		return append(stepBytes('l', decision{nil, []int{3}}),
			stepBytes('l', decision{[]int{1}, []int{3}}, decision{[]int{2}, []int{second}}, decision{[]int{3}, []int{3}})...)
	}
	taken := func(paths ...[]int) []byte {
		var decisions []decision
		for _, path := range paths {
			decisions = append(decisions, decision{path: path})
		}
		return stepBytes('c', decisions...)
	}
	matches, rows := taken([]int{1, 3}, []int{2, 3}), resultBytes(2, "1", "2", "7", "1", "3", "7")
	header, body := unpack(saveSQL(t, q1, paper))
	if want := slices.Concat(loops(3), matches, rows); !bytes.Equal(body, want) {
		t.Fatalf("the body is\n%q, but by the documented format\n%q", body, want)
	}
	for want, parts := range map[string][][]byte{
		`[] x1#2 (comp) on R[2] at "S": 4 iterations / 3 iterations`:  {loops(4), matches, rows},
		`[] x2#1.3 (cond) on R[1], S[3] at "R.C = S.C": false / true`: {loops(3), taken([]int{2, 3}), rows},
		`[] x2#2.3 (cond) on R[2], S[3] at "R.C = S.C": false / true`: {loops(3), taken([]int{1, 3}), rows},
		`[] x2#2.1 (cond) on R[2], S[1] at "R.C = S.C": true / false`: {loops(3), taken([]int{1, 3}, []int{2, 1}, []int{2, 3}), rows},
		`[] x2#3.9 (cond) on R[3] at "R.C = S.C": true / false`:       {loops(3), taken([]int{1, 3}, []int{2, 3}, []int{3, 9}), rows},
		`[] x7 (proj_B) on result[2].B at "R.B": 30 / 3`:              {loops(3), matches, resultBytes(2, "1", "2", "7", "1", "30", "7")},
		`[] x8 (proj_D) on result[1].D at "S.D": NULL / 7`:            {loops(3), matches, resultBytes(2, "1", "2", "NULL", "1", "3", "7")},
		`[] l (comp) on result at "R": 1 row / 2 rows`:                {loops(3), matches, resultBytes(1, "1", "2", "7")},
	} {
		if got := summary(must(verify(t.Context(), pack(header, slices.Concat(parts...)), paper))); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestChangedTables(t *testing.T) {
	const grouped, sorted = "SELECT C, SUM(D) AS s FROM S GROUP BY C", "SELECT D FROM S ORDER BY D LIMIT 2"
	long := strings.Repeat("a", 1000)
	for _, c := range []struct {
		sql   string
		after tables
		want  string
	}{
		{q1, paper, "[] holds"},
		{q1, paper.with("R", "A,B,C\n1,2,3\n1,3,3\n8,42,5\n"), "[R] holds"},
		{q1, paper.with("S", "D;E;C\r\n3;x;2\r\n4;y;2\r\n7;z;3\r\n"), "[S] holds"},
		{q1, paper.with("R", "A,B,C\n1,2,3\n1,3,3\n7,42,2\n"), `[R] x2#3.1 (cond) on R[3], S[1] at "R.C = S.C": false / true`},
		{q1, paper.with("S", "C,D\n2,3\n2,4\n"), `[S] x1#1 (comp) on R[1] at "S": 3 iterations / 2 iterations`},
		{q1, paper.with("S", "C,D\n2,3\n2,4\n3,8\n"), `[S] x8 (proj_D) on result[1].D at "S.D": 7 / 8`},
		{q1, paper.with("S", "C,E\n2,3\n2,4\n3,7\n"), `[S] x8 (proj_D) on  at "S.D": S.D of type int / no such column`},
		{q1, paper.with("S", "C,D\n2,3\nx,4\n3,7\n"), `[S] x4 (proj_C) on  at "S.C": S.C of type int / type text`},
		{q1, tables{"R": paper["R"]}, `[S] x1 (comp) on  at "S": the table S / none that can be read`},
		{grouped, paper.with("S", "C,D\n2,3\n3,4\n3,7\n"), `(group) on S[2] at "GROUP BY C": element 2 in group 1 / element 2 in group 2`},
		{grouped, paper.with("S", "C,D\n2,3\n2,4\n3,6\n"), `(sum) on result[2].s at "SUM(D)": 7 / 6`},
		{sorted, paper.with("S", "C,D\n2,3\n2,9\n3,7\n"), `element 2 in place 2 / element 3 in place 2`},
		{"SELECT (SELECT D FROM S WHERE C = 3) AS d", paper.with("S", "C,D\n2,3\n3,4\n3,7\n"), "[S] evaluation on "},
		{"SELECT '" + long + "' || D AS t FROM S", paper.with("S", "C,D\n2,3\n2,4\n3,8\n"), `aaa7" / "…` + long[:40] + `8"`},
	} {
		if got := summary(must(verify(t.Context(), saveSQL(t, c.sql, paper), c.after))); !strings.Contains(got, c.want) {
			t.Errorf("%s on %q:\ngot  %s\nwant %s", c.sql, c.after, got, c.want)
		}
	}
}

func TestWholeRowsAndNestedResults(t *testing.T) {
	whole := save(t, database.Query{Text: "S", NRC: true}, paper, database.Config{})
	got := summary(must(verify(t.Context(), whole, paper.with("S", "C,D,E\n2,3,0\n2,4,0\n3,7,0\n"))))
	if want := "2 columns / 3 columns"; !strings.HasSuffix(got, want) {
		t.Errorf("with a new column: got %s, want %s", got, want)
	}
	ts := shop()
	ts["orders"] = strings.Replace(ts["orders"], "1006,cof,Lisbon", "1006,cof,Porto", 1)
	f := must(verify(t.Context(), fixture("nested.v1.trace"), ts)).Failure
	if f == nil || f.Cell != "result[1].cities[2].value" || f.Recorded != "Lisbon" || f.Found != "Porto" {
		t.Errorf("with a nested value changed: %+v", f)
	}
}

func TestUnreadColumnStaysUnread(t *testing.T) {
	const program = "count{ 1 | x in {(v: date '2024-01-01')} union U{ {(v: s.D)} | s in S } }"
	file := save(t, database.Query{Text: program, NRC: true}, paper, database.Config{})
	if got := summary(must(verify(t.Context(), file, paper))); got != "[] holds" {
		t.Error(got)
	}
}

func TestColumnFalselyCalledUnreadHasNoValues(t *testing.T) {
	for _, program := range []string{"S", "distinct(S)", "group(S by D)", "order(S by D)", "U{ U{ if s.D = r.A then {s.D} else {} | s in S } | r in R }", "sum{ s.D | s in S }"} {
		header, body := unpack(save(t, database.Query{Text: program, NRC: true}, paper, database.Config{}))
		header = bytes.ReplaceAll(header, []byte(`{"name":"D","type":"int"}]}`), []byte(`{"name":"D"}]}`))
		if v, err := verify(t.Context(), pack(header, body), paper); err == nil && v.Failure == nil {
			t.Errorf("%s holds", program)
		}
	}
}

func TestOptionsAndKeysAreRecorded(t *testing.T) {
	before := tables{"t": "title\nid;v\nada;1,5\nbob;-\n"}
	skip := 1
	config := database.Config{Keys: []string{"t.id"}, Read: table.Options{Delimiter: ";", Skip: &skip, Nulls: []string{"-"}, DecimalComma: true}}
	file := save(t, database.Query{Text: "SELECT v FROM t WHERE v > 1"}, before, config)
	for after, want := range map[string]string{
		before["t"]:                       "[] holds",
		"title\nid;v\nada;1,5\nbob;2\n":   "on t[bob] at",
		"title\nid;v\nada;1,5\nada;2\n":   "on t[2] at",
		"title\nname;v\nada;1,5\nbob;-\n": "[t] holds",
	} {
		if got := summary(must(verify(t.Context(), file, tables{"t": after}))); !strings.Contains(got, want) {
			t.Errorf("on %q: got %s, want %s", after, got, want)
		}
	}
}

func TestAdaptedRunIsNotSaved(t *testing.T) {
	r := must(run(t.Context(), database.Query{Text: q1}, paper, database.Config{}))
	adapted := must(r.WhatIf(t.Context(), []database.Edit{{Kind: database.DeleteRows, Text: "R[1]"}}))
	if err := adapted.Save(t.Context(), new(bytes.Buffer)); err == nil {
		t.Error("it was saved under the digest of a file that does not hold its tables")
	}
}

func asFiles(generated literal.Tables) tables {
	ts := tables{}
	for _, t := range generated {
		ts[t.Name] = sqlgen.CSV(t)
	}
	return ts
}

func TestGeneratedTracesHoldUntilChanged(t *testing.T) {
	const seeds = 150
	tried := 0
	for seed := range uint64(seeds) {
		sql, program := sqlgen.New(seed), nrcgen.New(seed)
		for query, ts := range map[database.Query]tables{
			{Text: sql.SQL}: asFiles(sql.Tables), {Text: syntax.Print(program.Untyped), NRC: true}: asFiles(program.Tables),
		} {
			r, err := run(t.Context(), query, ts, database.Config{})
			if err != nil { // a generated program may fail, or its columns may be read as other types
				continue
			}
			tried++
			var file bytes.Buffer
			if err := r.Save(t.Context(), &file); err != nil {
				t.Fatalf("%v\n%s", err, query.Text)
			}
			if got := summary(must(verify(t.Context(), file.Bytes(), ts))); got != "[] holds" {
				t.Fatalf("%s\n%s\n%q", got, query.Text, ts)
			}
			header, body := unpack(file.Bytes())
			body[rand.New(rand.NewPCG(seed, 0)).IntN(len(body))] ^= 2
			if v, err := verify(t.Context(), pack(header, body), ts); err == nil && v.Failure == nil {
				t.Fatalf("it holds with a changed body\n%s\n%q", query.Text, ts)
			}
		}
	}
	if tried < seeds*3/2 {
		t.Errorf("only %d programs ran", tried)
	}
}

func TestLongResultIsSmallAndCheckedToItsEnd(t *testing.T) {
	const rows = 20_000
	var b strings.Builder
	b.WriteString("n,v\n")
	for n := range rows {
		fmt.Fprintf(&b, "%d,1\n", n)
	}
	file := saveSQL(t, "SELECT a.v FROM t a, t b WHERE a.n = b.n", tables{"t": b.String()})
	if len(file) > rows/4 {
		t.Errorf("a regular trace of %d rows takes %d bytes", rows, len(file))
	}
	got := summary(must(verify(t.Context(), file, tables{"t": strings.TrimSuffix(b.String(), "1\n") + "2\n"})))
	if want := `on result[20000].v at "a.v": 1 / 2`; !strings.HasSuffix(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}
