package plan_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/plan"
)

// leaves names the columns, rows (R[]) and tables at the leaves of a gate.
func leaves(g *plan.Gate) string {
	var names []string
	var visit func(g *plan.Gate)
	visit = func(g *plan.Gate) {
		if g == nil {
			return
		}
		if g.Kind == plan.Leaf {
			part := map[int]string{label.WholeTable: "", label.WholeRow: "[]", 0: ".A", 1: ".B", 2: ".C"}[g.Column]
			names = append(names, fmt.Sprintf("%c%s", "RS"[g.Table], part))
		}
		for _, arg := range g.Args {
			visit(arg)
		}
	}
	visit(g)
	slices.Sort(names)
	return strings.Join(slices.Compact(names), " ")
}

func TestWhatEachFormDependsOn(t *testing.T) {
	for program, want := range map[string]string{
		"count{ 1 | r in R }":                                                              "R",
		"sum{ r.A | r in R }":                                                              "R R.A R[]",
		"concat{ 'x' | r in order(R by B) separator '' }":                                  "R R.B R[]",
		"count{ 1 | r in order(R by B) }":                                                  "R",
		"order(R by B limit 1)":                                                            "R R.B R[]",
		"order(R limit count{ 1 | s in S })":                                               "R R[] S",
		"order({r | r in order(R by B)} limit 1)":                                          "R R.B R[]",
		"order({1 | s in S, r in order(R by B)} union {2} limit 1)":                        "R R.B R[] S",
		"order({1} union {1 | r in order(R by B)} limit 1)":                                "R R.B R[]",
		"order(distinct({r.A | r in order(R by B)}) limit 1)":                              "R R.A R.B R[]",
		"concat{ 'x' | g in group(order(R by B) by A), r in g.rows separator '' }":         "R R.A R.B R[]",
		"max{ concat{ 'x' | r in g.rows separator '' } | g in group(order(R by B) by A) }": "R R.A R.B R[]",
		"group(R by A)":                   "R R.A R[]",
		"{1 | r in R, s in S, r.A = s.B}": "R R.A R[] S S.B S[]",
		"empty({1 | r in R, r.C > 1})":    "R R.C R[]",
		"if empty(S) then 1 else 2":       "S",
	} {
		if got := leaves(compile(t, program).Result.Dependency); got != want {
			t.Errorf("%s depends on %s, want %s", program, got, want)
		}
	}
}

func TestWhatEachFormCopiesAndDrawsOn(t *testing.T) {
	for program, want := range map[string][2]string{
		"max{ r.A | r in R }":                         {"R.A", "R[]"},
		"sum{ r.A | r in R }":                         {"", "R[]"},
		"only{ r.B | r in R, s in S }":                {"R.B", "R[] S[]"},
		"sum{ count{ 1 | s in S } | r in R }":         {"", "R[] S[]"},
		"only{ 1 | r in R, r.A > sum{ 1 | s in S } }": {"", "R[] S[]"},
		"sum{ 1 | r in R, r.A > sum{ 1 | s in S } }":  {"", "R[]"},
		"exists(S)": {"", "S[]"},
	} {
		result := compile(t, program).Result
		if got := [2]string{leaves(result.Where), leaves(result.Sources())}; got != want {
			t.Errorf("%s copies and draws on %q, want %q", program, got, want)
		}
	}
}

func TestAValueChosenByAnUnstableTestIsUnstable(t *testing.T) {
	causes := compile(t, "{r | r in R, if empty(S) then r.A > 1 else r.B > 1}").Inexact
	if len(causes) != 1 || causes[0].Reason != plan.Absence {
		t.Errorf("the causes are %v, want the test of absence", causes)
	}
}
