package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// randomEdit favours the first rows, which lead their groups.
func randomEdit(random *rand.Rand, run *engine.Run) nrcgen.Edit {
	edit := nrcgen.Edit{Table: random.IntN(2), Values: mediumRow(random)}
	t := run.Tables()[edit.Table]
	edit.Row = random.IntN(1 + random.IntN(t.Rows()))
	switch kind := random.IntN(4); {
	case kind == 0 || t.Deleted().Has(edit.Row):
		edit.Kind = nrcgen.Insert
	case kind == 1:
		edit.Kind = nrcgen.Delete
	default:
		edit.Kind = nrcgen.Set
		edit.Column = random.IntN(len(edit.Values))
		edit.Values = edit.Values[edit.Column : edit.Column+1]
	}
	return edit
}

func decisionsText(run *engine.Run) string {
	var b strings.Builder
	for step, decisions := range run.Decisions() {
		for d := range decisions {
			fmt.Fprintln(&b, step.ID, d.Path, d.Outcome)
		}
	}
	return b.String()
}

// accountsFor checks that the rows that an adaptation does not list as changed are the same before and after.
func accountsFor(before *engine.Run, a *engine.Adaptation) error {
	var left [2][]string
	for side, result := range []engine.Bag{before.Result(), a.Run.Result()} {
		for row := range result.Len() {
			if !slices.ContainsFunc(a.Changes, func(c engine.Change) bool { return []int{c.Old, c.New}[side] == row }) {
				left[side] = append(left[side], result.RowText(row))
			}
		}
		slices.Sort(left[side])
	}
	if !slices.Equal(left[0], left[1]) {
		return fmt.Errorf("the changes %v leave %v of the old rows and %v of the new", a.Changes, left[0], left[1])
	}
	return nil
}

// sameChangesLater checks that the changes do not depend on when they are worked out.
func sameChangesLater(t *testing.T, run *engine.Run, edit nrcgen.Edit) error {
	tables, set := edited(t, run, []nrcgen.Edit{edit})
	want, got := must(run.Adapt(t.Context(), tables, set))(t), must(run.AdaptLazily(t.Context(), tables, set))(t)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	_ = got.Compare(stopped) // may end before it notices, and must do no harm if it does not
	if err := got.Compare(t.Context()); err != nil || fmt.Sprint(got.Changes) != fmt.Sprint(want.Changes) {
		return fmt.Errorf("worked out later, the changes are %v (%w), and at once %v", got.Changes, err, want.Changes)
	}
	return nil
}

// adaptsLikeAFreshRun makes edits in a long chain, and now and then several to one run. Reading a run
// turns its layers into arrays, so only some are read before they are adapted again.
func adaptsLikeAFreshRun(t *testing.T, query string, seed uint64, rows int, options engine.Options) error {
	random := rand.New(rand.NewPCG(seed, 6))
	tables := mediumTables(random, rows)
	program := anf.Normalize(compile(t, query, tables))
	run := must(engine.Evaluate(t.Context(), program, load(t, tables), options))(t)
	for step := range 24 {
		edit := randomEdit(random, run)
		adaptation := must(adapt(t, run, edit))(t)
		if step%3 == 2 {
			fresh := must(engine.Evaluate(t.Context(), program, adaptation.Run.Tables(), engine.Options{Threads: 1}))(t)
			err := errors.Join(sameAnswer(answerOf(adaptation.Run), answerOf(fresh)), accountsFor(run, adaptation), sameChangesLater(t, run, edit))
			if err == nil && step%12 == 11 && decisionsText(adaptation.Run) != decisionsText(fresh) {
				err = errors.New("the decisions differ")
			}
			if err != nil {
				return fmt.Errorf("at step %d, %v: %w", step, edit, err)
			}
		} else {
			run = adaptation.Run
		}
	}
	return nil
}

func TestChainsOfAdaptationsGiveFreshRuns(t *testing.T) {
	t.Parallel()
	for _, query := range []string{
		"{(a: r.v, b: s.w) | r in R, s in S, r.k = s.k and s.v > -5}",
		"{(a: r.v, b: s.v) | r in R, s in S, r.w = s.w and r.g = s.g and r.v < s.v}",
		"{(k: g.key.k, n: count{ x.v | x in g.rows }, f: total{ x.f | x in g.rows }) | g in group(R by k)}",
		"{(k: g.key.w, v: total{ x.v | x in g.rows }) | g in group({(w: r.w, g: s.g, v: s.v) | r in R, s in S, r.k = s.k} by w, g)}",
		"{(a: total{ r.v | r in R }, b: sum{ r.f | r in R }, c: count{ s.w | s in S }, d: max{ s.w | s in S }, e: min{ r.v | r in R })}",
		"{(k: x.k, v: x.v) | x in order({(k: g.key.k, v: total{ x.v | x in g.rows }) | g in group(R by k)} by v desc limit 4 offset 1)}",
		"{r.k | r in order(R union S by v, w desc)}",
		"{r.k | r in order({r | r in R, r.v > 0} limit 5)}",
		"{(g: g.key.g, v: x.v) | g in group(R by g), x in order(g.rows by f limit 2)}",
		"{(a: r.k, b: x.v) | r in R, r.g = 1, x in order({s | s in S, s.k = r.k} by v)}",
		"{(k: r.k, n: count{ 1 | x in distinct({s.g | s in S, s.k = r.k}) }) | r in R}",
		"{(a: r.v, b: x) | r in R, x in (let m = {s.v | s in S, s.k = r.k} in m union (if empty(m) then {0} else {}))}",
		"let mean = total{ s.v | s in S } in {r.k | r in R, r.v * 20 > mean}",
		"{(k: g.key.k, w: s.w) | g in group(R by k), s in S, s.k = g.key.k}",
		"{(g: g.key.g, f: total{ x.f | x in g.rows }, lo: min{ x.v | x in g.rows }, hi: max{ x.f | x in g.rows }) | g in group(R by g)}",
		"let mean = total{ s.v | s in S } / count{ s.v | s in S } in {r.k | r in R, r.v > mean}",
		"let most = max{ s.w | s in S, s.k < 3 } in {(a: r.k, b: s.v) | r in R, s in S, r.k = s.k and most <= s.w}",
		`let sums = {(k: g.key.k, v: total{ x.v * 4000000000000000000 | x in g.rows }) | g in group(R by k)} in
			let big = total{ s.v * 4000000000000000000 | s in S, s.k < 3 } in {(k: x.k, high: x.v > big) | x in sums}`,
		"let f = sum{ s.f | s in S, s.k = 1 } in {(k: r.k, low: r.f < f) | r in R}",
		"{(k: g.key.k, n: count{ 1 | x in g.rows }) | g in group({(k: r.k) | r in R} union {(k: s.v) | s in S} by k)}",
		"{(k: x.k, m: x.m, s: x.s) | x in window(R order by v with m: max(f) from row -2 to row 0, s: sum(f) from row -1 to row 1)}",
		"{(k: x.k, a: x.a, b: x.b) | x in window({r | r in R, r.v > -8} partition by g order by w desc with a: shift(v, -1), b: shift(f, 1))}",
		"total{ x.n * x.v | x in window(R union S with n: count(w) distinct from row 1 to row 3) }",
		"{(a: x.a, b: x.b) | x in order({(a: r.k, b: s.v) | r in R, s in S, r.g = s.g and (r.v * s.v) % 3 = 1} limit 6 offset 2)}",
		"{(k: x.k, r: x.r, s: x.s) | x in window(R order by v with r: rank(), s: sum(f) to peer 0)}",
		"recur{ {(k: s.k, v: s.v + x.v, n: x.n + 1) | s in S, s.k = x.v, x.n < 3} | x in {(k: r.k, v: r.v, n: 0) | r in R, r.g = 1} }",
		"sum{ y.k | y in recur{ {(k: s.v) | s in S, s.k = x.k, s.v < x.k} | x in {(k: r.k) | r in R} } }",
	} {
		for seed := *firstSeed; seed < *firstSeed+*seeds/60; seed++ {
			options := []engine.Options{{Threads: 1, Batch: 3}, {Threads: 1}, {Threads: 2, Batch: 1}}[seed%3]
			options.Adaptable = seed%6 != 3
			if seed%2 == 0 {
				options = options.Piecemeal()
			}
			if err := adaptsLikeAFreshRun(t, query, seed, 60, options); err != nil {
				t.Errorf("%s, seed %d: %v", query, seed, err)
			}
		}
	}
}

func TestAdaptingBundlesByBucket(t *testing.T) {
	t.Parallel()
	for i, use := range bundledUses {
		for seed := *firstSeed; seed < *firstSeed+max(*seeds/200, 1); seed++ {
			query := strings.ReplaceAll(use, "ON", bundledConditions[(i+int(seed))%len(bundledConditions)])
			options := bundling.Piecemeal()
			options.Adaptable = (i+int(seed))%3 > 0
			if err := adaptsLikeAFreshRun(t, query, seed, 20, options); err != nil {
				t.Errorf("%s, seed %d: %v", query, seed, err)
			}
		}
	}
}

func TestAdaptationFailsOnAKeyThatIsNeverShown(t *testing.T) {
	const query = "{(n: count{ 1 | x in g.rows }) | g in group({(k: r.k, bad: factorial(r.v + 10)) | r in R} by k, bad)}"
	tables := mediumTables(rand.New(rand.NewPCG(1, 1)), 20)
	options := engine.Options{Batch: 1, Adaptable: true}
	run := must(engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, tables)), load(t, tables), options))(t)
	row := slices.Clone(tables[0].Rows[0])
	row[0], row[2] = scalar.NewInt(99), scalar.NewInt(-20)
	if _, err := adapt(t, run, nrcgen.Edit{Kind: nrcgen.Insert, Values: row}); err == nil {
		t.Error("a row was grouped by the factorial of -10")
	}
}

func TestAdaptationFailsOnAValueTooLargeToShow(t *testing.T) {
	tables := mediumTables(rand.New(rand.NewPCG(1, 1)), 4)
	query := "{r.v" + strings.Repeat(" * r.v", 599) + " | r in R}"
	run := must(engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, tables)), load(t, tables), engine.Options{}))(t)
	after, set := edited(t, run, []nrcgen.Edit{{Kind: nrcgen.Set, Column: 2, Values: []scalar.Value{scalar.NewInt(1e18)}}})
	if _, err := run.AdaptLazily(t.Context(), after, set); err == nil {
		t.Error("a number of 10,800 digits is in the result")
	}
}

func TestAdaptationCostsWhatAnEditReaches(t *testing.T) {
	const query = `let all = total{ f.weight | f in F } in {(k: x.k, v: x.v, all: all) | x in order(
		{(k: g.key.k, v: sum{ r.v | r in g.rows }) | g in group({(k: d.id, v: f.id) | f in F, d in D, f.sparse = d.sparse} by k)}
		by v desc limit 3)}`
	run := must(engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, largeTables())), read(t, largeTables()), engine.Options{}))(t)
	row := run.Result().Derivation(0).Rows(0, label.WholeRow).At(0)
	for _, edit := range []nrcgen.Edit{
		{Kind: nrcgen.Delete, Row: row},
		{Kind: nrcgen.Insert, Values: largeTables()[0].Rows[row]},
		{Kind: nrcgen.Set, Row: row, Column: colSparse, Values: []scalar.Value{scalar.NewInt(0)}},
	} {
		if got := must(adapt(t, run, edit))(t); len(got.Changes) == 0 || got.Recomputed*300 > got.Reused {
			t.Errorf("%v: %d changes, with %d steps recomputed and %d reused", edit, len(got.Changes), got.Recomputed, got.Reused)
		}
	}
}

func TestScatteredEditsRedoOnlyNearbyFrames(t *testing.T) {
	t.Parallel()
	const rows, edits = 2000, 4
	for _, query := range []string{
		"{(k: x.k, m: x.m, s: x.s) | x in window(R order by v with m: min(f) from row -3 to row 0, s: shift(w, 2))}",
		"total{ x.s | x in window(R partition by g order by k desc with s: sum(f) from row -2 to row -1) }",
	} {
		for seed := *firstSeed; seed < *firstSeed+max(*seeds/60, 1); seed++ {
			random := rand.New(rand.NewPCG(seed, 7))
			tables := mediumTables(random, rows)
			program := anf.Normalize(compile(t, query, tables))
			run := must(engine.Evaluate(t.Context(), program, load(t, tables), engine.Options{Batch: 4}))(t)
			var made []nrcgen.Edit
			for i := range edits {
				row, values := rows/2+i*rows/10+random.IntN(rows/10), mediumRow(random)
				made = append(made, nrcgen.Edit{Kind: nrcgen.Insert, Values: values}, nrcgen.Edit{Kind: nrcgen.Delete, Row: row},
					nrcgen.Edit{Kind: nrcgen.Set, Row: row - rows/2 + rows/10, Column: i, Values: values[i : i+1]})
			}
			after, set := edited(t, run, made)
			got := must(run.Adapt(t.Context(), after, set))(t)
			fresh := must(engine.Evaluate(t.Context(), program, after, engine.Options{}))(t)
			if err := errors.Join(sameAnswer(answerOf(got.Run), answerOf(fresh)), accountsFor(run, got)); err != nil {
				t.Errorf("%s, seed %d: %v", query, seed, err)
			}
			if got.Recomputed > rows/2 {
				t.Errorf("%s, seed %d: %d steps were recomputed", query, seed, got.Recomputed)
			}
		}
	}
}

func TestAdaptingARecursionCostsTheRowsBelowAnEdit(t *testing.T) {
	// Each row has the next eight as its children, down to a depth of five.
	const query = `sum{ y.id | y in recur{ {(id: f.id, n: x.n + 1) | f in F, (f.id - 1) // 8 = x.id and f.id > 0 and x.n < 5} | x in {(id: 0, n: 0)} } }`
	program := anf.Normalize(compile(t, query, largeTables()))
	run := must(engine.Evaluate(t.Context(), program, read(t, largeTables()), engine.Options{}))(t)
	for _, edit := range []nrcgen.Edit{
		{Kind: nrcgen.Delete, Row: 100},
		{Kind: nrcgen.Insert, Values: largeTables()[0].Rows[101]},
		{Kind: nrcgen.Set, Row: 700, Column: colID, Values: []scalar.Value{scalar.NewInt(102)}},
	} {
		got := must(adapt(t, run, edit))(t)
		fresh := must(engine.Evaluate(t.Context(), program, got.Run.Tables(), engine.Options{}))(t)
		if err := sameAnswer(answerOf(got.Run), answerOf(fresh)); err != nil || len(got.Changes) != 1 || got.Recomputed*50 > got.Reused {
			t.Errorf("%v: %d changes, with %d steps recomputed and %d reused; %v", edit, len(got.Changes), got.Recomputed, got.Reused, err)
		}
	}
}

// A row that is its own child would keep itself there, if the step were only asked to give the rows that it is given.
func TestAnAdaptedRecursionHasNoRowThatDerivesFromItself(t *testing.T) {
	const query = "recur{ {s.v | s in S, s.k = x} | x in {r.k | r in R} }"
	row := func(k, v int64) []scalar.Value { return []scalar.Value{scalar.NewInt(k), scalar.NewInt(v)} }
	types := []scalar.Type{scalar.Of(scalar.Int), scalar.Of(scalar.Int)}
	tables := literal.Tables{
		{Name: "R", Columns: []string{"k", "v"}, Types: types, Rows: [][]scalar.Value{row(0, 0), row(1, 0)}},
		{Name: "S", Columns: []string{"k", "v"}, Types: types, Rows: [][]scalar.Value{row(1, 2)}},
	}
	run := must(engine.Evaluate(t.Context(), anf.Normalize(compile(t, query, tables)), load(t, tables), engine.Options{Batch: 1}.Piecemeal()))(t)
	got := must(adapt(t, run, nrcgen.Edit{Kind: nrcgen.Delete, Table: 1}, nrcgen.Edit{Kind: nrcgen.Insert, Table: 1, Values: row(2, 2)}))(t)
	if rows := got.Run.Result().Len(); rows != 2 {
		t.Errorf("the recursion has %d rows, want 2", rows)
	}
}
