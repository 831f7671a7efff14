package chance

import (
	"errors"
	"slices"
	"sync"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/label"
)

const (
	blockChildren = 128     // from which a node below the root is a block
	maxBlocks     = 8       // in one formula; further ones are loaded as any other node
	blockKey      = 1 << 63 // marks the variable of a block
)

// A block is a wide node, solved on its own and only once. Where it shares no row with the rest of a
// formula it is one variable, so an EXISTS that many result rows have in common costs each little.
type block struct {
	mu     sync.Mutex
	ready  bool
	solved bool // false if it is past the budget
	p      float64
	rows   label.Set
	enough label.Set // rows that make it true on their own
}

// pushBlock pushes the variable of n, if it may have one.
func (f *formula) pushBlock(n circuit.Node) bool {
	if len(f.blocks) == f.maxBlocks {
		return false
	}
	b, ok := f.space.blocks.Get(n)
	if !ok {
		b = new(block)
		f.space.blocks.Put(n, b)
	}
	f.prepare(b, n)
	if f.err != nil || !b.solved {
		return false
	}
	f.stack = append(f.stack, ref(len(f.variables)))
	f.addVariable(blockKey|uint64(len(f.blocks)), b.p)
	f.blocks = append(f.blocks, b)
	return true
}

func (f *formula) prepare(b *block, n circuit.Node) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ready {
		return
	}
	inner := f.space.formula(f.ctx)
	defer f.space.formulas.Put(inner)
	root := inner.loadWith(n, 0)
	b.p = inner.exact(root)
	if _, tooHard := errors.AsType[*BudgetError](inner.err); inner.err != nil {
		b.ready = tooHard
		if !tooHard {
			f.err = inner.err
		}
		return
	}
	all := make([]ref, len(inner.variables))
	for v := range all {
		all[v] = ref(v)
	}
	b.ready = true
	b.solved = true
	b.rows = inner.rowsAmong(all)
	if inner.is(or, root) {
		b.enough = inner.rowsAmong(inner.operandsOf(root))
	}
	f.reserve(8 * int64(len(all)))
}

// rowsAmong returns the input rows among refs.
func (f *formula) rowsAmong(refs []ref) label.Set {
	rows := make([][]int32, len(f.space.chances))
	for _, r := range refs {
		if r.isVariable() {
			table, row := tableAndRow(f.variables[r].row)
			rows[table] = append(rows[table], int32(row))
		}
	}
	var set label.Set
	for table, list := range rows {
		if len(list) > 0 {
			set = append(set, label.Part{Table: table, Column: label.WholeRow, Rows: label.Collect(list)})
		}
	}
	return set
}

func (v *variable) in(rows label.Set) bool {
	table, row := tableAndRow(v.row)
	return v.row&blockKey == 0 && rows.Rows(table, label.WholeRow).Has(row)
}

// dropImplied applies x × (x + a) = x to blocks, for a row that is among the witnesses of its own EXISTS.
func (f *formula) dropImplied(root ref) {
	if !f.is(and, root) {
		return
	}
	for i := range f.variables {
		if key := f.variables[i].row; key&blockKey != 0 {
			b := &f.blocks[key&^blockKey]
			if slices.ContainsFunc(f.operandsOf(root), func(r ref) bool { return r.isVariable() && f.variables[r].in((*b).enough) }) {
				f.variables[i].p = 1
				*b = nil
			}
		}
	}
	f.blocks = slices.DeleteFunc(f.blocks, func(b *block) bool { return b == nil })
}

func (f *formula) blocksOverlap() bool {
	for i, b := range f.blocks {
		if slices.ContainsFunc(f.variables, func(v variable) bool { return v.in(b.rows) }) ||
			slices.ContainsFunc(f.blocks[:i], func(other *block) bool { return f.space.overlap(b, other) }) {
			return true
		}
	}
	return false
}

func (s *Space) overlap(a, b *block) bool {
	if known, ok := s.overlaps.Load([2]*block{a, b}); ok {
		return known.(bool)
	}
	shared := slices.ContainsFunc(a.rows, func(p label.Part) bool {
		return p.Rows.Minus(b.rows.Rows(p.Table, p.Column)).Len() < p.Rows.Len()
	})
	s.overlaps.Store([2]*block{a, b}, shared)
	return shared
}
