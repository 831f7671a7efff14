package anf

import (
	"errors"
	"fmt"
	"slices"

	"github.com/provq/provq/nrc"
)

// Expr returns the program as checked NRC: a Let for each step. Normalizing it gives the same steps.
func (p *Program) Expr() nrc.Expr { return p.Body.expr() }

func (b Block) expr() nrc.Expr {
	e := b.Result().expr()
	for _, s := range slices.Backward(b[:len(b)-1]) {
		e = &nrc.Let{Info: nrc.Info{At: s.At(), Type: e.Meta().Type}, Name: s.Name, Value: s.expr(), Body: e}
	}
	return e
}

func (s *Step) expr() nrc.Expr {
	var children []nrc.Expr
	for _, arg := range s.Args {
		children = append(children, arg.reference())
	}
	if _, isCopy := s.Term.(*nrc.Var); isCopy {
		return children[0]
	}
	for _, b := range s.Blocks {
		children = append(children, b.expr())
	}
	e := nrc.Map(s.Term, func(nrc.Expr, string) (child nrc.Expr) {
		child, children = children[0], children[1:]
		return child
	})
	switch e := e.(type) {
	case *nrc.None:
		e.Pinned = true
	case *nrc.For:
		e.Var = s.Var.Name
	case *nrc.Recursion:
		e.Var = s.Var.Name
	case *nrc.Fold:
		e.Var = s.Var.Name
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If,
		*nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
	}
	return e
}

func (s *Step) reference() nrc.Expr {
	if s.closed() {
		return s.Term
	}
	return &nrc.Var{Info: *s.Term.Meta(), Name: s.Name}
}

// closed reports whether s is an operand that needs no binding.
func (s *Step) closed() bool {
	_, isTable := s.Term.(*nrc.Table)
	return isTable || s.Literal()
}

// Verify reports whether p is well formed: every operand is a table, a literal, or bound earlier in an
// enclosing block, and the program is well typed.
func (p *Program) Verify(schema nrc.Schema) error {
	if err := verifyBlock(p.Body, map[*Step]bool{}); err != nil {
		return err
	}
	return nrc.Verify(p.Expr(), schema)
}

func verifyBlock(b Block, bound map[*Step]bool) error {
	if len(b) == 0 {
		return errors.New("a block has no step")
	}
	for _, s := range b {
		for _, arg := range s.Args {
			if !arg.closed() && !bound[arg] {
				return fmt.Errorf("%s uses %s, which is not in scope", s.Name, arg.Name)
			}
		}
		bound[s.Var] = true
		for _, inner := range s.Blocks {
			if err := verifyBlock(inner, bound); err != nil {
				return err
			}
		}
		bound[s.Var] = false
		bound[s] = true
	}
	for _, s := range b {
		bound[s] = false
	}
	return nil
}
