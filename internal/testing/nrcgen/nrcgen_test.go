package nrcgen

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc"
)

const seeds = 1000

func TestASeedGivesOneCase(t *testing.T) {
	for seed := range uint64(50) {
		a, b := New(seed), New(seed)
		if !reflect.DeepEqual(a, b) || !reflect.DeepEqual(a.Edits(1, 5), b.Edits(1, 5)) {
			t.Fatalf("two cases differ:\n%v\n%v", a, b)
		}
	}
}

func TestCheckIsIdempotent(t *testing.T) {
	for seed := range uint64(seeds) {
		c := New(seed)
		again, err := nrc.Check(c.Program, c.Tables.Schema())
		if err != nil || !reflect.DeepEqual(again, c.Program) {
			t.Fatalf("checking again changes the program (error: %v)\n%v", err, c)
		}
	}
}

// features notes the forms of e, and the kinds and uses of them that take paths of their own.
func features(e nrc.Expr, found map[string]bool) {
	found[reflect.TypeOf(e).Elem().Name()] = true
	switch e := e.(type) {
	case *nrc.Fold:
		found[e.Kind.String()] = true
	case *nrc.If:
		found[[]string{"scalar If", "record If", "bag If"}[e.Type.Form]] = true
	case *nrc.Cast:
		found[fmt.Sprint("Widen ", e.Widen)] = true
	case *nrc.Single:
		found["Over"] = found["Over"] || e.Over != nil
	case *nrc.Union:
		found["nested Union"] = found["nested Union"] || !e.Type.Elem.Flat()
	case *nrc.For:
		_, isField := e.Source.(*nrc.Field)
		found["For over a field"] = found["For over a field"] || isField
	case *nrc.Order:
		_, isConst := e.Limit.(*nrc.Const)
		found["computed Limit"] = found["computed Limit"] || e.Limit != nil && !isConst
	case *nrc.Call:
		if slices.ContainsFunc(e.Args, func(arg nrc.Expr) bool { _, ok := arg.(*nrc.Exists); return ok }) {
			found["Exists under "+e.Name] = true
		}
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.None, *nrc.Empty,
		*nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	nrc.Each(e, func(child nrc.Expr, _ string) { features(child, found) })
}

func TestCasesAreVaried(t *testing.T) {
	counts := map[string]int{}
	for seed := range uint64(seeds) {
		c := New(seed)
		result, err := literal.Eval(c.Program, c.Tables)
		found := map[string]bool{"fails": err != nil, "has rows": len(result.Elements) > 0, "nested result": !c.Program.Meta().Type.Elem.Flat()}
		features(c.Program, found)
		for feature, present := range found {
			if present {
				counts[feature]++
			}
		}
	}
	t.Log(counts)
	for _, feature := range []string{
		"Var", "Table", "Const", "Let", "Record", "Field", "Call", "None", "Single", "Union", "For", "Empty", "Exists",
		"Range", "Distinct", "Recursion", "Group", "Order", "sum", "total", "count", "min", "max", "concat", "only",
		"scalar If", "record If", "bag If", "Widen true", "Widen false", "Over", "nested Union", "For over a field",
		"computed Limit", "Exists under and", "Exists under or", "nested result",
	} {
		if counts[feature] < seeds/40 {
			t.Errorf("only %d of %d cases have: %s", counts[feature], seeds, feature)
		}
	}
	if rows, fails := counts["has rows"], counts["fails"]; rows < seeds*3/4 || fails == 0 || fails > seeds/10 {
		t.Errorf("of %d cases, %d have rows and %d fail", seeds, rows, fails)
	}
}

func TestEditsKeepTypesAndLeaveTheirInput(t *testing.T) {
	kinds := map[EditKind]bool{}
	for seed := range uint64(100) {
		c := New(seed)
		tables := c.Tables
		for _, edit := range c.Edits(0, 10) {
			before := tables[edit.Table]
			tables = edit.Apply(tables)
			after := tables[edit.Table]
			if before.Deleted[edit.Row] || after.Deleted[edit.Row] != (edit.Kind == Delete) {
				t.Fatalf("%v: deleted rows go from %v to %v", edit, before.Deleted, after.Deleted)
			}
			for i, v := range edit.Values {
				if column := edit.Column + i; after.Rows[edit.Row][column] != v || v.Type != after.Types[column] {
					t.Fatalf("%v gives the row %v of types %v", edit, after.Rows[edit.Row], after.Types)
				}
			}
			kinds[edit.Kind] = true
		}
		if !reflect.DeepEqual(c.Tables, New(seed).Tables) {
			t.Fatalf("edits changed the tables of seed %d", seed)
		}
	}
	if len(kinds) != 3 {
		t.Errorf("the kinds of edit are %v", kinds)
	}
}
