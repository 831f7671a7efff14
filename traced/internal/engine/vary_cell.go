package engine

import (
	"context"
	"slices"
	"sort"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/plan"
)

// NoScenario is the scenario of a row that is the same in all of them.
const NoScenario = -1

// Scenarios are numbered versions of a run's input, each of which lacks some rows or has others.
type Scenarios struct {
	// Tables, if not nil, are the run's own with further rows at the end, which only their scenario has.
	Tables []*table.Table
	// Of gives, for the tables that vary, the scenario that lacks a row or, for a further row, that has it.
	Of map[int]func(row int32) int32
	// Replaces, if not nil, gives the row of which a further row is a new version, or -1.
	Replaces func(table, row int) int
}

// Cell is a cell of the result.
type Cell struct{ Row, Column int }

// Effects is what scenarios do to a number. One that is not listed does nothing.
type Effects struct {
	Scenarios []int32 // increasing
	// Losses has the number less its value in each scenario. It is NULL if the number is NULL there or
	// its row is gone, and no other row has taken its place (see Naming).
	Losses *scalar.Vector
}

// Naming says which row takes the place of one that is gone: the one new row that agrees with it in
// these columns. If ok is false, none does.
type Naming func(column int) (columns []int, ok bool)

// Vary returns what each scenario does to some numbers of the result, none of them NULL, without
// adapting the trace to each. What it says of the undecided scenarios is void. The error is ErrNoPass
// if that would be all of them.
func (r *Run) Vary(ctx context.Context, scenarios Scenarios, cells []Cell, naming Naming) (effects []Effects, undecided label.Rows, err error) {
	r, err = r.Explainable(ctx)
	if err != nil {
		return nil, label.Rows{}, err
	}
	v := newVariation(executor{r, ctx}, scenarios)
	effects = make([]Effects, len(cells))
	err = attempt(func() {
		byColumn := make([][]int, len(r.Result().Type().Fields))
		for i, cell := range cells {
			byColumn[cell.Column] = append(byColumn[cell.Column], i)
		}
		for column, places := range byColumn {
			if places != nil {
				v.newNumbers(column, cells, places).effects(effects, naming)
			}
		}
		v.checkGuards()
	})
	if ctx.Err() != nil {
		return nil, label.Rows{}, context.Cause(ctx)
	}
	if err != nil { // the fault may lie in an iteration that no scenario has
		return nil, label.Rows{}, ErrNoPass
	}
	return effects, label.Collect(v.undecided), nil
}

// checkGuards leaves undecided the scenarios that move an element to another group.
func (v *variation) checkGuards() {
	for i := 0; i < len(v.guards); i++ {
		g := v.guards[i]
		all := v.all(g.space)
		present := orTrue(v.present(g.space))
		key := v.orNull(present, g.key)
		v.prepare(key, all)
		pairs := v.touched(all, g.key)
		before := v.materialize(g.key, all)
		after, there := v.valuesIn(key, all, pairs), v.valuesIn(present, all, pairs)
		for k, p := range pairs {
			if there.At(k).True() && !sameAt(before, int(p.first()), after, k) {
				v.undecided = append(v.undecided, p.second())
			}
		}
	}
}

// numbers are some cells of one column of the result, in a loose trace.
type numbers struct {
	*variation
	result  Bag // the real one
	column  int
	space   *plan.Space
	present *plan.Column
	cell    *plan.Column // NULL where its row is not present
	rows    label.Rows   // the iterations of the cells
	places  []int        // of each of rows, among the cells that were asked about
	values  *scalar.Vector
}

// rowSpace returns the space whose iterations are the rows of b.
func (b Bag) rowSpace() *plan.Space {
	if b.whole == nil {
		return b.run.plan.Root
	}
	return b.whole.Bag.Nest.Elems
}

func (v *variation) newNumbers(column int, cells []Cell, places []int) *numbers {
	result := v.real.Result()
	n := &numbers{variation: v, result: result, column: column, space: result.rowSpace()}
	if result.whole != nil && len(result.whole.Bag.Via) > 0 {
		fail(ErrNoPass)
	}
	n.present = v.present(n.space)
	n.cell = v.orNull(n.present, v.column(result.cell(column).Value))
	located := make([]pair, len(places))
	for i, place := range places {
		iteration := v.fromReal().find(n.space, cells[place].Row)
		if iteration < 0 {
			fail(ErrNoPass)
		}
		located[i] = pairOf(int32(iteration), int32(place))
	}
	slices.Sort(located)
	var rows []int32
	for _, p := range located {
		rows = append(rows, p.first())
		n.places = append(n.places, int(p.second()))
	}
	n.rows = label.Sorted(rows)
	n.values = v.materialize(n.cell, n.rows)
	for rank, place := range n.places {
		// A tie that a limit breaks may fall otherwise among the groups of the loose trace.
		if scalar.Compare(n.values.At(rank), result.Value(cells[place].Row, column)) != 0 {
			fail(ErrNoPass)
		}
	}
	return n
}

// effects stores the effects on each cell at its place in all.
func (n *numbers) effects(all []Effects, naming Naming) {
	n.prepare(n.cell, n.rows)
	pairs := n.touched(n.rows, n.cell)
	losses := n.valuesIn(n.cell, n.rows, pairs)
	if naming != nil && len(losses.Nulls) > 0 && !n.variation.space(n.space).shared {
		n.findSuccessors(pairs, losses, naming)
	}
	n.subtract(pairs, losses)
	scenarios := n.ints(len(pairs))
	for i, p := range pairs {
		scenarios[i] = p.second()
	}
	lo := 0
	for rank, place := range n.places {
		hi := sort.Search(len(pairs), func(i int) bool { return int(pairs[i].first()) > rank })
		all[place] = Effects{scenarios[lo:hi:hi], new(losses.Window(lo, hi))}
		lo = hi
	}
}

// subtract replaces the value of a cell in each scenario by the real value less that.
func (n *numbers) subtract(pairs []pair, values *scalar.Vector) {
	minus := call("-", n.cell, n.cell).Prim
	w := n.hire()
	defer n.dismiss(w)
	w.batches(label.Range(0, len(pairs)), 0, len(pairs), func(c *cursor, at int) {
		ranks := w.ints(c.n)
		for i := range ranks {
			ranks[i] = pairs[at+i].first()
		}
		out := w.vectors.take()
		if err := minus.Eval(out, []*scalar.Vector{w.listed(ranks).gather(n.values), c.gather(values)}, c.n); err != nil {
			fail(err)
		}
		values.Scatter(out, c.positions())
	})
}

// findSuccessors gives a cell, in each scenario that lacks its row, the value of the row that takes its place.
func (n *numbers) findSuccessors(pairs []pair, values *scalar.Vector, naming Naming) {
	there := n.valuesIn(orTrue(n.present), n.rows, pairs)
	var gone []int // places in pairs
	for i := range pairs {
		if !there.At(i).True() {
			gone = append(gone, i)
		}
	}
	if gone == nil {
		return
	}
	_, absent := n.split(n.present, n.all(n.space))
	for _, candidates := range []func() map[int32][]int32{
		func() map[int32][]int32 { return n.newVersions(absent) },
		func() map[int32][]int32 { return n.namesakes(absent, naming) },
	} {
		if len(gone) > 0 {
			gone = n.succeed(gone, pairs, values, candidates())
		}
	}
}

// succeed looks among each row's candidates, by rank, for just one that is present. It returns the
// places of gone that have none.
func (n *numbers) succeed(gone []int, pairs []pair, values *scalar.Vector, candidates map[int32][]int32) (left []int) {
	var all []int32
	for _, rows := range candidates {
		all = append(all, rows...)
	}
	rows := label.Collect(all)
	n.prepare(n.cell, rows)
	touched := n.touched(rows, n.present)
	there, after := n.valuesIn(n.present, rows, touched), n.valuesIn(n.cell, rows, touched)
	arrivals := map[int32][]int{} // by scenario, places in touched
	for i, p := range touched {
		if there.At(i).True() {
			arrivals[p.second()] = append(arrivals[p.second()], i)
		}
	}
	for _, place := range gone {
		var found []int
		n.spend(len(arrivals[pairs[place].second()]))
		for _, i := range arrivals[pairs[place].second()] {
			if _, ok := slices.BinarySearch(candidates[pairs[place].first()], int32(rows.At(int(touched[i].first())))); ok {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			values.Set(place, after.At(found[0]))
		} else {
			left = append(left, place)
		}
	}
	return left
}

// newVersions returns, by rank, the absent rows that are made from new versions of a row's input rows.
func (n *numbers) newVersions(absent label.Rows) map[int32][]int32 {
	found := map[int32][]int32{}
	if n.scenarios.Replaces == nil {
		return found
	}
	locator := locator{n.loosener, n.Run, n.scenarios.Replaces}
	for row := range absent.All() {
		if old := locator.find(n.space, row); old >= 0 && n.rows.Has(old) {
			rank := int32(n.rows.Rank(old))
			found[rank] = append(found[rank], int32(row))
		}
	}
	return found
}

// namesakes returns, by rank, the absent rows that agree with a row in the columns that name it.
func (n *numbers) namesakes(absent label.Rows, naming Naming) map[int32][]int32 {
	found := map[int32][]int32{}
	columns, ok := naming(n.column)
	if !ok {
		return found
	}
	names := make([]*plan.Column, len(columns))
	for i, column := range columns {
		names[i] = n.variation.column(n.result.cell(column).Value)
	}
	ranks := map[string][]int32{}
	n.spell(names, n.rows, func(rank int, name []byte) { ranks[string(name)] = append(ranks[string(name)], int32(rank)) })
	n.spell(names, absent, func(i int, name []byte) {
		n.spend(len(ranks[string(name)]))
		for _, rank := range ranks[string(name)] {
			found[rank] = append(found[rank], int32(absent.At(i)))
		}
	})
	return found
}

// spell visits, for each rank in rows, a text that is equal where the values of the columns are.
func (r *Run) spell(columns []*plan.Column, rows label.Rows, visit func(rank int, text []byte)) {
	w := r.hire()
	defer r.dismiss(w)
	var text []byte
	w.batches(rows, 0, rows.Len(), func(c *cursor, at int) {
		for i := range c.n {
			text = text[:0]
			for _, col := range columns {
				text = c.eval(col).At(i).AppendKey(text)
			}
			visit(at+i, text)
		}
	})
}
