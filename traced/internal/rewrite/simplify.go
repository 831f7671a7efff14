package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// maxCopied is the size of the largest term that is copied to each of its uses.
const maxCopied = 40

// maxFoldedText is the length of the longest computed text that is written into the program.
const maxFoldedText = 1 << 10

type simplifier struct {
	uses     map[string]int
	replaced map[string]nrc.Expr
}

// simplify merges nested comprehensions, inlines lets, folds constants and splits ORs.
func simplify(e nrc.Expr) nrc.Expr {
	s := simplifier{uses: map[string]int{}, replaced: map[string]nrc.Expr{}}
	terms.Any(e, func(e nrc.Expr) bool {
		if v, ok := e.(*nrc.Var); ok {
			s.uses[v.Name]++
		}
		return false
	})
	return s.term(e, "")
}

func (s *simplifier) term(e nrc.Expr, _ string) nrc.Expr {
	switch e := e.(type) {
	case *nrc.Var:
		if value, ok := s.replaced[e.Name]; ok {
			return value
		}
	case *nrc.Let:
		return s.inlineLet(e)
	case *nrc.For:
		return s.unnest(e)
	case *nrc.Call:
		return foldConstants(keepOverload(nrc.Map(e, s.term).(*nrc.Call), e))
	case *nrc.Field:
		return project(nrc.Map(e, s.term).(*nrc.Field))
	case *nrc.Cast:
		return foldConstants(nrc.Map(e, s.term))
	case *nrc.If:
		out := nrc.Map(e, s.term)
		if filter := asFilter(out); filter != nil {
			filter.Test = splitDisjunctions(filter.Test)
		}
		return out
	case *nrc.Table, *nrc.Const, *nrc.Record, *nrc.None, *nrc.Single, *nrc.Union, *nrc.Fold,
		*nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	return nrc.Map(e, s.term)
}

// inlineLet: let v = e in body  →  body[e/v]
// if e is atomic, or is a bag that another bag uses once, as a WITH table often is.
func (s *simplifier) inlineLet(e *nrc.Let) nrc.Expr {
	value := s.term(e.Value, "")
	if terms.Atomic(value) || s.uses[e.Name] == 1 && e.Value.Meta().Type.Form == nrc.BagForm && e.Type.Form == nrc.BagForm {
		s.replaced[e.Name] = value
		return s.term(e.Body, "")
	}
	return &nrc.Let{Info: e.Info, Name: e.Name, Value: value, Body: s.term(e.Body, "")}
}

// unnest: for x in (for y in L: if c then {e}): body  →  for y in L: if c then body[e/x]
// for any number of loops and tests, if c and e are straight-line code and e's fields are small.
// Otherwise the source stays whole, so that its subqueries run once for each of its own rows.
func (s *simplifier) unnest(e *nrc.For) nrc.Expr {
	source := s.term(e.Source, "")
	elem := plainElement(source)
	if elem == nil {
		return &nrc.For{Info: e.Info, Var: e.Var, Source: source, Body: s.term(e.Body, "")}
	}
	s.replaced[e.Var] = elem
	return withHead(source, s.term(e.Body, ""))
}

// plainElement returns the e of a source that unnest can merge, or nil.
func plainElement(source nrc.Expr) nrc.Expr {
	if loop, ok := source.(*nrc.For); ok {
		return plainElement(loop.Body)
	}
	if filter := asFilter(source); filter != nil && !heavy(filter.Test) {
		return plainElement(filter.Then)
	}
	single, ok := source.(*nrc.Single)
	if !ok || single.Over != nil {
		return nil
	}
	parts := []nrc.Expr{single.Elem}
	if record, ok := single.Elem.(*nrc.Record); ok {
		parts = record.Fields
	}
	if slices.ContainsFunc(parts, func(p nrc.Expr) bool { return terms.Larger(p, maxCopied) || heavy(p) }) {
		return nil
	}
	return single.Elem
}

// withHead replaces what the loops and tests of a comprehension lead to.
func withHead(e, head nrc.Expr) nrc.Expr {
	info := nrc.Info{At: e.Meta().At, Type: head.Meta().Type}
	if loop, ok := e.(*nrc.For); ok {
		return &nrc.For{Info: info, Var: loop.Var, Source: loop.Source, Body: withHead(loop.Body, head)}
	}
	if filter := asFilter(e); filter != nil {
		return &nrc.If{Info: info, Test: filter.Test, Then: withHead(filter.Then, head), Else: &nrc.None{Info: info}}
	}
	return head
}

// project: (..., f: e, ...).f  →  e
func project(e *nrc.Field) nrc.Expr {
	if record, ok := e.Of.(*nrc.Record); ok {
		return record.Fields[slices.Index(record.Names, e.Name)]
	}
	return e
}

// keepOverload hides the operands that have just become literals if the call would treat them
// differently, as round does, whose type depends on a literal number of digits.
func keepOverload(e, original *nrc.Call) *nrc.Call {
	found := instance(e)
	if e.Type == nil || found != nil && found.Result == e.Type.Scalar &&
		slices.EqualFunc(found.Params, e.Args, func(t scalar.Type, arg nrc.Expr) bool { return t == arg.Meta().Type.Scalar }) {
		return e
	}
	for i, arg := range e.Args {
		if c, ok := arg.(*nrc.Const); ok && !is[*nrc.Const](original.Args[i]) {
			e.Args[i] = &nrc.Cast{Info: c.Info, Of: c, To: c.Value.Type, Widen: true}
		}
	}
	return e
}

// foldConstants: f(c1, ..., cn)  →  its value, unless computing it fails.
func foldConstants(e nrc.Expr) nrc.Expr {
	var values []scalar.Value
	for _, arg := range nrc.Children(e) {
		c, ok := arg.(*nrc.Const)
		if !ok {
			return e
		}
		values = append(values, c.Value)
	}
	found := instance(e)
	if found == nil {
		return e
	}
	value, err := prim.Apply(found, values...)
	if err != nil || len(value.Text) > maxFoldedText {
		return e
	}
	value.Type = found.Result
	return &nrc.Const{Info: *e.Meta(), Value: value}
}
