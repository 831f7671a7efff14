package rewrite

import (
	"slices"

	"github.com/provq/provq/nrc"
)

// prune: (f: e, ...)  →  (...)        if no f is read from a record that may be this one
//
//	let v = e in body  →  body     if body does not use v
//
// Dropping one term can leave another unread, so it repeats until nothing changes.
func prune(e nrc.Expr) nrc.Expr {
	for {
		p := pruner{vars: map[string]*shape{}, used: map[string]bool{}, records: map[*nrc.Record]*shape{}, windows: map[*nrc.Window]*shape{}}
		p.flow(e).keepWhole()
		e = p.drop(e, "")
		if !p.changed {
			return e
		}
	}
}

// A shape stands for all the values that must keep one type, as the sides of a union must.
type shape struct {
	same  *shape            // set once it is merged into another
	parts map[string]*shape // a record's fields, or a bag's element
	read  map[string]bool
	whole bool // every part is needed
}

const element = "" // the part of a bag

func newShape() *shape { return &shape{} }

func (s *shape) root() *shape {
	for s.same != nil {
		s = s.same
	}
	return s
}

func (s *shape) part(name string) *shape {
	s = s.root()
	if s.parts == nil {
		s.parts = map[string]*shape{}
	}
	if s.parts[name] == nil {
		s.parts[name] = &shape{whole: s.whole}
	}
	return s.parts[name]
}

func (s *shape) readField(name string) *shape {
	s = s.root()
	if s.read == nil {
		s.read = map[string]bool{}
	}
	s.read[name] = true
	return s.part(name)
}

func (s *shape) keepWhole() *shape {
	s = s.root()
	if !s.whole {
		s.whole = true
		for _, part := range s.parts {
			part.keepWhole()
		}
	}
	return s
}

func (s *shape) merge(other *shape) *shape {
	s, other = s.root(), other.root()
	if s == other {
		return s
	}
	other.same = s
	for name, part := range other.parts {
		s.adopt(name, part)
	}
	for name := range other.read {
		s.readField(name)
	}
	if other.whole {
		s.keepWhole()
	}
	return s
}

// adopt makes a shape one of the parts of s. It makes no new shape, so merging ends even where a shape
// is a part of itself, as that of a window's frame is.
func (s *shape) adopt(name string, part *shape) {
	s = s.root()
	if own := s.parts[name]; own != nil {
		own.merge(part)
		return
	}
	if s.parts == nil {
		s.parts = map[string]*shape{}
	}
	s.parts[name] = part
	if s.whole {
		part.keepWhole()
	}
}

type pruner struct {
	vars    map[string]*shape
	used    map[string]bool
	records map[*nrc.Record]*shape
	windows map[*nrc.Window]*shape // the shape of their elements
	changed bool
}

// flow returns the shape of e and notes what e reads.
func (p *pruner) flow(e nrc.Expr) *shape {
	out := newShape()
	switch e := e.(type) {
	case *nrc.Var:
		p.used[e.Name] = true
		return p.vars[e.Name]
	case *nrc.Table:
		return out.keepWhole()
	case *nrc.Let:
		p.vars[e.Name] = p.flow(e.Value)
		return p.flow(e.Body)
	case *nrc.Record:
		for i, name := range e.Names {
			out.part(name).merge(p.flow(e.Fields[i]))
		}
		p.records[e] = out
	case *nrc.Field:
		return p.flow(e.Of).readField(e.Name)
	case *nrc.If:
		p.flow(e.Test)
		return p.flow(e.Then).merge(p.flow(e.Else))
	case *nrc.Single:
		out.part(element).merge(p.flow(e.Elem))
		if e.Over != nil {
			p.flow(e.Over)
		}
	case *nrc.Union:
		return p.flow(e.Left).merge(p.flow(e.Right))
	case *nrc.For:
		p.vars[e.Var] = p.flow(e.Source).part(element)
		return p.flow(e.Body)
	case *nrc.Fold:
		p.vars[e.Var] = p.flow(e.Source).part(element)
		p.flow(e.Body)
	case *nrc.Distinct:
		return p.flow(e.Of).keepWhole()
	case *nrc.Group:
		return p.group(e)
	case *nrc.Order:
		return p.order(e)
	case *nrc.Recursion:
		return p.recursion(e)
	case *nrc.Window:
		return p.window(e)
	case *nrc.Const, *nrc.None, *nrc.Call, *nrc.Cast, *nrc.Empty, *nrc.Exists, *nrc.Range:
		nrc.Each(e, func(operand nrc.Expr, _ string) { p.flow(operand) })
	}
	return out
}

func (p *pruner) group(e *nrc.Group) *shape {
	of := p.flow(e.Of)
	out := newShape()
	for _, key := range e.Keys {
		of.part(element).readField(key)
	}
	// The form builds its elements, so a record that meets them must keep their fields.
	out.part(element).readField(nrc.GroupKey).keepWhole()
	out.part(element).readField(nrc.GroupRows).merge(of)
	return out
}

func (p *pruner) order(e *nrc.Order) *shape {
	of := p.flow(e.Of)
	for _, key := range e.Keys {
		of.part(element).readField(key.Field)
	}
	for _, count := range nrc.Children(e)[1:] {
		p.flow(count)
	}
	return of
}

// drop returns e without the lets and fields that flow found unread.
func (p *pruner) drop(e nrc.Expr, _ string) nrc.Expr {
	if window, ok := e.(*nrc.Window); ok {
		return p.dropCalls(window)
	}
	if let, ok := e.(*nrc.Let); ok && !p.used[let.Name] {
		p.changed = true
		return p.drop(let.Body, "")
	}
	if e, ok := e.(*nrc.Record); ok {
		s := p.records[e].root()
		out := &nrc.Record{Info: e.Info}
		for i, name := range e.Names {
			if s.whole || s.read[name] {
				out.Names = append(out.Names, name)
				out.Fields = append(out.Fields, p.drop(e.Fields[i], ""))
			}
		}
		p.changed = p.changed || !slices.Equal(out.Names, e.Names)
		return out
	}
	return nrc.Map(e, p.drop)
}
