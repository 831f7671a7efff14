package plan

import "slices"

// A degree says how the polynomial of a pair depends on its element. The polynomial of a bundle is the
// sum of those of its pairs only if each has the element's as a factor, once.
type degree uint8

const (
	constant degree = iota
	linear
	nonlinear
)

func (b *bundler) degree(g *Gate) degree {
	if g == nil {
		return constant
	}
	d, known := b.degrees[g]
	if !known {
		b.degrees[g] = constant // a recursion leads back here
		d = b.findDegree(g)
		b.degrees[g] = d
	}
	return d
}

func (b *bundler) findDegree(g *Gate) degree {
	// closed is the degree of a gate that reads no bundle, though its operand may.
	closed := func(ok bool) degree {
		if ok {
			return constant
		}
		return nonlinear
	}
	switch g.Kind {
	case Leaf, Mark, Summary:
		return constant
	case Follow:
		switch {
		case g.Link == b.source:
			return linear
		case b.bundled(g.Link.From):
			return b.degree(g.Args[0])
		}
		return closed(b.degree(g.Args[0]) != nonlinear) // a limit lets single pairs through
	case Over:
		if b.closes(g.Nest) {
			return closed(b.degree(g.Args[0]) == linear)
		}
		return b.degree(g.Args[0])
	case Root, Delta, Within:
		return closed(b.degree(g.Args[0]) == constant)
	case Back:
		return closed(b.degree(g.Circle.Gate) == constant)
	case Product:
		d := constant
		for _, arg := range g.Args {
			d = min(d+b.degree(arg), nonlinear)
		}
		return d
	case Choice, Sum:
		return b.degreeOfAlternatives(g)
	}
	return nonlinear
}

func (b *bundler) degreeOfAlternatives(g *Gate) degree {
	if g.Kind == Choice && g.Test.Kind == Linked && g.Test.Link.Kind == Source {
		// Of the two sides of a union, the one that does not come from the join has no bundles.
		if l := b.toward[g.Test.Link.From]; l != nil && l.Kind == Source && b.degree(g.Args[1-l.Side]) == constant {
			return b.degree(g.Args[l.Side])
		}
	}
	if len(g.Args) == 0 {
		return constant
	}
	d := b.degree(g.Args[0])
	if slices.ContainsFunc(g.Args, func(arg *Gate) bool { return b.degree(arg) != d }) {
		return nonlinear
	}
	return d
}
