package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// hoist: for x in L: ... e ...  →  let v = e in for x in L: ... v ...
// for each largest heavy e that does not depend on x.
//
// What depends on no loop leaves them all. Anything else leaves only loops that add iterations, as
// outside a loop it also runs for the iterations that find no match.
// But a subquery in a loop's guard always leaves that loop, to make the guard straight-line code.
func (p *planner) hoist(e nrc.Expr) nrc.Expr {
	h := hoister{names: namesIn(e), narrows: p.narrows, depths: map[string]int{}}
	return h.term(e, nil, anywhere)
}

type hoister struct {
	names   terms.Names
	narrows map[string]bool // by a loop's variable: whether it leaves fewer iterations than it found
	depths  map[string]int  // how many loops are around each variable's scope
}

// A preheader collects the lets that go just before one loop.
type preheader struct {
	narrows bool
	lets    []*nrc.Let
}

// A position is where a term stands in the innermost loop.
type position uint8

const (
	anywhere     position = iota
	inGuard               // in the test directly under the loop
	asBody                // the whole body
	continuation          // the rest of the comprehension, whose order the planner has chosen
)

// depth returns how many of the loops around e it should stay in.
func (h *hoister) depth(e nrc.Expr, loops []*preheader, at position) int {
	needed := 0
	depth := len(loops)
	terms.Any(e, func(e nrc.Expr) bool {
		if v, ok := e.(*nrc.Var); ok {
			needed = max(needed, h.depths[v.Name]) // a variable that e binds has no depth yet
		}
		return needed == depth
	})
	switch continues := at == asBody || at == continuation; {
	case needed == depth || continues && needed > 0:
		return depth
	case needed == 0:
		return 0
	case at == inGuard:
		depth--
	}
	for depth > needed && !loops[depth-1].narrows {
		depth--
	}
	return depth
}

func (h *hoister) term(e nrc.Expr, loops []*preheader, at position) nrc.Expr {
	if !heavy(e) {
		return e
	}
	if len(loops) > 0 {
		if depth := h.depth(e, loops, at); depth < len(loops) {
			name := h.names.Fresh(stemFor(e))
			h.move(terms.Of(e), name, e, loops, depth)
			return terms.Of(e).Var(name)
		}
	}
	if let, ok := e.(*nrc.Let); ok {
		return h.let(let, loops, at)
	}
	if terms.Binder(e) != "" {
		return h.loop(e, loops)
	}
	if filter := asFilter(e); filter != nil && (at == asBody || at == continuation) {
		test := anywhere
		if at == asBody {
			test = inGuard
		}
		return terms.Of(e).When(h.term(filter.Test, loops, test), h.term(filter.Then, loops, continuation))
	}
	if at != inGuard {
		at = anywhere
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return h.term(child, loops, at) })
}

func (h *hoister) let(e *nrc.Let, loops []*preheader, at position) nrc.Expr {
	valueAt := anywhere
	if at == inGuard {
		valueAt = inGuard
	}
	if depth := h.depth(e.Value, loops, valueAt); depth < len(loops) {
		h.move(terms.Of(e), e.Name, e.Value, loops, depth)
		return h.term(e.Body, loops, at)
	}
	h.depths[e.Name] = len(loops)
	return terms.Of(e).Let(e.Name, h.term(e.Value, loops, valueAt), h.term(e.Body, loops, at))
}

// move binds value just before loops[depth].
func (h *hoister) move(at terms.At, name string, value nrc.Expr, loops []*preheader, depth int) {
	h.depths[name] = depth
	let := &nrc.Let{Info: at.Info(), Name: name, Value: h.term(value, loops[:depth:depth], anywhere)}
	loops[depth].lets = append(loops[depth].lets, let)
}

func (h *hoister) loop(e nrc.Expr, loops []*preheader) nrc.Expr {
	own := &preheader{narrows: h.narrows[terms.Binder(e)]}
	body := asBody
	if !is[*nrc.For](e) {
		body = anywhere
	}
	out := nrc.Map(e, func(child nrc.Expr, bound string) nrc.Expr {
		if bound == "" {
			return h.term(child, loops, anywhere)
		}
		h.depths[bound] = len(loops) + 1
		return h.term(child, append(slices.Clip(loops), own), body)
	})
	for _, let := range slices.Backward(own.lets) {
		let.Body = out
		out = let
	}
	return out
}

// stemFor returns a name for a hoisted term.
func stemFor(e nrc.Expr) string {
	if _, ok := e.(*nrc.Group); ok {
		return "groups"
	}
	if e.Meta().Type.Form == nrc.BagForm {
		return "bag"
	}
	return "value"
}
