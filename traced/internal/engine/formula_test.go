package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced/internal/engine"
)

// primitives has the names of those that a formula spells otherwise.
var primitives = map[string]string{"is null": "isnull", "is not distinct from": "same", "min": "least", "max": "greatest"}

// spelled writes a formula as NRC text, with the value of each cell in place of its label.
func spelled(f notation.Expr, tables literal.Tables) string {
	args := make([]string, len(f.Args))
	for i, arg := range f.Args {
		args[i] = "(" + spelled(arg, tables) + ")"
	}
	name := strings.ToLower(f.Text)
	switch {
	case f.Kind == notation.Label:
		return syntax.Print(&nrc.Const{Value: tables[f.Label.Table].Rows[f.Label.Row][f.Label.Column]})
	case f.Kind == notation.Literal && f.Text[0] == '\'':
		return syntax.Print(&nrc.Const{Value: scalar.NewText(strings.ReplaceAll(f.Text[1:len(f.Text)-1], "''", "'"))})
	case f.Kind == notation.Where:
		lets := ""
		for i := 1; i < len(args); i += 2 {
			lets += "let " + f.Args[i].Text + " = " + args[i+1] + " in "
		}
		return lets + args[0]
	case f.Kind == notation.Literal || f.Kind == notation.Name:
		return name
	case f.Kind == notation.Elided:
		return name + " more"
	case f.Kind == notation.Sum:
		if len(args) > 2 { // a fold, which rounds once
			return "sum{ x | x in {" + strings.Join(args, ", ") + "} }"
		}
		return strings.Join(args, " + ")
	case f.Kind == notation.Product:
		return strings.Join(args, " * ")
	case primitives[name] != "":
		return primitives[name] + "(" + strings.Join(args, ", ") + ")"
	case f.Kind == notation.Infix:
		return strings.Join(args, " "+name+" ")
	case f.Kind == notation.Postfix:
		return "cast(" + args[0] + " " + name + ")"
	case name == "cast":
		return spelled(f.Args[0], tables)
	case name == "count":
		return strconv.Itoa(len(args))
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}

// sameMeaning compares values whose types may differ by a widening, which a formula leaves out.
func sameMeaning(got, want scalar.Value) bool {
	switch {
	case !got.Valid || !want.Valid:
		return got.Valid == want.Valid
	case got.Type.Kind >= scalar.Date:
		return got.Time().Equal(want.Time())
	case want.Type.Kind == scalar.Float:
		x, err := strconv.ParseFloat(got.String(), 64)
		return err == nil && math.Abs(x-want.Float) <= 1e-9*max(1, math.Abs(x))
	case want.Type.Kind == scalar.Decimal:
		return strings.TrimSuffix(got.String(), ".00") == strings.TrimSuffix(want.String(), ".00")
	}
	return got.String() == want.String()
}

func formulasHold(t *testing.T, c *trial, budget int) error {
	result := c.run.Result()
	for row, v := range rowsOf(c.want) {
		for column, cell := range cellsOf(v) {
			if cell.Form != nrc.ScalarForm || row > 8 {
				continue
			}
			text := spelled(must(result.Formula(row, column, budget))(t), c.Tables)
			e, err := syntax.Parse(text)
			if err == nil {
				e, err = nrc.Check(e, nil)
			}
			var got literal.Value
			if err == nil {
				got, err = literal.Eval(e, nil)
			}
			if err == nil && !sameMeaning(got.Scalar, cell.Scalar) {
				err = fmt.Errorf("it is %v, want %v", got, cell)
			}
			if err != nil {
				return fmt.Errorf("row %d, column %d has the formula %s: %w", row+1, column+1, text, err)
			}
		}
	}
	return nil
}

func TestFormulaEvaluatesToItsCell(t *testing.T) {
	eachCase(t, func(c *trial) error { return formulasHold(t, c, notation.Complete) })
}

func TestFormulaWithinABudgetListsNoPairs(t *testing.T) {
	const ample = 1 << 20
	for i, use := range slices.Concat(bundledUses[:2], bundledUses[7:8], explainedUses[:5]) {
		query := strings.ReplaceAll(use, "ON", bundledConditions[i])
		tables := mediumTables(rand.New(rand.NewPCG(uint64(i), 0)), 8)
		program := anf.Normalize(compile(t, query, tables))
		c := &trial{Case: nrcgen.Case{Tables: tables}, want: must(literal.Eval(program.Expr(), tables))(t)}
		c.run = must(engine.Evaluate(t.Context(), program, load(t, tables), bundling))(t)
		if err := formulasHold(t, c, ample); err != nil || c.run.WasListed() {
			t.Errorf("%s is listed: %t; %v", query, c.run.WasListed(), err)
		}
	}
}

func TestFormulas(t *testing.T) {
	for _, c := range []struct {
		query  string
		budget int
		want   string
	}{
		{"sum{ if s.C = 2 then s.D else null | s in S }", notation.Complete, "(3) + (4)"},
		{"{widen(r.A as float) + 1e17 | r in R}", notation.Complete, "(1) + (1e+17)"},
		{"{cast(if r.A = 1 then 0.5e0 else 1e0 as int) | r in R}", notation.Complete, "cast((5e-01) as int)"},
		{"{(if r.A = 1 then null else date '2024-02-29') + 1 | r in R}", notation.Complete, "(cast((null) as date)) + (1)"},
		{"let m = sum{ s.D | s in S } / count{ s.D | s in S } in sum{ r.A - m | r in R, r.C = 3 }", notation.Complete,
			"let mean = ((sum{ x | x in {(3), (4), (7)} }) / (3)) in (((1) - (mean)) + ((1) - (mean)))"},
		{"max{ s.t | s in window({(D: s.D * s.C) | s in S} with t: sum(D)) }", notation.Complete,
			"let aggregate = (sum{ x | x in {((3) * (2)), ((4) * (2)), ((7) * (3))} }) in (greatest((aggregate), (aggregate), (aggregate)))"},
		{"sum{ r.B | r in R }", 1, "(2) + (2 more)"},
		{"{if r.A > 1 then 0.5 else r.B | r in R}", notation.Complete, "2"},
		{"{cast(if r.A > 1 then 0.5 else r.B as text) | r in R}", notation.Complete, "cast((cast((2) as decimal(1))) as text)"},
	} {
		if got := spelled(must(example(t, c.query).run.Result().Formula(0, 0, c.budget))(t), paper); got != c.want {
			t.Errorf("%s has the formula %s, want %s", c.query, got, c.want)
		}
	}
}
