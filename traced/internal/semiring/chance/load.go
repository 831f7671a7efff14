package chance

import (
	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/circuit/memo"
)

// load makes f the formula of node, with a variable for each block that shares no row with the rest.
func (f *formula) load(node circuit.Node) ref {
	return f.loadBy(func(blocks int) ref { return f.loadWith(node, blocks) })
}

// loadBy loads a formula with blocks, and again without if they turn out to share rows.
func (f *formula) loadBy(load func(blocks int) ref) ref {
	root := load(maxBlocks)
	if len(f.blocks) == 0 || f.err != nil {
		return root
	}
	f.dropImplied(root)
	if f.blocksOverlap() {
		return load(0)
	}
	return root
}

func (f *formula) loadWith(node circuit.Node, blocks int) ref {
	f.reset()
	f.maxBlocks = blocks
	for c := f.space.circuit; ; node = c.Child(node, 0) {
		if f.pushVertex(node) {
			return f.wrap(or, 0)
		}
		switch kind, children := c.Node(node); {
		case kind == circuit.Row:
			f.pushRow(c.Row(node))
			return f.wrap(or, 0)
		case kind == circuit.Folded:
			return always
		case children != 1:
			op := operatorOf(kind)
			f.pushChildren(op, node, children)
			return f.wrap(op, 0)
		}
	}
}

func operatorOf(kind circuit.Kind) operator {
	if kind == circuit.Sum {
		return or
	}
	return and
}

// pushChildren pushes the children of n as operands of a gate of op, and returns how many steps that
// would take another time.
func (f *formula) pushChildren(op operator, n circuit.Node, children int) (steps int) {
	c := f.space.circuit
	for i := 0; i < children && f.err == nil; i++ {
		child := c.Child(n, i)
		if kind, grandchildren := c.Node(child); kind == circuit.Row {
			f.pushRow(c.Row(child))
			steps++
		} else {
			steps += f.push(op, child, kind, grandchildren)
		}
	}
	return steps
}

// push is pushChildren for one child that is not a row.
func (f *formula) push(parent operator, n circuit.Node, kind circuit.Kind, children int) (steps int) {
	if kind == circuit.Folded {
		f.stack = append(f.stack, always)
		return 1
	}
	if f.pushVertex(n) {
		return 1
	}
	bit := uint64(1) << (n.Gate & 63)
	if f.largeMask&bit != 0 {
		if r, ok := f.large[n]; ok {
			f.stack = append(f.stack, r)
			return 1
		}
	}
	op := operatorOf(kind)
	base := len(f.stack)
	if children == 1 {
		op = parent
	}
	if children >= blockChildren && f.pushBlock(n) {
		steps = memo.Large
	} else {
		steps = f.pushChildren(op, n, children)
	}
	if op == parent && steps < memo.Large {
		return steps + 1
	}
	r := f.wrap(op, base)
	f.stack = append(f.stack, r)
	if steps < memo.Large {
		return steps + 1
	}
	if f.large == nil {
		f.large = map[circuit.Node]ref{}
	}
	f.large[n] = r
	f.largeMask = f.largeMask | bit
	f.reserve(slotBytes)
	return 1
}

// pushRow keeps a variable for an annotated row even if it is certain, since dropping single rows
// would spoil the products that factor looks for.
func (f *formula) pushRow(table, row int) {
	if len(f.stack) == cap(f.stack) {
		f.stack = grown(f, f.stack, 1)
	}
	chances := f.space.chances[table]
	if chances == nil && !f.space.game {
		f.stack = append(f.stack, always)
		return
	}
	key := uint64(table)<<32 | uint64(row)
	r, found := f.rows.claim(f, key, ref(len(f.variables)))
	if !found && chances == nil {
		f.addVariable(key, 0)
	} else if !found {
		f.addVariable(key, chances[row])
	}
	f.stack = append(f.stack, r)
}

func (f *formula) addVariable(row uint64, p float64) {
	if len(f.variables) == cap(f.variables) {
		f.variables = grown(f, f.variables, 1)
	}
	f.variables = append(f.variables, variable{})
	v := &f.variables[len(f.variables)-1]
	v.p, v.row = p, row
}

// wrap pops the operands from base up and returns their gate, simplified only as to constants.
func (f *formula) wrap(op operator, base int) ref {
	operands := f.stack[base:]
	kept := 0
	f.stack = f.stack[:base]
	for _, r := range operands {
		if !r.isConstant() {
			operands[kept] = r
			kept++
		} else if r == op.decider() {
			return r
		}
	}
	switch kept {
	case 0:
		return op.unit()
	case 1:
		return operands[0]
	}
	return f.addGate(op, operands[:kept])
}

func tableAndRow(key uint64) (table, row int) { return int(key >> 32), int(uint32(key)) }
