package chance

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/traced/internal/semiring/share"
)

// NewGame returns the space in which every row of that many tables may be present or not, for Shares.
func NewGame(c circuit.Circuit, tables int) *Space {
	s := NewSpace(c, make([][]float64, tables))
	s.game = true
	return s
}

// Shares returns each input row's share in node, in no order, or a *BudgetError.
func (s *Space) Shares(ctx context.Context, node circuit.Node, measure share.Measure) ([]notation.Share, error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	loaded := f.loadWith(node, 0)
	if f.err != nil || loaded.isConstant() {
		return nil, f.err
	}
	f.startBudget()
	f.network.Reset()
	d := decomposer{formula: f, rowNodes: slices.Repeat([]share.Node{noNode}, len(f.variables)), gateNodes: map[ref]share.Node{}}
	root, ok := d.star(loaded)
	if !ok {
		root = d.node(f.canonical(loaded))
	}
	if f.err != nil {
		return nil, f.err
	}
	shareOf, err := f.network.Shares(ctx, root, measure)
	if err != nil {
		return nil, err
	}
	shares := make([]notation.Share, 0, len(f.variables))
	for v, row := range d.rowNodes {
		if row != noNode && (shareOf(row) > 0 || !f.network.Branches()) {
			shares = append(shares, notation.Share{Row: f.labelOf(ref(v)), Value: shareOf(row)})
		}
	}
	return shares, nil
}

func (f *formula) labelOf(v ref) label.Label {
	table, row := tableAndRow(f.variables[v].row)
	return label.Label{Table: table, Row: row, Column: label.WholeRow}
}

// A decomposer takes a formula apart as solve does, and keeps the steps in place of their results.
type decomposer struct {
	*formula
	rowNodes  []share.Node // by variable
	gateNodes map[ref]share.Node
}

const noNode = -1

func kindOf(op operator) share.Kind {
	if op == and {
		return share.All
	}
	return share.Any
}

// node returns the node of a canonical formula.
func (d *decomposer) node(r ref) share.Node {
	switch {
	case r == never || d.err != nil:
		return d.network.Add(share.Any)
	case r == always:
		return d.network.Add(share.All)
	case r.isVariable():
		if d.rowNodes[r] == noNode {
			d.rowNodes[r] = d.network.Add(share.Row)
		}
		return d.rowNodes[r]
	}
	n, ok := d.gateNodes[r]
	if !ok {
		n = d.gateNode(r)
		d.gateNodes[r] = n
		d.reserve(slotBytes)
	}
	return n
}

func (d *decomposer) gateNode(r ref) share.Node {
	if n, ok := d.star(r); ok {
		return n
	}
	if op, parts := d.independentParts(r); parts != nil {
		var nodes []share.Node
		for _, part := range parts {
			if part != op.unit() {
				nodes = append(nodes, d.node(part))
			}
		}
		return d.network.Add(kindOf(op), nodes...)
	}
	x := d.pivot(d.variablesOf(r))
	d.expansions++
	defer func() { d.expansions-- }()
	return d.network.Add(share.Branch, d.node(x[0]), d.node(d.given(r, x, always)), d.node(d.given(r, x, never)))
}

// star returns the node of a formula that formula.star can solve.
func (d *decomposer) star(r ref) (share.Node, bool) {
	if r.isVariable() {
		return d.node(r), true
	}
	if _, ok := d.formula.star(r); !ok {
		return noNode, false
	}
	terms := []ref{r}
	if d.gate(r).op == or {
		terms = d.operandsOf(r)
	}
	if slices.ContainsFunc(terms, func(t ref) bool { return t.isVariable() && d.variables[t].uses > 1 }) {
		return noNode, false // it absorbs the other products that have it, whose rows then have no share
	}
	type product struct {
		shared ref // never if it has none
		own    share.Node
	}
	products := make([]product, len(terms))
	var own []share.Node
	for i := range terms {
		products[i].shared = never
		own = own[:0]
		for _, v := range d.factorsOf(terms, i) {
			if d.variables[v].uses == 1 {
				own = append(own, d.node(v))
			} else {
				products[i].shared = v
			}
		}
		products[i].own = d.network.Add(share.All, own...)
	}
	slices.SortFunc(products, func(a, b product) int { return cmp.Compare(a.shared, b.shared) })
	var alternatives []share.Node
	own = own[:0]
	for i, p := range products {
		if p.shared == never {
			alternatives = append(alternatives, p.own)
			continue
		}
		own = append(own, p.own)
		if i+1 == len(products) || products[i+1].shared != p.shared {
			alternatives = append(alternatives, d.network.Add(share.All, d.node(p.shared), d.network.Add(share.Any, own...)))
			own = own[:0]
		}
	}
	return d.network.Add(share.Any, alternatives...), true
}

// EstimateShares samples each input row's share in node. The same seed gives the same estimates.
func (s *Space) EstimateShares(ctx context.Context, node circuit.Node, measure share.Measure, samples int, seed uint64) ([]notation.Share, error) {
	f := s.formula(ctx)
	defer s.formulas.Put(f)
	root := f.loadWith(node, 0)
	if f.err != nil || root.isConstant() {
		return nil, f.err
	}
	a := arrivals{formula: f, root: root, rows: make([]float64, len(f.variables)), gateTimes: make([]float64, len(f.gates))}
	random := rand.New(rand.NewPCG(seed, f.stream()))
	decisive := make([]int, len(f.variables))
	for i := 0; i < samples && f.err == nil; i++ {
		for v := range a.rows {
			a.rows[v] = random.Float64()
		}
		if measure == share.Shapley {
			decisive[slices.Index(a.rows, a.evaluate())]++
			continue
		}
		for _, v := range a.needed() {
			decisive[v]++
		}
	}
	scale := 1.0
	if measure == share.Banzhaf {
		scale = 2 // a row can be needed only in the half of the subsets that have it
	}
	shares := make([]notation.Share, len(decisive))
	for v, n := range decisive {
		p := Proportion(n, samples)
		shares[v] = notation.Share{Row: f.labelOf(ref(v)), Value: min(scale*p.Value, 1), Low: min(scale*p.Low, 1), High: min(scale*p.High, 1)}
	}
	return shares, f.err
}

// arrivals has a time from 0 to 1 at which each input row arrives, and finds when the formula first holds.
type arrivals struct {
	*formula
	root            ref
	rows, gateTimes []float64
}

func (a *arrivals) time(r ref) float64 {
	if r.isVariable() {
		return a.rows[r]
	}
	return a.gateTimes[^r]
}

func (a *arrivals) evaluate() float64 {
	for g := range a.gateTimes { // each of which comes after its operands
		operands := a.operandsOf(^ref(g))
		t := a.time(operands[0])
		for _, operand := range operands[1:] {
			if a.gates[g].op == and {
				t = max(t, a.time(operand))
			} else {
				t = min(t, a.time(operand))
			}
		}
		a.gateTimes[g] = t
	}
	a.reserve(0)
	return a.time(a.root)
}

// needed returns the rows without which the formula would not hold at half time. Every derivation has them all.
func (a *arrivals) needed() []ref {
	const halfTime = 0.5
	if a.evaluate() >= halfTime {
		return nil
	}
	return slices.DeleteFunc(a.derivation(), func(v ref) bool {
		arrived := a.rows[v]
		a.rows[v] = 1
		holds := a.evaluate() < halfTime
		a.rows[v] = arrived
		return holds
	})
}

// derivation returns the rows of the derivation that is complete first.
func (a *arrivals) derivation() (rows []ref) {
	a.pass++
	for pending := []ref{a.root}; len(pending) > 0; pending = pending[1:] {
		r := pending[0]
		if a.note(r).pass == a.pass {
			continue
		}
		a.note(r).pass = a.pass
		switch {
		case r.isVariable():
			rows = append(rows, r)
		case a.is(and, r):
			pending = append(pending, a.operandsOf(r)...)
		default:
			pending = append(pending, slices.MinFunc(a.operandsOf(r), func(x, y ref) int { return cmp.Compare(a.time(x), a.time(y)) }))
		}
	}
	return rows
}
