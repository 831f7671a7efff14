package prim

import "github.com/provq/provq/internal/scalar"

// patternSource is a text operand that is compiled before use (a LIKE pattern, a regular expression,
// a date format, a unit of time), with its escape or flags if it has any.
type patternSource struct{ pattern, option string }

// patterns gives the compiled form of such an operand. Literals are compiled once. Otherwise the
// latest is remembered, so a loop works on a copy of its own.
type patterns[T any] struct {
	patternAt, optionAt int // positions among the operands; the option may be absent
	compile             func(patternSource) (T, error)

	fixed    bool // the operands are literals
	ready    bool // compiled belongs to source
	source   patternSource
	compiled T
}

// noOption is a position at which there is no operand.
const noOption = 1 << 30

func newPatterns[T any](args []Arg, patternAt, optionAt int, compile func(patternSource) (T, error)) (patterns[T], error) {
	p := patterns[T]{patternAt: patternAt, optionAt: optionAt, compile: compile}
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
		p.compiled, err = p.compile(source)
		p.source, p.ready = source, err == nil
	}
	return p.compiled, err
}
