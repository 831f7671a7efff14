package anf_test

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
)

var schema = nrc.Schema{"R": nrc.RecordOf([]string{"A"}, []*nrc.Type{nrc.ScalarOf(scalar.Of(scalar.Int))})}

func normalize(t *testing.T, text string) *anf.Program {
	t.Helper()
	e, err := syntax.Parse(text)
	if err == nil {
		e, err = nrc.Check(e, schema)
	}
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return anf.Normalize(e)
}

// outline writes each step as its name, operands and blocks.
func outline(b anf.Block) string {
	var steps []string
	for _, s := range b {
		var args []string
		for _, arg := range s.Args {
			args = append(args, arg.Name)
			if arg.Literal() {
				args[len(args)-1] = syntax.Print(arg.Term)
			}
		}
		text := s.Name + "(" + strings.Join(args, ",") + ")"
		if s.Var != nil {
			text += s.Var.Name
		}
		for _, inner := range s.Blocks {
			text += "[" + outline(inner) + "]"
		}
		steps = append(steps, text)
	}
	return strings.Join(steps, " ")
}

func TestNormalize(t *testing.T) {
	for text, want := range map[string]string{
		"R":                           "l(R)",
		"(1 + 2) * 3":                 "x1(1,2) l(x1,3)",
		"let a = 1 in let b = 2 in a": "a() b() l(a)",
		"let R = empty(R) in let R = not R in {R}": "R_1(R) R_2(R_1) l(R_2)",
		"{r.A | r in R, r.A > 1}":                  "l(R)r[x2(r) x3(x2,1) x1(x3)[x4(r) x1(x4)][x1()]]",
		"sum{ r | r in {r.A | r in R} }":           "x1(R)r[x3(r) x2(x3)] l(x1)r_1[x4(r_1)]",
	} {
		p := normalize(t, text)
		if got := outline(p.Body); got != want {
			t.Errorf("%s becomes %s, want %s", text, got, want)
		}
		if err := p.Verify(schema); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestVerifyRejectsBadPrograms(t *testing.T) {
	for _, c := range []struct {
		name    string
		spoil   func(body anf.Block, loop *anf.Step)
		message string
	}{
		{"a use before the binding", func(b anf.Block, _ *anf.Step) { b[0], b[1] = b[1], b[0] }, "not in scope"},
		{"a loop's variable outside it", func(b anf.Block, loop *anf.Step) { b[1].Args[0] = loop.Var }, "not in scope"},
		{"a step of a loop outside it", func(b anf.Block, loop *anf.Step) { b[1].Args[0] = loop.Blocks[0][0] }, "not in scope"},
		{"a step that uses itself", func(b anf.Block, _ *anf.Step) { b[1].Args[0] = b[1] }, "not in scope"},
		{"an empty block", func(_ anf.Block, loop *anf.Step) { loop.Blocks[0] = nil }, "no step"},
		{"a bag for a number", func(b anf.Block, loop *anf.Step) { b[1].Args[0] = loop.Args[0] }, "expected a scalar"},
	} {
		p := normalize(t, "sum{ r.A | r in R } + 1")
		c.spoil(p.Body, p.Body[0])
		if err := p.Verify(schema); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: the error is %v, want %s", c.name, err, c.message)
		}
	}
}

func TestGuard(t *testing.T) {
	for body, guarded := range map[string]bool{
		"if r.A > 1 then {1} else {}":                            true,
		"if (if r.A > 1 then true else false) then R else {}":    true,
		"if r.A > 1 then {} else {1}":                            false,
		"if exists(R) then {1} else {}":                          false,
		"if (if r.A > 1 then empty(R) else true) then R else {}": false,
		"{r}": false,
	} {
		if _, guard := normalize(t, "U{ "+body+" | r in R }").Body[0].Blocks[0].Guard(); (guard != nil) != guarded {
			t.Errorf("%s has a guard: %t", body, !guarded)
		}
	}
}
