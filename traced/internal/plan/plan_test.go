package plan_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced/internal/plan"
)

var positions = map[string]int{"R": 0, "S": 1, "T": 2}

// compile plans a query on R and S, which have the ints A and B and the text C.
func compile(t *testing.T, text string) *plan.Plan {
	t.Helper()
	number := nrc.ScalarOf(scalar.Of(scalar.Int))
	row := nrc.RecordOf([]string{"A", "B", "C"}, []*nrc.Type{number, number, nrc.ScalarOf(scalar.Of(scalar.Text))})
	e, err := syntax.Parse(text)
	if err == nil {
		e, err = nrc.Check(e, nrc.Schema{"R": row, "S": row})
	}
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return plan.Compile(anf.Normalize(e), positions)
}

// written shows a column without the links that it follows.
func written(col *plan.Column) string {
	switch col.Kind {
	case plan.Input:
		return fmt.Sprintf("%c.%c", "RS"[col.Table], "ABC"[col.Index])
	case plan.Constant:
		return col.Value.String()
	case plan.Position:
		return "#"
	case plan.Fetched:
		return written(col.Args[0])
	case plan.Ordinal, plan.Linked, plan.Global, plan.Call, plan.IfElse, plan.Folded, plan.Windowed, plan.Only, plan.Recurred, plan.Ranged:
	}
	return col.Name + list(col.Args)
}

func list(columns []*plan.Column) string {
	texts := make([]string, len(columns))
	for i, col := range columns {
		texts[i] = written(col)
	}
	return "(" + strings.Join(texts, " ") + ")"
}

// lastJoin shows the keys and tests of the last Join of a plan.
func lastJoin(p *plan.Plan) string {
	var parts []string
	for _, op := range p.Ops {
		if j, ok := op.(*plan.Join); ok {
			parts = nil
			for _, key := range j.Keys {
				parts = append(parts, written(key.Outer)+map[bool]string{false: "=", true: "≡"}[key.NullsMatch]+written(key.Elem))
			}
			for i, tests := range [][]*plan.Column{j.OuterTests, j.ElemTests, j.PairTests} {
				if len(tests) > 0 {
					parts = append(parts, []string{"outer", "elem", "pair"}[i]+list(tests))
				}
			}
		}
	}
	return strings.Join(parts, " ")
}

func TestWhichLoopsProbeAndWithWhichKeys(t *testing.T) {
	for _, c := range []struct {
		query, join string
		probed      bool
	}{
		{"{1 | r in R, s in S, r.A = s.B}", "R.A=S.B", true},
		{"{1 | r in R, s in S, s.B + 1 = r.A and same(r.C, s.C)}", "R.A=+(S.B 1) R.C≡S.C", true},
		{"{1 | r in R, s in S, r.A > 1 and s.B > 2 and r.B < s.B and r.A = s.A}", "R.A=S.A outer(>(R.A 1)) elem(>(S.B 2)) pair(<(R.B S.B))", true},
		{"{1 | r in R, s in S, r.A = s.A or r.B = s.B}", "pair(or(=(R.A S.A) =(R.B S.B)))", true},
		{"{1 | r in R, s in S, cast(s.C as int) > 0}", "pair(>(cast(S.C) 0))", true},
		{"{1 | r in R, s in S, cast(s.C as int) = r.A}", "R.A=cast(S.C)", true},
		{"{1 | r in R, exists({1 | s in S, s.A = r.B})}", "R.B=S.A", true},
		{"{1 | g in group(S by A), r in R, s in g.rows, s.B = r.B}", "#=# R.B=S.B", true},
		{"{1 | g in group(S by A), r in R, s in g.rows, cast(s.C as int) = r.B}", "#=# pair(=(cast(S.C) R.B))", true},
		{"{1 | r in R, s in S}", "", false},
		{"{1 | r in R, r.A = 1}", "", false},
		{"{1 | r in R, s in S, if r.A > 0 then s.A = 1 else false}", "", false},
		{"U{ if r.A = s.A then {1} else {2} | r in R, s in S }", "", false},
	} {
		p := compile(t, c.query)
		probed := slices.ContainsFunc(p.Sites, func(s *plan.Site) bool { return s != nil && s.Probed })
		if got := lastJoin(p); got != c.join || probed != c.probed {
			t.Errorf("%s joins by %q and probes: %t; want %q and %t", c.query, got, probed, c.join, c.probed)
		}
	}
}

func TestWhyHowIsNotExact(t *testing.T) {
	for query, want := range map[string][]plan.Reason{
		"distinct({r.A | r in R, s in S, r.A = s.A} union {1})": nil,
		"order(R by A)": nil,
		"{sum{ r.B | r in g.rows } | g in group(R by A)}":           nil,
		"{r | r in R, r.A = 1 or exists({1 | s in S, s.A = r.A})}":  nil,
		"{(a: empty(S)) | r in R}":                                  nil,
		"{r | r in R, empty({1 | s in S, s.A = r.A})}":              {plan.Absence},
		"{r | r in R, not exists(S)}":                               {plan.Presence},
		"if exists(S) then {1} else {2}":                            {plan.Presence},
		"order(R by A limit 1)":                                     {plan.Limit},
		"{(top: order(S offset 1)) | r in R}":                       {plan.Limit},
		"{r | r in R, r.A > max{ s.A | s in S }}":                   {plan.Tested},
		"distinct({count{ 1 | r in g.rows } | g in group(R by A)})": {plan.Merged},
		"{r | r in order(R limit 1), empty(S)}":                     {plan.Limit, plan.Absence},
	} {
		var got []plan.Reason
		for _, cause := range compile(t, query).Inexact {
			got = append(got, cause.Reason)
			if cause.At.End == 0 {
				t.Errorf("%s: the reason %d has no place", query, cause.Reason)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the reasons are %v, want %v", query, got, want)
		}
	}
}

func TestExplainHasTheOpsOfCompile(t *testing.T) {
	for seed := range uint64(200) {
		c := nrcgen.New(seed)
		program := anf.Normalize(c.Program)
		a, b := plan.Compile(program, positions), plan.Explain(program, positions)
		sameOps := slices.EqualFunc(a.Ops, b.Ops, func(x, y plan.Op) bool { return reflect.TypeOf(x) == reflect.TypeOf(y) })
		if !sameOps || len(a.Spaces) != len(b.Spaces) || a.Folds != b.Folds {
			t.Fatalf("the two plans differ\n%v", c)
		}
	}
}

func TestWhichInequalitiesBoundAJoin(t *testing.T) {
	for tests, want := range map[string]string{
		"r.A < s.A":                                        "R.A≤S.A",
		"s.A <= r.A and r.C > s.C":                         "R.A≥S.A R.C≥S.C",
		"r.C < s.C and r.B < s.B and s.A < r.A":            "R.C≤S.C R.A≥S.A",
		"r.C < s.C and s.A <= r.A and r.A < s.B":           "R.A≥S.A R.A≤S.B",
		"r.A <> s.A and r.A * s.A < 3":                     "",
		"r.A < s.A and s.A < cast(r.C as int)":             "R.A≤S.A cast(R.C)≥S.A",
		"r.A < s.A and cast(s.C as int) > 0 and s.A < r.B": "R.A≤S.A",
		"cast(s.C as int) <> r.A and r.A < s.A":            "",
		"r.A = s.A and r.B > 0 and s.B > 0 and r.B >= s.B": "R.B≥S.B",
	} {
		var got []string
		for _, op := range compile(t, "{1 | r in R, s in S, "+tests+"}").Ops {
			if j, ok := op.(*plan.Join); ok {
				for _, b := range j.Bounds {
					got = append(got, written(b.Outer)+map[bool]string{false: "≤", true: "≥"}[b.Reversed]+written(b.Elem))
				}
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s is bounded by %q, want %q", tests, got, want)
		}
	}
}
