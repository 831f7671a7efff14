package prim

import (
	"maps"
	"sync/atomic"

	"github.com/provq/provq/internal/scalar"
)

// patternSource is a text operand that is compiled before use (a LIKE pattern, a regular expression,
// a date format, a unit of time), with its escape or flags if it has any.
type patternSource struct{ pattern, option string }

// patterns gives the compiled form of such an operand. Literals are compiled once. Otherwise the
// latest is remembered, so a loop works on a copy of its own; and all copies share the first few
// thousand, as a join with a table of patterns tries each again and again.
type patterns[T any] struct {
	patternAt, optionAt int // positions among the operands; the option may be absent
	compile             func(patternSource) (T, error)

	fixed    bool // the operands are literals
	ready    bool // compiled belongs to source
	source   patternSource
	compiled T
	known    *atomic.Pointer[map[patternSource]T] // replaced, never modified
}

const mostKnownPatterns = 2000

// noOption is a position at which there is no operand.
const noOption = 1 << 30

func newPatterns[T any](args []Arg, patternAt, optionAt int, compile func(patternSource) (T, error)) (patterns[T], error) {
	p := patterns[T]{patternAt: patternAt, optionAt: optionAt, compile: compile, known: new(atomic.Pointer[map[patternSource]T])}
	p.known.Store(&map[patternSource]T{})
	p.source.pattern, p.fixed = args[patternAt].literalText()
	if p.fixed && optionAt < len(args) {
		p.source.option, p.fixed = args[optionAt].literalText()
	}
	var err error
	if p.fixed {
		p.compiled, err = compile(p.source)
	}
	return p, err
}

// at returns the pattern of row i.
func (p *patterns[T]) at(args []*scalar.Vector, i int) (T, error) {
	if p.fixed {
		return p.compiled, nil
	}
	source := patternSource{pattern: args[p.patternAt].Texts[i]}
	if p.optionAt < len(args) {
		source.option = args[p.optionAt].Texts[i]
	}
	var err error
	if !p.ready || source != p.source {
		p.compiled, err = p.lookUp(source)
		p.source = source
		p.ready = err == nil
	}
	return p.compiled, err
}

func (p *patterns[T]) lookUp(source patternSource) (T, error) {
	known := *p.known.Load()
	if compiled, ok := known[source]; ok {
		return compiled, nil
	}
	compiled, err := p.compile(source)
	if err == nil && len(known) < mostKnownPatterns {
		more := maps.Clone(known)
		more[source] = compiled
		p.known.Store(&more)
	}
	return compiled, err
}
