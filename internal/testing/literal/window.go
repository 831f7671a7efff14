package literal

import (
	"math"
	"math/big"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A sortedPartition is the elements of a Window's bag that share their partition keys, in order.
type sortedPartition struct {
	keys     []nrc.SortKey
	elements []Element
	ordinals []int     // of each in the bag, from 0
	decided  label.Set // what decides which elements these are, and their order apart from ties
	ties     label.Set // what decides the order of peers
}

// window is the rule for Window. A new field depends on what decides its partition and the order
// there, and on the operands in its frame. The bag itself gains no dependency.
func window(e *nrc.Window, bag Value) Value {
	out := bag.withElements(slices.Clone(bag.Elements))
	t := e.Type.Elem
	for _, p := range sortedPartitions(e, bag) {
		for place, ordinal := range p.ordinals {
			element := &out.Elements[ordinal]
			element.Names = t.Names
			element.Fields = slices.Clone(element.Fields)
			for _, call := range e.Calls {
				element.Fields = append(element.Fields, p.call(call, t.Fields[t.Index(call.Name)], place))
			}
		}
	}
	return out
}

// sortedPartitions returns the partitions in order of first appearance.
func sortedPartitions(e *nrc.Window, bag Value) []sortedPartition {
	keyOf := func(element Value) Value {
		key := record(e.Partition)
		for _, name := range e.Partition {
			key.Fields = append(key.Fields, element.project(name))
		}
		return key
	}
	classes, decided := partition(bag, keyOf)
	var partitions []sortedPartition
	for _, c := range classes {
		p := sortedPartition{keys: e.Keys, decided: bag.Dependency.Union(decided), ties: bag.Order}
		for ordinal, element := range bag.Elements {
			if !same(keyOf(element.Value), c.key) {
				continue
			}
			p.ordinals = append(p.ordinals, ordinal)
			for _, key := range e.Keys {
				p.decided = p.decided.Union(element.project(key.Field).forced().Dependency)
			}
		}
		slices.SortStableFunc(p.ordinals, func(a, b int) int { return p.compare(bag.Elements[a], bag.Elements[b]) })
		for _, ordinal := range p.ordinals {
			p.elements = append(p.elements, bag.Elements[ordinal])
		}
		partitions = append(partitions, p)
	}
	return partitions
}

func (p sortedPartition) compare(a, b Element) int {
	for _, key := range p.keys {
		if order := compare(key, a.project(key.Field).Scalar, b.project(key.Field).Scalar); order != 0 {
			return order
		}
	}
	return 0
}

// peerSet returns how many sets of peers come before that of the element at a place.
func (p sortedPartition) peerSet(place int) (sets int64) {
	for i := range place {
		if p.compare(p.elements[i], p.elements[i+1]) != 0 {
			sets++
		}
	}
	return sets
}

// beyond tells on which side of the edge of the frame of the element at place another element lies:
// below 0 before it, and above 0 after it. An unbounded edge has nothing on either side.
func (p sortedPartition) beyond(edge nrc.FrameEdge, place, other int) int64 {
	switch edge.Unit {
	case nrc.RowUnit:
		return int64(other-place) - edge.Offset
	case nrc.PeerUnit:
		return p.peerSet(other) - p.peerSet(place) - edge.Offset
	case nrc.ValueUnit:
		key := p.elements[other].project(p.keys[0].Field).Scalar
		value := p.elements[place].project(edge.Field).force()
		common, _ := scalar.Unify(key.Type, value.Type)
		return int64(compare(p.keys[0], converted(key, common), converted(value, common)))
	case nrc.Unbounded:
	}
	return 0
}

func converted(v scalar.Value, to scalar.Type) scalar.Value {
	if v.Type == to {
		return v
	}
	out, err := prim.Apply(checked(prim.Cast(v.Type, to)), v)
	if err != nil {
		panic(failure{nrc.Errorf(nrc.Origin{}, "%v", err)})
	}
	out.Type = to
	return out
}

func (p sortedPartition) frame(from, to nrc.FrameEdge, place int) (frame []Element) {
	for other, element := range p.elements {
		afterStart := p.beyond(from, place, other) >= 0
		beforeEnd := p.beyond(to, place, other) <= 0
		if afterStart && beforeEnd {
			frame = append(frame, element)
		}
	}
	return frame
}

// call returns the new field, of type t, of the element at a place.
func (p sortedPartition) call(call nrc.WindowCall, t *nrc.Type, place int) Value {
	// Every operand is computed, whether or not a frame has it.
	for _, name := range call.Operands {
		p.elements[place].project(name).force()
	}
	v := p.apply(call, t, place).plus(p.decided)
	if call.ShowsTies() {
		v = v.plus(p.ties)
	}
	for _, name := range call.Fields()[len(call.Operands):] {
		v = v.plus(p.elements[place].project(name).Dependency)
	}
	return v
}

func (p sortedPartition) apply(call nrc.WindowCall, t *nrc.Type, place int) Value {
	frame := p.frame(call.From, call.To, place)
	v := Value{Scalar: scalar.Value{Type: t.Scalar}}
	switch call.Func {
	case nrc.WindowRowNumber:
		v.Scalar = scalar.NewInt(int64(place + 1))
		return v
	case nrc.WindowRank:
		before := p.frame(nrc.FrameEdge{}, nrc.FrameEdge{Unit: nrc.PeerUnit, Offset: -1}, place)
		v.Scalar = scalar.NewInt(int64(len(before) + 1))
		return v
	case nrc.WindowDenseRank:
		v.Scalar = scalar.NewInt(p.peerSet(place) + 1)
		return v
	case nrc.WindowFrame:
		return Value{Form: nrc.BagForm, Elements: frame}
	case nrc.WindowShift:
		return p.shift(call, v, place)
	case nrc.WindowNth:
		return v.copyOfNth(call.N, call.SkipNulls, operandsOf(frame, call.Operands[0]))
	case nrc.WindowQuantile, nrc.WindowPercentile:
		return v.copyOfQuantile(call, operandsOf(frame, call.Operands[0]))
	case nrc.WindowArgMin, nrc.WindowArgMax:
		return v.copyOfBest(call.Func == nrc.WindowArgMax, operandsOf(frame, call.Operands[0]), operandsOf(frame, call.Operands[1]))
	case nrc.WindowComoment:
		return v.comoment(call, operandsOf(frame, call.Operands[0]), operandsOf(frame, call.Operands[1]))
	case nrc.WindowCount, nrc.WindowTotal, nrc.WindowMin, nrc.WindowMax:
	}
	return foldFrame(call, t, frame)
}

func operandsOf(frame []Element, field string) []Value {
	operands := make([]Value, len(frame))
	for i, element := range frame {
		operands[i] = element.project(field).forced()
	}
	return operands
}

var frameFolds = map[nrc.WindowFunc]nrc.FoldKind{
	nrc.WindowCount: nrc.Count, nrc.WindowTotal: nrc.Total, nrc.WindowMin: nrc.Min, nrc.WindowMax: nrc.Max,
}

func foldFrame(call nrc.WindowCall, t *nrc.Type, frame []Element) Value {
	if len(call.Operands) == 0 {
		return Value{Scalar: scalar.NewInt(int64(len(frame)))}
	}
	operands := operandsOf(frame, call.Operands[0])
	for i, operand := range operands {
		if call.Distinct && slices.ContainsFunc(operands[:i], func(v Value) bool { return same(v, operand) }) {
			operands[i].Scalar.Valid = false
		}
	}
	return fold(&nrc.Fold{Info: nrc.Info{At: call.At, Type: t}, Kind: frameFolds[call.Func]}, Value{}, operands)
}

// dependingOnAll returns v with the dependency of each of the operands.
func (v Value) dependingOnAll(operands []Value) Value {
	for _, operand := range operands {
		v = v.plus(operand.Dependency)
	}
	return v
}

func withoutNulls(values []Value) []Value {
	return slices.DeleteFunc(slices.Clone(values), func(v Value) bool { return !v.Scalar.Valid })
}

// copyOfNth makes the NULL v a copy of the n-th operand, if there is one. A negative n counts from the last.
func (v Value) copyOfNth(n int64, skipNulls bool, operands []Value) Value {
	v = v.dependingOnAll(operands)
	if skipNulls {
		operands = withoutNulls(operands)
	}
	i := n - 1
	if n < 0 {
		i = int64(len(operands)) + n
	}
	if i >= 0 && i < int64(len(operands)) {
		v.Scalar = operands[i].Scalar
		v.Where = operands[i].Where
	}
	return v
}

// copyOfBest makes the NULL v a copy of the value with the least or greatest rank.
func (v Value) copyOfBest(greatest bool, values, ranks []Value) Value {
	v = v.dependingOnAll(values).dependingOnAll(ranks)
	var best scalar.Value
	for i, value := range values {
		rank := ranks[i].Scalar
		if !value.Scalar.Valid || !rank.Valid {
			continue
		}
		order := compare(nrc.SortKey{Descending: greatest}, rank, best)
		if order < 0 || order == 0 && scalar.Compare(value.Scalar, v.Scalar) < 0 {
			best = rank
			v.Scalar = value.Scalar
			v.Where = value.Where
		}
	}
	return v
}

func (v Value) copyOfQuantile(call nrc.WindowCall, operands []Value) Value {
	v = v.dependingOnAll(operands)
	values := withoutNulls(operands)
	if len(values) == 0 {
		return v
	}
	slices.SortStableFunc(values, func(a, b Value) int { return scalar.Compare(a.Scalar, b.Scalar) })
	share := call.N
	if share < 0 {
		slices.Reverse(values)
		share = -share
	}
	picked := values[int64(len(values)-1)*share/nrc.QuantileParts]
	if call.Func == nrc.WindowPercentile {
		for upTo := len(values); upTo > 0 && int64(upTo)*nrc.QuantileParts >= int64(len(values))*share; upTo-- {
			picked = values[upTo-1]
		}
	}
	v.Scalar = picked.Scalar
	for _, value := range values {
		if same(value, picked) {
			v.Where = v.Where.Union(value.Where)
		}
	}
	return v
}

// shift walks from the element at a place to the one that it copies. It reads only that one's
// operand, unless it skips NULLs: then it reads those of its whole frame.
func (p sortedPartition) shift(call nrc.WindowCall, v Value, place int) Value {
	step, left := 1, call.N
	if call.N < 0 {
		step, left = -1, -call.N
	}
	if call.SkipNulls {
		v = v.plus(p.elements[place].project(call.Operands[0]).Dependency)
	}
	for left > 0 {
		place += step
		if place < 0 || place == len(p.elements) {
			return v
		}
		operand := p.elements[place].project(call.Operands[0])
		if call.SkipNulls {
			v = v.plus(operand.Dependency)
		}
		if !call.SkipNulls || operand.force().Valid {
			left--
		}
	}
	return v.copyOfNth(1, false, operandsOf(p.elements[place:place+1], call.Operands[0]))
}

// comoment makes the NULL v the sum of the products of the deviations from the means.
func (v Value) comoment(call nrc.WindowCall, xs, ys []Value) Value {
	v = v.dependingOnAll(xs).dependingOnAll(ys)
	var pairs [][2]*big.Rat
	for i := range xs {
		if xs[i].Scalar.Valid && ys[i].Scalar.Valid {
			pairs = append(pairs, [2]*big.Rat{rational(call, xs[i].Scalar), rational(call, ys[i].Scalar)})
		}
	}
	if len(pairs) == 0 {
		return v
	}
	var means [2]big.Rat
	for _, pair := range pairs {
		for side := range means {
			means[side].Add(&means[side], new(big.Rat).Quo(pair[side], big.NewRat(int64(len(pairs)), 1)))
		}
	}
	var sum, dx, dy big.Rat
	for _, pair := range pairs {
		sum.Add(&sum, dx.Mul(dx.Sub(pair[0], &means[0]), dy.Sub(pair[1], &means[1])))
	}
	rounded, _ := sum.Float64()
	if math.IsInf(rounded, 0) {
		panic(failure{nrc.Errorf(call.At, "the sum is too large for a float")})
	}
	v.Scalar = scalar.NewFloat(rounded)
	return v
}

func rational(call nrc.WindowCall, v scalar.Value) *big.Rat {
	if v.Type.Kind != scalar.Float {
		return new(big.Rat).SetFrac(v.Digits(), new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(v.Type.Scale)), nil))
	}
	exact := new(big.Rat).SetFloat64(v.Float)
	if exact == nil {
		panic(failure{nrc.Errorf(call.At, "the sum is too large for a float")})
	}
	return exact
}

// labelWindowed gives fresh labels to the records that a Window makes, and to their new fields.
func (s Store) labelWindowed(e *nrc.Window, elements []Element, out Label) {
	for i := range elements {
		v := &elements[i].Value
		for f := len(v.Fields) - len(e.Calls); f < len(v.Fields); f++ {
			v.Fields[f].at = s.write(Label{Step: out.Step, Path: out.Path, Group: i + 1, Field: v.Names[f]}, constructorOf(v.Fields[f]))
		}
		v.at = s.write(Label{Step: out.Step, Path: out.Path, Group: i + 1}, constructorOf(*v))
	}
}

// windowOutcome returns the ordinals of a Window's elements, partition by partition in sorted order.
func windowOutcome(e *nrc.Window, bag Value) (outcome []int) {
	for _, p := range sortedPartitions(e, bag) {
		for _, ordinal := range p.ordinals {
			outcome = append(outcome, ordinal+1)
		}
	}
	return outcome
}
