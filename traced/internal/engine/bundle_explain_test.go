package engine_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/label"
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
func effects(t *testing.T, run *engine.Run, cell engine.Cell, table int, parts int32) (out []string, passed bool) {
	scenarios := engine.Scenarios{Of: map[int]func(int32) int32{table: func(row int32) int32 { return row % parts }}}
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

func TestBundlesAreExplainedAsTheirPairsAre(t *testing.T) {
	t.Parallel()
	const rows = 14
	var queries, unlisted, passes, listedPasses int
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
			tables := mediumTables(random, rows)
			names := label.Tables{{Name: "R", Columns: tables[0].Columns, Rows: rows}, {Name: "S", Columns: tables[1].Columns, Rows: rows}}
			program := anf.Normalize(compile(t, query, tables))
			run := must(engine.Evaluate(t.Context(), program, load(t, tables), bundling))(t)
			listed := must(engine.Evaluate(t.Context(), program, load(t, tables), engine.Options{}))(t)
			if run.Result().Len() == 0 {
				continue
			}
			for column, field := range run.Result().Type().Fields {
				cell := engine.Cell{Row: random.IntN(run.Result().Len()), Column: column}
				if got, want := explanation(t, run, cell, query, names), explanation(t, listed, cell, query, names); got != want {
					t.Errorf("%s, %v is explained by\n%swant\n%s", query, cell, got, want)
				}
				for pass := 0; pass < 4 && field.Scalar.Kind.Numeric() && run.Result().Value(cell.Row, column).Valid; pass++ {
					table, parts := pass%2, []int32{rows, 3}[pass/2]
					got, passed := effects(t, run, cell, table, parts)
					want, known := effects(t, listed, cell, table, parts)
					if passed && known && !slices.Equal(got, want) {
						t.Errorf("%s, %v: table %d in %d parts has the effects\n%v, want\n%v", query, cell, table, parts, got, want)
					}
					passes, listedPasses = passes+oneIf(passed), listedPasses+oneIf(known)
				}
			}
			queries, unlisted = queries+1, unlisted+oneIf(!run.WasListed())
		}
	}
	if unlisted < queries*3/4 || passes < listedPasses*3/4 {
		t.Errorf("%d of %d programs were explained without their pairs, and %d of %d passes made", unlisted, queries, passes, listedPasses)
	}
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
