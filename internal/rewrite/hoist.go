package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/nrc"
	"github.com/provq/provq/internal/terms"
)

// hoist: for x in L: ... e ...  →  let v = e in for x in L: ... v ...
// for each largest heavy e that does not depend on x. It leaves as many loops as it can, and stays
// under the tests of the loops that it needs.
func hoist(e nrc.Expr) nrc.Expr {
	h := hoister{names: namesIn(e), depths: map[string]int{}}
	return h.term(e, nil)
}

type hoister struct {
	names  terms.Names
	depths map[string]int // how many loops are around each variable's scope
}

// A preheader collects the lets that go just before one loop.
type preheader struct{ lets []*nrc.Let }

// depth returns how many of the loops around e it must stay in.
func (h *hoister) depth(e nrc.Expr) int {
	depth := 0
	for _, name := range terms.Free(e) {
		depth = max(depth, h.depths[name])
	}
	return depth
}

func (h *hoister) term(e nrc.Expr, loops []*preheader) nrc.Expr {
	if !heavy(e) {
		return e
	}
	if len(loops) > 0 && h.depth(e) < len(loops) {
		name := h.names.Fresh(stemFor(e))
		h.move(terms.Of(e), name, e, loops)
		return terms.Of(e).Var(name)
	}
	switch e := e.(type) {
	case *nrc.Let:
		if h.depth(e.Value) < len(loops) {
			h.move(terms.Of(e), e.Name, e.Value, loops)
			return h.term(e.Body, loops)
		}
		h.depths[e.Name] = len(loops)
	case *nrc.For, *nrc.Fold:
		return h.loop(e, loops)
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return h.term(child, loops) })
}

func (h *hoister) move(at terms.At, name string, value nrc.Expr, loops []*preheader) {
	depth := h.depth(value)
	h.depths[name] = depth
	let := &nrc.Let{Info: at.Info(), Name: name, Value: h.term(value, loops[:depth:depth])}
	loops[depth].lets = append(loops[depth].lets, let)
}

func (h *hoister) loop(e nrc.Expr, loops []*preheader) nrc.Expr {
	own := &preheader{}
	out := nrc.Map(e, func(child nrc.Expr, bound string) nrc.Expr {
		if bound == "" {
			return h.term(child, loops)
		}
		h.depths[bound] = len(loops) + 1
		return h.term(child, append(slices.Clip(loops), own))
	})
	for _, let := range slices.Backward(own.lets) {
		let.Body, out = out, let
	}
	return out
}

func stemFor(e nrc.Expr) string {
	if _, ok := e.(*nrc.Group); ok {
		return "groups"
	}
	if e.Meta().Type.Form == nrc.BagForm {
		return "bag"
	}
	return "value"
}
