package provq_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/provq/provq"
)

func open(t testing.TB, options provq.Options, tables ...string) *provq.DB {
	t.Helper()
	db, err := provq.Open(options, tables...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func query(t testing.TB, db *provq.DB, sql string) *provq.Result {
	t.Helper()
	result, err := db.Query(t.Context(), sql)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestValues(t *testing.T) {
	result := query(t, open(t, provq.Options{}, "fixtures/shop"),
		"SELECT id, 2.50 AS d, 1/4 AS f, city, id > 0 AS b, ordered, shipped, 10000000000 * 10000000000 AS big FROM orders WHERE id = 1004")
	expect(t, "the columns", fmt.Sprint(result.Columns()),
		"[{id int} {d decimal} {f float} {city text} {b bool} {ordered date} {shipped date} {big int}]")
	row := result.Row(0)
	expect(t, "an int", fmt.Sprint(row.Value(0).Int64()), "1004 true")
	expect(t, "a decimal", row.Value(1).Rat().String(), "5/2")
	expect(t, "a decimal as an int", fmt.Sprint(row.Value(1).Int64()), "0 false")
	expect(t, "a float", fmt.Sprint(row.Value(2).Float64()), "0.25 true")
	expect(t, "a text", row.Value(3).String(), "Kraków")
	expect(t, "a text as a float", fmt.Sprint(row.Value(3).Float64()), "0 false")
	expect(t, "a bool", fmt.Sprint(row.Value(4).Bool()), "true true")
	ordered, _ := row.Value(5).Time()
	expect(t, "a date", ordered, time.Date(2026, 2, 2, 0, 0, 0, 0, time.UTC))
	_, ok := row.Value(6).Time()
	expect(t, "a NULL", row.Value(6).IsNull() && !ok, true)
	expect(t, "a big int", fmt.Sprint(row.Value(7).Int64())+" "+row.Value(7).String(), "0 false 100000000000000000000")
}

func TestLabels(t *testing.T) {
	set := query(t, open(t, provq.Options{}, "fixtures/paper"), "SELECT SUM(D) FROM S WHERE C = 2").Row(0).Dependency(0)
	expect(t, "the set", set.String(), "S S[1-3] S[1-3].C S[1-2].D")
	all := slices.Collect(set.All())
	expect(t, "its size", fmt.Sprint(set.Len(), len(all)), "9 9")
	expect(t, "its ends", fmt.Sprint(all[0], all[8]), "S S[2].D")
	for _, l := range all {
		expect(t, fmt.Sprint("whether it has ", l), set.Has(l), true)
	}
	for _, l := range []provq.Label{{Table: "S", Row: 3, Column: "D"}, {Table: "R"}, {Table: "S", Row: 4}, {Table: "S", Column: "C"}} {
		expect(t, fmt.Sprint("whether it has ", l), set.Has(l), false)
	}
}

func TestErrorHasItsPlace(t *testing.T) {
	_, err := open(t, provq.Options{}, "fixtures/shop").Query(t.Context(), "SELECT 'é',\n  'é', citty FROM orders")
	placed, ok := errors.AsType[*provq.Error](err)
	if !ok {
		t.Fatalf("the error is %v", err)
	}
	expect(t, "the error", placed.Error(), `line 2, column 8: unknown column "citty"; did you mean "city"?`)
}

func TestCancelledQuery(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := open(t, provq.Options{}, "fixtures/paper").Query(ctx, join); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestNestedResult(t *testing.T) {
	result, err := open(t, provq.Options{}, "fixtures/paper").QueryNRC(t.Context(),
		"U{ {(B: r.B, Ds: U{ if r.C = s.C then {s.D} else {} | s in S })} | r in R }")
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "the columns", fmt.Sprint(result.Columns()), "[{B int} {Ds bag}]")
	expect(t, "a scalar's Nested", result.Row(0).Nested(0), nil)
	inner := result.Row(0).Nested(1)
	expect(t, "the nested row", fmt.Sprint(inner.Len(), inner.Row(0).Value(0), inner.Row(0).Where(0)), "1 7 S[3].D")
	expect(t, "the size of an empty bag", result.Row(2).Nested(1).Len(), 0)
}

func TestProbability(t *testing.T) {
	db := open(t, provq.Options{Annotations: []string{"trust"}}, "fixtures/shop")
	p, err := query(t, db, "SELECT DISTINCT city FROM orders WHERE city = 'Kraków'").Row(0).Probability(t.Context())
	if want := 1 - 0.5*0.3; err != nil || math.Abs(p.Value-want) > 1e-12 || p.Samples != 0 {
		t.Errorf("the probability is %v (%v), want exactly %v", p, err, want)
	}
	inexact := query(t, db, "SELECT city FROM orders LIMIT 1")
	if _, err := inexact.Row(0).Probability(t.Context()); err == nil || inexact.HowExact() || !strings.Contains(inexact.Notes()[0], "LIMIT") {
		t.Errorf("under LIMIT the error is %v and the notes are %q", err, inexact.Notes())
	}
}

func TestWhatIfChains(t *testing.T) {
	newer := filepath.Join(t.TempDir(), "new.csv")
	if err := os.WriteFile(newer, []byte("C,D\n3,7\n4,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	result := query(t, open(t, provq.Options{}, "fixtures/paper"), "SELECT SUM(D) FROM S")
	for _, step := range []struct {
		edit provq.Edit
		want string
	}{
		{provq.Insert("S", "3,9"), "23 = S[1].D + S[2].D + S[3].D + S[4].D"},
		{provq.Delete("S[1-2]"), "16 = S[3].D + S[4].D"},
		{provq.Set("S[4].D", "0.5"), "7.5 = S[3].D + S[4].D"},
		{provq.With("S", newer), "8.0 = S[3].D + S[5].D"},
	} {
		var err error
		if result, err = result.WhatIf(t.Context(), step.edit); err != nil {
			t.Fatal(err)
		}
		expect(t, "the sum", result.Row(0).Value(0).String()+" = "+must(result.Row(0).Formula(0)), step.want)
		expect(t, "the changes", fmt.Sprint(result.Changes()), "[{0 0 [0]}]")
	}
}

func TestConcurrentQueries(t *testing.T) {
	db := open(t, provq.Options{}, "fixtures/shop")
	var queries sync.WaitGroup
	for column, want := range map[string]string{"id": "1006", "city": "Lisbon", "quantity": "4", "trust": "0.9"} {
		queries.Go(func() {
			result, err := db.Query(t.Context(), "SELECT MAX("+column+") FROM orders")
			if err != nil || result.Row(0).Value(0).String() != want {
				t.Errorf("the greatest %s is not %s (%v)", column, want, err)
			}
		})
	}
	queries.Wait()
}

func TestAddRefusesANameTwice(t *testing.T) {
	db := open(t, provq.Options{}, t.TempDir())
	expect(t, "the first error", db.Add("t", strings.NewReader("a\n1\n")), nil)
	expect(t, "the second error", fmt.Sprint(db.Add("t", strings.NewReader("a\n2\n"))), `there is already a table "t"`)
}

func TestACorrelatedLimitGetsOneNote(t *testing.T) {
	text := []byte("k,x\n")
	for i := range 5000 {
		text = fmt.Appendf(text, "%d,%d\n", i%5, i)
	}
	db := open(t, provq.Options{}, t.TempDir())
	expect(t, "the error", db.Add("t", strings.NewReader(string(text))), nil)
	result := query(t, db, "SELECT top.x FROM t, LATERAL (SELECT x FROM t u WHERE u.k = t.k ORDER BY x LIMIT 1) top")
	expect(t, "the notes", strings.Join(result.Notes(), "\n"), "how is not exact: LIMIT (line 1, column 76) keeps rows by their rank, which only dependency shows")
}

func TestKeysAndAnnotationsNeedNotApplyToEveryQuery(t *testing.T) {
	db := open(t, provq.Options{Annotations: []string{"trust"}}, "fixtures/shop", "fixtures/paper")
	expect(t, "the rows", query(t, db, "SELECT A FROM R").Len(), 3)
	_, err := open(t, provq.Options{Annotations: []string{"trsut"}}, "fixtures/shop").Query(t.Context(), "SELECT id FROM orders")
	expect(t, "a misspelt annotation is refused", strings.Contains(fmt.Sprint(err), "trsut"), true)
}

func TestLabelString(t *testing.T) {
	labels := []provq.Label{{Table: "R"}, {Table: "R", Row: 2}, {Table: "my sales", Row: 1, Column: "C"}}
	expect(t, "the labels", fmt.Sprint(labels), `[R R[2] "my sales"[1].C]`)
}

func TestAllGetsOneNote(t *testing.T) {
	result := query(t, open(t, provq.Options{}, "fixtures/paper"), "SELECT A FROM R WHERE A > ALL (SELECT C FROM S)")
	expect(t, "the notes", strings.Join(result.Notes(), "\n"), "how is not exact: ALL (line 1, column 23) depends on rows being absent, which only dependency shows")
}

// One more distinct id, in a row that the filter stops, is enough to make the other loop order look cheaper.
func TestAnUnreadCellDoesNotBreakATie(t *testing.T) {
	for _, last := range []int{525, 526} {
		text := []byte("id,g\n")
		for i := 1; i <= 1000; i++ {
			id := (i-1)%2 + 1
			if i > 520 && i <= last {
				id = i
			}
			text = fmt.Appendf(text, "%d,%t\n", id, i <= 520)
		}
		db := open(t, provq.Options{}, t.TempDir())
		expect(t, "the error", errors.Join(db.Add("a", strings.NewReader(string(text))), db.Add("c", strings.NewReader("id,f\n2,1\n1,1\n1,0\n"))), nil)
		result := query(t, db, "SELECT a.id FROM a JOIN c ON c.id = a.id WHERE c.f = 1 AND a.g = TRUE ORDER BY c.f LIMIT 1")
		expect(t, "the id", result.Row(0).Value(0).String(), "1")
	}
}

func TestPatternsFromATable(t *testing.T) {
	db := open(t, provq.Options{}, t.TempDir())
	expect(t, "the error", db.Add("t", strings.NewReader("s,p\nab,a%\nba,%a\naa,_b\n")), nil)
	result := query(t, db, "SELECT string_agg(x.s || '~' || y.p, ' ') FROM t x JOIN t y ON x.s LIKE y.p")
	expect(t, "the matches", result.Row(0).Value(0).String(), "ab~a% ab~_b ba~%a aa~a% aa~%a")
}

func TestALimitDoesNotSpoilTheJoinOrder(t *testing.T) {
	text := []byte("id,dept,boss,mentor\n")
	for i := range 3000 {
		text = fmt.Appendf(text, "%d,%d,%d,%d\n", i, i%2, (i+2)%3000, (i+4)%3000)
	}
	db := open(t, provq.Options{}, t.TempDir())
	expect(t, "the error", db.Add("t", strings.NewReader(string(text))), nil)
	result := query(t, db, `WITH p AS (SELECT * FROM t) SELECT e.id FROM p a, p b, p c, p e
		WHERE a.dept = b.dept AND b.dept = c.dept AND e.boss = a.id AND e.mentor = b.id AND e.id = c.id ORDER BY 1 DESC LIMIT 1`)
	expect(t, "the id", result.Row(0).Value(0).String(), "2999")
}
