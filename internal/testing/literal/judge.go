package literal

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Satisfies is the paper's consistency judgment, σ ⊨ T (Figure 24).
// The error names the first premise that fails.
func (s Store) Satisfies(t Tree) error { return attempt(func() { s.satisfies(t) }) }

func (s Store) satisfies(t Tree) {
	for _, n := range t {
		switch term := n.Step.Term.(type) {
		case *nrc.Field:
			require(s.Load(n.Args[0]).project(term.Name).at == n.Source, "%v: the record has another field", n)
		case *nrc.If:
			require(s.read(n.Args[0]).scalar.True() == n.Taken, "%v: the test has the other outcome", n)
			s.satisfies(n.Branch)
			require(n.Branch.result() == n.Out, "%v: the branch writes %v", n, n.Branch.result())
		case *nrc.For, *nrc.Fold, *nrc.Recursion:
			same := slices.EqualFunc(s.read(n.source()).parts, n.Iterations, func(l Label, it Iteration) bool { return l == it.Elem })
			require(same, "%v: the bag has other elements", n)
			for _, it := range n.Iterations {
				s.satisfies(it.Body)
			}
		case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Call, *nrc.Cast, *nrc.None,
			*nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
		}
		for l, k := range s.writes(n) {
			require(s.read(l).equal(k), "%v: %v holds another value", n, l)
		}
	}
}

// storeType is the paper's Ψ (Figure 7).
type storeType struct {
	label Label
	typ   *nrc.Type
	outer *storeType
}

func (psi *storeType) with(l Label, t *nrc.Type) *storeType { return &storeType{l, t, psi} }

func (psi *storeType) of(l Label) *nrc.Type {
	if l.Step != nil && l.Step.Literal() {
		return l.Step.Type()
	}
	for psi != nil && psi.label != l {
		psi = psi.outer
	}
	require(psi != nil, "%v is not in scope", l)
	return psi.typ
}

// TypeOf is the paper's trace typing, Ψ ⊢ T ▷ l : τ (Figure 25), where Ψ has the tables. The premises
// on terms and expressions are those of anf.Program.Verify, so here each label must have the type at
// which the program uses it.
func (ts Tables) TypeOf(t Tree) (typ *nrc.Type, err error) {
	var psi *storeType
	schema := ts.Schema()
	for i, table := range ts {
		psi = psi.with(input(i, 0, label.WholeTable), nrc.BagOf(schema[table.Name]))
	}
	err = attempt(func() { typ = psi.typeOf(t) })
	return typ, err
}

func (psi *storeType) typeOf(t Tree) *nrc.Type {
	for _, n := range t {
		require(len(n.Args) == len(n.Step.Args), "%v: the step has %d operands", n, len(n.Step.Args))
		for i, arg := range n.Args {
			require(psi.of(arg).Equal(n.Step.Args[i].Type()), "%v: %v has the type %s", n, arg, psi.of(arg))
		}
		require(n.Value == nil || nrc.ScalarOf(n.Value.Type).Equal(n.Step.Type()), "%v: the value is no %s", n, n.Step.Type())
		if _, isIf := n.Step.Term.(*nrc.If); isIf {
			require(psi.of(n.Args[0]).Is(scalar.Bool), "%v: the test is no bool", n)
			require(psi.typeOf(n.Branch).Equal(n.Step.Type()) && n.Branch.result() == n.Out, "%v: the branch has another result", n)
		}
		for _, it := range n.Iterations {
			body := psi.with(it.Elem, psi.of(n.Args[0]).Elem).typeOf(it.Body)
			require(body.Equal(n.Step.Blocks[0].Result().Type()), "%v: iteration %d has the type %s", n, it.Ordinal, body)
		}
		psi = psi.with(n.Out, n.Step.Type())
	}
	return psi.of(t.result())
}
