package engine_test

import (
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
)

func TestSortingByPlace(t *testing.T) {
	for program, want := range map[string]string{
		"{t.v | t in order({(v: r.B * 10 + s.D, r: r, s: s) | s in S, r in R} by r place, s place limit 4)}": "{23, 24, 27, 33}",
		"{t.v | t in order({(v: r.B, r: r) | r in order(R by B desc)} by r place desc)}":                     "{2, 3, 42}",
		// Each s has its own bag of the rows of R, and places count within each.
		"{t.v | t in order({(v: r.B * 10 + s.D, r: r) | s in S, r in {x | x in R, x.B < s.D + 1}} by r place limit 4)}": "{23, 24, 27, 33}",
	} {
		c := example(t, program)
		if err := sameResult(c.run, c.want); err != nil || c.want.String() != want {
			t.Errorf("%s gives %v, want %s: %v", program, c.want, want, err)
		}
		edit := nrcgen.Edit{Kind: nrcgen.Set, Column: 1, Values: []scalar.Value{scalar.NewInt(50)}}
		adaptation := must(adapt(t, c.run, edit))(t)
		if err := sameResult(adaptation.Run, must(literal.Eval(c.Program, edit.Apply(c.Tables)))(t)); err != nil {
			t.Errorf("%s after an edit: %v", program, err)
		}
	}
}
