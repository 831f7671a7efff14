package engine

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// A window's call is revised partition by partition. In general each scenario that touches a partition
// gets a copy of it, on which the call is computed as in evaluation. That is quadratic in a long
// partition, so where few of its elements are wanted, a sum or an extreme is revised as a fold over its
// frame, and a rank as the rank under a limit is.

// A looseWindow is a call of a window in a loose trace. Its columns are in the space of the elements.
type looseWindow struct {
	*plan.WindowCall
	op     *plan.Window
	member *plan.Column   // nil if every element is always present
	reads  []*plan.Column // that and all else that the call reads
	// tiesLoose says that the order among peers decides the value, and may be another in a scenario.
	tiesLoose bool
	// dropsTerms says that an element which is no member keeps its place, and only adds nothing to a sum.
	dropsTerms bool
}

func (l *loosener) loosenWindow(col *plan.Column) *plan.Column {
	op := col.Call.Frame.Window
	l.space(op.Partitions.Elems)
	w := &looseWindow{WindowCall: col.Call, op: op, member: l.member(op.Input), tiesLoose: col.Call.ShowsTies() && !l.keepsOrder(op.Input)}
	if scenarioOf := l.dropped[col]; scenarioOf != nil {
		w.member = l.newSwitch(truth(true), scenarioOf)
		w.dropsTerms = true
	}
	reads := slices.Concat(w.Args, []*plan.Column{w.Edges[startSide].Value, w.Edges[endSide].Value})
	for _, key := range op.Keys {
		reads = append(reads, key.Column)
		w.tiesLoose = w.tiesLoose || !l.placesAlike(key)
	}
	for _, read := range reads {
		w.reads = append(w.reads, l.column(read))
	}
	w.reads = append(w.reads, w.member)
	if l.space(op.Input.Elems).shared {
		l.folds[col.Index] = l.real.foldValues(col.Index)
	} else {
		l.folds[col.Index] = l.windowAsThingsAre(w)
	}
	if !w.tiesLoose && !l.anyVaries(w.reads...) {
		return col
	}
	loose := new(*col)
	l.variances[loose] = refolded
	l.windowCalls[loose] = w
	return loose
}

func (l *loosener) anyVaries(columns ...*plan.Column) bool {
	return slices.ContainsFunc(columns, func(col *plan.Column) bool { return l.variances[col] != steady })
}

// partitionOf returns the elements of a partition, present or not.
func (l *loosener) partitionOf(w *looseWindow, partition int) label.Rows {
	return l.image(w.op.Partitions.Elems.Sources[0], label.Range(l.span(w.op.Partitions, partition)))
}

// windowAsThingsAre computes a call over the elements that the real trace has. It is NULL at the others.
func (l *loosener) windowAsThingsAre(w *looseWindow) *scalar.Vector {
	out := new(scalar.Vector)
	out.Fill(scalar.Value{Type: w.Result.Type}, l.size(w.op.Input.Elems))
	out.Const = false
	present := l.materialize(orTrue(w.member), l.all(w.op.Input.Elems))
	var all copies
	for partition := range l.size(w.op.Partitions.Owner) {
		for element := range l.partitionOf(w, partition).All() {
			if present.At(element).True() {
				all.elements = append(all.elements, int32(element))
			}
		}
		all.close()
	}
	if len(all.elements) > 0 {
		c, values := l.computeCopies(w, all, func(col *plan.Column, c *cursor, _ int) *scalar.Vector { return c.eval(l.column(col)) })
		out.Scatter(values, c.elems)
	}
	return out
}

// copies are versions of partitions, laid end to end.
type copies struct {
	elements  []int32
	scenarios []int32 // one for each of elements
	starts    []int32
}

// close ends a copy, unless it is empty.
func (c *copies) close() {
	if c.starts == nil {
		c.starts = []int32{0}
	}
	if n := int32(len(c.elements)); n > c.starts[len(c.starts)-1] {
		c.starts = append(c.starts, n)
	}
}

// computeCopies sorts copies of partitions and computes a call in each, with the values that evaluate gives.
func (l *loosener) computeCopies(w *looseWindow, all copies, evaluate func(*plan.Column, *cursor, int) *scalar.Vector) (*chunk, *scalar.Vector) {
	worker := l.hire()
	defer l.dismiss(worker)
	n := len(all.elements)
	l.windows[w.op.Index] = &windowOrder{members: l.ints(n), firstPeer: make([]bool, n)}
	c := &chunk{
		executor: l.executor, w: worker, op: w.op, starts: all.starts, firsts: all.starts[:len(all.starts)-1], elems: all.elements,
		operands: map[*plan.Column]*scalar.Vector{}, evaluate: evaluate,
	}
	c.sort()
	c.arrange()
	return c, c.compute(w.WindowCall).Clone()
}

// A windowReviser gathers the values that a call has at the wanted elements in the scenarios that change them.
type windowReviser struct {
	*variation
	*looseWindow
	wanted label.Rows
	before *scalar.Vector

	pending copies
	pairs   []pair // (element, scenario)
	values  []scalar.Value
}

// A partition is long if it has more than fewWanted times as many elements as are wanted from it.
// Each element of a copy costs about stepsPerCopy steps.
const (
	fewWanted    = 8
	stepsPerCopy = 16
)

func (v *variation) reviseWindow(col *plan.Column, wanted label.Rows) {
	w := v.windowCalls[col]
	members := w.op.Partitions.Elems
	partitions := v.image(members.Up, v.preimage(members.Sources[0], wanted))
	for _, read := range w.reads {
		v.prepare(read, v.image(members.Sources[0], v.descendants(w.op.Partitions, partitions)))
	}
	r := &windowReviser{variation: v, looseWindow: w, wanted: wanted, before: v.folds[col.Index]}
	body := r.foldedBody()
	for partition := range partitions.All() {
		elements := v.partitionOf(w, partition)
		own := mapRows(elements, func(element int) int { return choose(wanted.Has(element), element, -1) })
		switch long := elements.Len() > fewWanted*own.Len(); {
		case (long || w.dropsTerms) && body != nil:
			r.asFolds(body, own, elements)
		case long && (w.Func == nrc.WindowRank || w.Func == nrc.WindowRowNumber):
			r.asRanks(own, elements)
		default:
			r.copyPartition(elements)
		}
	}
	r.flush()
	order := label.Range(0, len(r.pairs)).AppendTo(nil)
	slices.SortFunc(order, func(i, j int32) int { return cmp.Compare(r.pairs[i], r.pairs[j]) })
	values := v.newVector(col.Type, len(order))
	for at, i := range order {
		values.Set(at, r.values[i])
	}
	slices.Sort(r.pairs)
	v.revisionsOf(col, w.op.Input.Elems).add(r.pairs, values)
}

func choose(test bool, then, otherwise int) int {
	if test {
		return then
	}
	return otherwise
}

// note records the call's value at an element in a scenario, if it is new.
func (r *windowReviser) note(element int, scenario int32, value scalar.Value) {
	const stepsPerValue = 64 // as it takes more memory than time
	if scalar.Compare(value, r.before.At(element)) != 0 {
		r.spend(stepsPerValue)
		r.pairs = append(r.pairs, pairOf(int32(element), scenario))
		r.values = append(r.values, value)
	}
}

// asThingsAre is a scenario that changes nothing.
const asThingsAre = NoScenario - 1

// copyPartition adds a copy of a partition for each scenario that touches it.
func (r *windowReviser) copyPartition(elements label.Rows) {
	var scenarios []int32
	for _, p := range r.touched(elements, r.reads...) {
		scenarios = append(scenarios, p.second())
	}
	scenarios = label.Collect(scenarios).AppendTo(nil)
	if r.tiesLoose {
		scenarios = append(scenarios, asThingsAre)
	}
	r.spend(stepsPerCopy * len(scenarios) * elements.Len())
	for _, scenario := range scenarios {
		r.pending.elements = elements.AppendTo(r.pending.elements)
		for range elements.Len() {
			r.pending.scenarios = append(r.pending.scenarios, scenario)
		}
		r.pending.close()
		if len(r.pending.elements) >= r.morsel() {
			r.flush()
		}
	}
}

// flush computes the call in the pending copies, once it has taken out the elements that their scenario lacks.
func (r *windowReviser) flush() {
	all := r.pending
	r.pending = copies{}
	present := r.valuesAt(orTrue(r.member), len(all.elements), func(i int) (int32, int32) { return all.elements[i], all.scenarios[i] })
	var kept copies
	for k := 1; k < len(all.starts); k++ {
		for i := all.starts[k-1]; i < all.starts[k]; i++ {
			if present.At(int(i)).True() {
				kept.elements = append(kept.elements, all.elements[i])
				kept.scenarios = append(kept.scenarios, all.scenarios[i])
			}
		}
		kept.close()
	}
	if len(kept.elements) == 0 {
		return
	}
	c, values := r.computeCopies(r.looseWindow, kept, func(col *plan.Column, c *cursor, at int) *scalar.Vector {
		return r.value(r.column(col), c, kept.scenarios[at:at+c.n])
	})
	for place, element := range c.elems {
		switch scenario, tied := kept.scenarios[place], r.tiesLoose && !c.firstPeer[place]; {
		case tied && scenario == asThingsAre:
			fail(ErrNoPass) // any scenario might break this tie otherwise
		case tied:
			r.undecided = append(r.undecided, scenario)
		case scenario != asThingsAre && r.wanted.Has(int(element)):
			r.note(int(element), scenario, values.At(place))
		}
	}
}

// windowFolds has the calls that are folds over their frames.
var windowFolds = map[nrc.WindowFunc]nrc.FoldKind{
	nrc.WindowCount: nrc.Count, nrc.WindowTotal: nrc.Total, nrc.WindowMin: nrc.Min, nrc.WindowMax: nrc.Max,
}

// foldedBody returns what the call folds, if it is a fold and no scenario moves the edges of a frame. Otherwise it is nil.
func (r *windowReviser) foldedBody() *plan.Column {
	if _, isFold := windowFolds[r.Func]; !isFold || r.Distinct || r.tiesLoose {
		return nil
	}
	if r.Frame.Kind != plan.PartitionSpan && !r.dropsTerms {
		counts := func(edge nrc.FrameEdge) bool { return edge.Unit != nrc.ValueUnit && edge.Offset != 0 }
		placing := r.reads[len(r.Args) : len(r.reads)-1]
		if counts(r.From) || counts(r.To) || r.anyVaries(placing...) || !r.space(r.op.Input.Elems).shared {
			return nil
		}
	}
	if len(r.Args) == 0 {
		return r.orNull(r.member, truth(true))
	}
	return r.orNull(r.member, r.reads[0])
}

func (r *windowReviser) asFolds(body *plan.Column, wanted, partition label.Rows) {
	for element := range wanted.All() {
		frame := partition
		if r.Frame.Kind != plan.PartitionSpan {
			frame = r.real.within(r.Frame, label.Range(element, element+1))
		}
		r.spend(stepsPerCopy * frame.Len())
		fold := plan.Column{Type: r.Result.Type, Fold: windowFolds[r.Func], Args: []*plan.Column{body}}
		pairs, values := r.reviseBags(&fold, foldedBags{
			elems: frame, starts: []int32{0, int32(frame.Len())}, owners: label.Range(element, element+1), folds: r.before,
		})
		for i, p := range pairs {
			r.pairs = append(r.pairs, p)
			r.values = append(r.values, values.At(i))
		}
	}
}

func (r *windowReviser) asRanks(wanted, partition label.Rows) {
	numbers := r.Func == nrc.WindowRowNumber
	ranks := ranking{variation: r.variation, tiesFixed: numbers && !r.tiesLoose, position: func(place int) int { return place }}
	sorted := []*plan.Column{r.ifElse(orTrue(r.member), truth(true), truth(false))}
	for _, key := range r.op.Keys {
		if !r.placesAlike(key) {
			break
		}
		ranks.keys = append(ranks.keys, key)
		sorted = append(sorted, r.orNull(r.member, r.column(key.Column)))
	}
	if !numbers && len(ranks.keys) < len(r.op.Keys) {
		fail(ErrNoPass)
	}
	ranks.load(partition, sorted, r.touched(partition, sorted...))
	ranks.sortMembers()
	for element := range wanted.All() {
		place := partition.Rank(element)
		if rank := ranks.rankAmongMembers(ranks.was(place)); numbers && rank.to > rank.from+1 {
			fail(ErrNoPass) // any scenario might break this tie otherwise
		}
		r.spend(stepsPerCopy * len(ranks.changes))
		for from, to := range ranks.scenarios() {
			scenario, e := ranks.changes[from].first(), ranks.was(place)
			if at, changed := slices.BinarySearch(ranks.changes[from:to], pairOf(scenario, int32(place))); changed {
				e = ranks.is(from + at)
			}
			if !e.present() {
				continue
			}
			rank := ranks.rank(e, from, to)
			if numbers && rank.to > rank.from+1 {
				r.undecided = append(r.undecided, scenario)
			}
			r.note(element, scenario, scalar.NewInt(int64(rank.from+1)))
		}
	}
}
