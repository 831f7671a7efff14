package rewrite

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// window gives a Window's elements the shape of those that it extends: what is read of the one is
// read of the other.
func (p *pruner) window(e *nrc.Window) *shape {
	of := p.flow(e.Of)
	for _, name := range e.Fields() {
		of.part(element).readField(name)
	}
	for _, call := range e.Calls {
		if call.Func == nrc.WindowFrame {
			of.part(element).part(call.Name).merge(of)
		}
	}
	p.windows[e] = of.part(element)
	return of
}

// dropCalls: window(L ... with f: c, ...)  →  window(L ... with ...)   if no f is read
//
//	window(L ...)  →  L   if it adds no field
func (p *pruner) dropCalls(e *nrc.Window) nrc.Expr {
	s := p.windows[e].root()
	out := *e
	out.Of = p.drop(e.Of, "")
	out.Calls = slices.DeleteFunc(slices.Clone(e.Calls), func(call nrc.WindowCall) bool { return !s.whole && !s.read[call.Name] })
	p.changed = p.changed || len(out.Calls) == 0 || len(out.Calls) < len(e.Calls)
	if len(out.Calls) == 0 {
		return out.Of
	}
	return &out
}

// describeWindow keeps what is known of the old fields. Nothing is known of the new ones, so the
// elements are no longer rows of an input table.
func (p *planner) describeWindow(e *nrc.Window) *facts {
	of := p.describe(e.Of)
	elem := &facts{fields: map[string]*facts{}}
	if t := e.Of.Meta().Type; t != nil {
		for _, name := range t.Elem.Names {
			elem.fields[name] = p.field(of.element(), name)
		}
	}
	return &facts{rows: of.size(), elem: elem}
}
