package chance

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/traced/internal/semiring/share"
)

// A ref is a constant, a variable (its index, from 0 up) or a gate (the complement of its index).
type ref int32

const (
	never  ref = math.MinInt32
	always ref = math.MinInt32 + 1
)

func (r ref) isVariable() bool { return r >= 0 }
func (r ref) isConstant() bool { return r <= always }

type operator uint8

const (
	or operator = iota
	and
)

// unit is the constant that leaves the operator's result as it is.
func (op operator) unit() ref { return never + ref(op) }

// decider is the constant that settles the operator's result.
func (op operator) decider() ref { return always - ref(op) }

func (op operator) combine(p, q float64) float64 {
	if op == and {
		return p * q
	}
	return either(p, q)
}

// A note is what one pass over the formula knows of a variable or gate. It holds only while its
// pass is the current one, so that no pass has to clear anything.
type note struct {
	pass  uint32
	value int32
}

type variable struct {
	note
	p     float64
	row   uint64  // its table and number, or blockKey and a block's position
	uses  int32   // in the pass of its note
	share float64 // in star, the chance of any of the products that it is a factor of
}

type gate struct {
	note
	first, count int32 // its operands in formula.operands
	op           operator
	solved       bool
	p            float64 // once solved; in a sampler, how many of its derivations hold
}

// A formula is a monotone Boolean formula in flat buffers, which are reused from row to row.
// After an error its methods only unwind, and their results mean nothing.
type formula struct {
	space *Space
	ctx   context.Context
	err   error

	variables []variable
	gates     []gate
	operands  []ref
	stack     []ref // operands of gates under construction
	pass      uint32

	rows      index                // of variables, by row
	shapes    index                // of canonical gates, by operator and operands
	large     map[circuit.Node]ref // the large nodes loaded so far
	largeMask uint64               // a bit for the gate of each
	blocks    []*block
	maxBlocks int

	graphs    map[*circuit.Graph]loadedGraph // of recursions
	shortcuts int                            // made in taking their cycles apart

	network share.Network // what Shares makes of it

	budget
}

func (f *formula) reset() {
	f.variables = f.variables[:0]
	f.gates = f.gates[:0]
	f.operands = f.operands[:0]
	f.stack = f.stack[:0]
	f.blocks = f.blocks[:0]
	f.err = nil
	f.pass = 0
	f.largeMask = 0
	f.rows.reset()
	f.shapes.reset()
	clear(f.large)
	clear(f.graphs)
	f.shortcuts = 0
}

func (f *formula) gate(r ref) *gate { return &f.gates[^r] }

func (f *formula) operandsOf(r ref) []ref {
	g := f.gate(r)
	return f.operands[g.first : g.first+g.count]
}

// is reports whether r is a gate of op.
func (f *formula) is(op operator, r ref) bool {
	return uint32(^r) < uint32(len(f.gates)) && f.gate(r).op == op
}

func (f *formula) note(r ref) *note {
	if r.isVariable() {
		return &f.variables[r].note
	}
	return &f.gate(r).note
}

// grown returns s with room for n more elements. It sets f.err when memory is short.
func grown[T any](f *formula, s []T, n int) []T {
	var element T
	more := max(n, len(s), 64)
	f.reserve(int64(len(s)+more) * int64(unsafe.Sizeof(element)))
	if f.err != nil {
		more = n
	}
	return slices.Grow(s, more)
}

func (f *formula) reserve(bytes int64) {
	if f.err == nil {
		f.err = limit.Reserve(f.ctx, bytes)
	}
}

// addGate returns a new gate with the given operands as they are.
func (f *formula) addGate(op operator, operands []ref) ref {
	if len(f.gates) == cap(f.gates) {
		f.gates = grown(f, f.gates, 1)
	}
	if len(f.operands)+len(operands) > cap(f.operands) {
		f.operands = grown(f, f.operands, len(operands))
	}
	f.gates = append(f.gates, gate{})
	g := &f.gates[len(f.gates)-1] // filled in place, which measures faster than copying a literal
	g.op = op
	g.first = int32(len(f.operands))
	g.count = int32(len(operands))
	if len(operands) == 2 { // most gates, and too few to be worth the call of a copy
		f.operands = append(f.operands, operands[0], operands[1])
	} else {
		f.operands = append(f.operands, operands...)
	}
	return ^ref(len(f.gates) - 1)
}

// close pops the canonical operands from base up and returns their canonical gate: flat, sorted,
// without repeats or constants, and the same ref as any equal gate. So a gate's probability, once
// solved, serves as a cache.
func (f *formula) close(op operator, base int) ref {
	defer func() { f.stack = f.stack[:base] }()
	end := len(f.stack)
	for _, r := range f.stack[base:end] {
		switch {
		case r == op.decider():
			return r
		case f.is(op, r):
			f.stack = append(f.stack, f.operandsOf(r)...)
		case r != op.unit():
			f.stack = append(f.stack, r)
		}
	}
	operands := f.stack[end:]
	f.spend(len(operands))
	slices.Sort(operands)
	operands = slices.Compact(operands)
	switch len(operands) {
	case 0:
		return op.unit()
	case 1:
		return operands[0]
	}
	return f.intern(op, operands)
}

func (f *formula) intern(op operator, operands []ref) ref {
	key := uint64(op) + 1
	for _, r := range operands {
		key = (key ^ key>>29 ^ uint64(uint32(r))<<1) * scatter
	}
	for ; ; key++ { // past gates that merely have the same hash
		r, found := f.shapes.claim(f, key, ^ref(len(f.gates)))
		if !found {
			return f.addGate(op, operands)
		}
		if f.gate(r).op == op && slices.Equal(f.operandsOf(r), operands) {
			return r
		}
	}
}

// join returns the canonical gate of canonical operands.
func (f *formula) join(op operator, operands []ref) ref {
	base := len(f.stack)
	f.stack = append(f.stack, operands...)
	return f.close(op, base)
}

// canonical returns the canonical form of a formula as it was loaded.
func (f *formula) canonical(root ref) ref { return f.canonicalAll([]ref{root})[0] }

// canonicalAll is canonical for several formulas, each of which it replaces.
func (f *formula) canonicalAll(roots []ref) []ref {
	done := make([]ref, len(f.gates))
	for i := range done {
		done[i] = ^ref(i)
	}
	var visit func(r ref) ref
	visit = func(r ref) ref {
		if r.isVariable() || r.isConstant() || f.err != nil {
			return r
		}
		if done[^r] == r {
			base := len(f.stack)
			f.pass++
			f.pushFlat(r)
			for i := base; i < len(f.stack); i++ {
				operand := visit(f.stack[i])
				f.stack[i] = operand
			}
			done[^r] = f.close(f.gate(r).op, base)
		}
		return done[^r]
	}
	for i, root := range roots {
		roots[i] = visit(root)
	}
	return roots
}

// pushFlat pushes the operands of r, and those of nested gates of its operator in their place.
func (f *formula) pushFlat(r ref) {
	for _, operand := range f.operandsOf(r) {
		if !f.is(f.gate(r).op, operand) {
			f.stack = append(f.stack, operand)
		} else if g := f.gate(operand); g.pass != f.pass {
			g.pass = f.pass
			f.pushFlat(operand)
		}
	}
}

// given returns r when the variables all have the given constant value.
func (f *formula) given(r ref, variables []ref, value ref) ref {
	f.pass++
	for _, v := range variables {
		f.variables[v].note = note{f.pass, int32(value)}
	}
	return f.substitute(r)
}

func (f *formula) substitute(r ref) ref {
	if n := f.note(r); n.pass == f.pass {
		return ref(n.value)
	}
	if r.isVariable() || f.err != nil {
		return r
	}
	op := f.gate(r).op
	operands := f.operandsOf(r)
	base := len(f.stack)
	result := r
	f.spend(len(operands))
	for _, operand := range operands {
		changed := f.substitute(operand)
		f.stack = append(f.stack, changed)
	}
	if !slices.Equal(f.stack[base:], operands) {
		result = f.close(op, base)
	}
	f.stack = f.stack[:base]
	f.gate(r).note = note{f.pass, int32(result)}
	return result
}
