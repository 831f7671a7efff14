package engine_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// explainedUses are further programs like bundledUses, which count rows twice in other ways.
var explainedUses = []string{
	"{(a: total{ r.v | r in R, s in S, ON }, b: total{ s.v * 0.5 | r in R, s in S, ON } / count{ s.v | r in R, s in S, ON })}",
	"{(a: total{ total{ x.v | x in g.rows } | g in group({(k: r.g, v: s.v) | r in R, s in S, ON} by k) })}",
	"{(a: max{ count{ 1 | x in g.rows } | g in group({(k: r.k) | r in R, s in S, ON} by k) })}",
	"{(k: g.key.k, v: total{ x.v | x in g.rows }) | g in group({(k: r.g, v: s.v + r.v) | r in R, s in S, ON} by k), count{ 1 | x in g.rows } > 20}",
	`let b = {(k: g.key.k, g: g.key.g, v: total{ x.v | x in g.rows }) | g in group(S by k, g)} in
		{(a: total{ s.v + s.k | r in R, s in b, r.g = s.g }, b: max{ s.v | r in R, s in b, r.k < s.k }, c: sum{ r.v | r in R, s in b, r.g = s.g })}`,
	`let b = {(g: q.g, k: q.k, w: q.w, v: y) | q in S, y in (let m = {p.v | p in R, p.k = q.k} in m union (if empty(m) then {100} else {}))} in
		{(a: total{ s.v | r in R, s in b, r.g = s.g }, b: max{ s.v | r in R, s in b, r.k < s.k }, c: sum{ r.v | r in b, s in S, r.g = s.g })}`,
	"{(v: total{ x.v + g.key.k | x in g.rows }) | g in group({(k: r.g, v: s.v) | r in R, s in S, ON} by k)}",
	"{(a: total{ r.v | r in R, not empty({ s | s in S, ON }) })}",
}

// explanation returns what is said of a cell, apart from the tests that chose it.
func explanation(t *testing.T, run *engine.Run, cell engine.Cell, query string, names label.Tables) string {
	result := run.Result()
	set := func(s label.Set) string { return names.FormatSet(s, label.Plain, label.Complete) }
	out := fmt.Sprintln(must(result.Usages(t.Context(), cell.Row, []int{cell.Column}))(t))
	for _, a := range must(result.Makeup(t.Context(), cell.Row, cell.Column, query, names))(t).Aggregates {
		out += fmt.Sprintln(a.Text, a.Value, a.Terms, a.Skipped, a.Among)
	}
	if value := result.Value(cell.Row, cell.Column); !value.Valid || !value.Type.Kind.Numeric() {
		return out
	}
	for _, r := range must(result.Repeats(t.Context(), cell.Row, cell.Column))(t) {
		out += fmt.Sprintln(r.Table, r.Rows.AppendTo(nil), set(r.Through), r.Excess, r.FanCount)
		for _, fan := range r.Fans {
			out += fmt.Sprintln(" ", fan.Rows.AppendTo(nil), set(fan.Through), fan.Times, fan.Excess)
		}
	}
	return out
}

// effects returns those that are not 0, and false unless one pass gives them all.
func effects(t *testing.T, run *engine.Run, cell engine.Cell, scenarios engine.Scenarios) (out []string, passed bool) {
	found, undecided, err := run.Vary(t.Context(), scenarios, []engine.Cell{cell}, nil)
	if errors.Is(err, engine.ErrNoPass) || undecided.Len() > 0 {
		return nil, false
	}
	for i, scenario := range must(found, err)(t)[0].Scenarios {
		if loss := found[0].Losses.At(i); !loss.Valid || loss.Int != 0 || loss.Float != 0 {
			out = append(out, fmt.Sprint(scenario, ":", loss))
		}
	}
	return out, true
}

const explainedRows = 14

// someScenarios lack each row of a table or each third of it, or have other rows in the place of some.
func someScenarios(t *testing.T, run *engine.Run, random *rand.Rand) (all []engine.Scenarios) {
	for table := range run.Tables() {
		modulo := func(parts int32) map[int]func(int32) int32 {
			return map[int]func(int32) int32{table: func(row int32) int32 { return row % parts }}
		}
		var inserts []nrcgen.Edit
		for range 4 {
			inserts = append(inserts, nrcgen.Edit{Kind: nrcgen.Insert, Table: table, Values: mediumRow(random)})
		}
		longer, _ := edited(t, run, inserts)
		all = append(all, engine.Scenarios{Of: modulo(explainedRows)}, engine.Scenarios{Of: modulo(3)}, engine.Scenarios{Of: modulo(explainedRows + 2), Tables: longer})
	}
	return all
}

// An explainer compares what is said of programs with bundles and with pairs, and counts what did without pairs.
type explainer struct {
	*testing.T
	programs, unlisted   int
	passes, listedPasses int
}

func (t *explainer) compare(query string, random *rand.Rand) {
	tables := mediumTables(random, explainedRows)
	names := label.Tables{{Name: "R", Columns: tables[0].Columns, Rows: explainedRows}, {Name: "S", Columns: tables[1].Columns, Rows: explainedRows}}
	program := anf.Normalize(compile(t.T, query, tables))
	run := must(engine.Evaluate(t.Context(), program, load(t.T, tables), bundling))(t.T)
	listed := must(engine.Evaluate(t.Context(), program, run.Tables(), engine.Options{}))(t.T)
	result := run.Result()
	for column := 0; column < len(result.Type().Fields) && result.Len() > 0; column++ {
		cell := engine.Cell{Row: random.IntN(result.Len()), Column: column}
		if got, want := explanation(t.T, run, cell, query, names), explanation(t.T, listed, cell, query, names); got != want {
			t.Errorf("%s, %v is explained by\n%swant\n%s", query, cell, got, want)
		}
		if value := result.Value(cell.Row, column); !value.Valid || !value.Type.Kind.Numeric() {
			continue
		}
		for i, scenarios := range someScenarios(t.T, run, random) {
			got, passed := effects(t.T, run, cell, scenarios)
			want, known := effects(t.T, listed, cell, scenarios)
			if passed && known && !slices.Equal(got, want) {
				t.Errorf("%s, %v: scenarios %d have the effects\n%v, want\n%v", query, cell, i, got, want)
			}
			t.passes += oneIf(passed)
			t.listedPasses += oneIf(known)
		}
	}
	t.programs++
	t.unlisted += oneIf(!run.WasListed())
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

func TestBundlesAreExplainedAsTheirPairsAre(t *testing.T) {
	t.Parallel()
	e := &explainer{T: t}
	for i, use := range slices.Concat(bundledUses, explainedUses) {
		for k, condition := range bundledConditions {
			if (i+k)%4 != 0 && *seeds <= 200 {
				continue
			}
			random := rand.New(rand.NewPCG(uint64(i), uint64(k)+*firstSeed))
			query := strings.ReplaceAll(use, "ON", condition)
			if random.IntN(3) == 0 {
				query = strings.ReplaceAll(query, "s in S", "s in R")
			}
			e.compare(query, random)
		}
	}
	if e.unlisted < e.programs*3/4 || e.passes < e.listedPasses*2/3 {
		t.Errorf("%d of %d programs were explained without their pairs, and %d of %d passes made", e.unlisted, e.programs, e.passes, e.listedPasses)
	}
}

// treeText writes all that a tree holds.
func treeText(tree literal.Tree) string {
	var out strings.Builder
	for _, n := range tree.Nodes() {
		fmt.Fprintln(&out, n, n.Value)
		for _, it := range n.Iterations {
			fmt.Fprintln(&out, " ", it.Ordinal, it.Elem)
		}
	}
	return out.String()
}

func TestTreeMakesThePairsOfBundlesOnDemand(t *testing.T) {
	t.Parallel()
	programs, unlisted := 0, 0
	for i, use := range slices.Concat(bundledUses, explainedUses) {
		for round := range int(max(*seeds/200, 1)) {
			query := strings.ReplaceAll(use, "ON", bundledConditions[(i+round)%len(bundledConditions)])
			tables := mediumTables(rand.New(rand.NewPCG(uint64(i), uint64(round)+*firstSeed)), 8)
			program := anf.Normalize(compile(t, query, tables))
			run := must(engine.Evaluate(t.Context(), program, load(t, tables), bundling))(t)
			listed := must(engine.Evaluate(t.Context(), program, run.Tables(), engine.Options{}))(t)
			views := map[string]func(*engine.Run) trace.Trace{"trace": (*engine.Run).Trace}
			if last := run.Result().Len() - 1; last >= 0 {
				views["slice"] = func(r *engine.Run) trace.Trace { return r.Backward(last, label.WholeRow) }
				views["contributing slice"] = func(r *engine.Run) trace.Trace { return r.Contributing(last, len(r.Result().Type().Fields)-1) }
			}
			for name, view := range views {
				if got, want := treeText(literal.Expand(view(run))), treeText(literal.Expand(view(listed))); got != want {
					t.Errorf("%s: the %s has %d lines, and differs from that of the pairs, which has %d", query, name, strings.Count(got, "\n"), strings.Count(want, "\n"))
				}
			}
			programs++
			unlisted += oneIf(isBundled(t, must(run.Viewable(t.Context()))(t)))
		}
	}
	if unlisted < programs*2/3 {
		t.Errorf("%d of %d trees were made from bundles", unlisted, programs)
	}
}
