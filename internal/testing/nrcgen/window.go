package nrcgen

import (
	"slices"
	"strconv"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// window leaves a bag as it is unless its elements are records.
func (g *generator) window(of term) term {
	elem := of.t.Elem
	if elem.Form != nrc.RecordForm {
		return of
	}
	e := &nrc.Window{Of: of.Expr}
	if g.chance(60) {
		e.Partition = g.keys(elem)
	}
	for _, name := range g.keys(elem) {
		e.Keys = append(e.Keys, nrc.SortKey{Field: name, Descending: g.chance(40), NullsFirst: g.chance(30)})
	}
	names, types := slices.Clone(elem.Names), slices.Clone(elem.Fields)
	for range pick(g, 1, 1, 2, 3) {
		call, t := g.windowCall(elem)
		call.Name = "w" + strconv.Itoa(len(names))
		if call.Func.Framed() {
			call.From = g.frameEdge(elem, e.Keys)
			call.To = g.frameEdge(elem, e.Keys)
		}
		e.Calls = append(e.Calls, call)
		names = append(names, call.Name)
		types = append(types, t)
	}
	return term{e, nrc.BagOf(nrc.RecordOf(names, types))}
}

// fieldsWhere returns the scalar fields of a record whose type passes a test.
func fieldsWhere(record *nrc.Type, test func(scalar.Type) bool) (names []string) {
	for i, t := range record.Fields {
		if isScalar(t) && test(t.Scalar) {
			names = append(names, record.Names[i])
		}
	}
	return names
}

// windowCall returns a call without its name and frame, and its type.
func (g *generator) windowCall(elem *nrc.Type) (nrc.WindowCall, *nrc.Type) {
	scalars := fieldsWhere(elem, func(scalar.Type) bool { return true })
	numbers := fieldsWhere(elem, func(t scalar.Type) bool { return t.Kind.Numeric() })
	typeOf := func(call nrc.WindowCall) *nrc.Type { return elem.Fields[elem.Index(call.Operands[0])] }
	var call nrc.WindowCall
	switch n := g.IntN(100); {
	case n < 12:
		call.Func = nrc.WindowFrame
		return call, nrc.BagOf(elem)
	case n < 35 && numbers != nil:
		call = nrc.WindowCall{Func: nrc.WindowTotal, Operands: []string{pick(g, numbers...)}, Distinct: g.chance(20)}
		return call, typeOf(call)
	case n < 42 && numbers != nil:
		call = nrc.WindowCall{Func: nrc.WindowComoment, Operands: []string{pick(g, numbers...), pick(g, numbers...)}}
		return call, nrc.ScalarOf(floatType)
	case n < 50 && scalars != nil:
		call = nrc.WindowCall{Func: nrc.WindowCount, Operands: []string{pick(g, scalars...)}, Distinct: g.chance(40)}
	case n < 85 && scalars != nil:
		call = g.copyingCall(scalars)
		return call, typeOf(call)
	default:
		call.Func = pick(g, nrc.WindowCount, nrc.WindowRowNumber, nrc.WindowRank, nrc.WindowDenseRank)
	}
	return call, nrc.ScalarOf(intType)
}

func (g *generator) copyingCall(fields []string) nrc.WindowCall {
	call := nrc.WindowCall{Operands: []string{pick(g, fields...)}}
	call.Func = pick(g, nrc.WindowMin, nrc.WindowMax, nrc.WindowArgMin, nrc.WindowArgMax,
		nrc.WindowQuantile, nrc.WindowPercentile, nrc.WindowNth, nrc.WindowShift)
	switch f := call.Func; {
	case f == nrc.WindowArgMin || f == nrc.WindowArgMax:
		call.Operands = append(call.Operands, pick(g, fields...))
	case f == nrc.WindowQuantile || f == nrc.WindowPercentile:
		call.N = pick[int64](g, 0, 1, 2, 4, -1, -2) * nrc.QuantileParts / 4
	case f.TakesN():
		call.N = pick[int64](g, -2, -1, 1, 2)
		call.SkipNulls = g.chance(30)
	}
	return call
}

func (g *generator) frameEdge(elem *nrc.Type, keys []nrc.SortKey) nrc.FrameEdge {
	switch n := g.IntN(100); {
	case n < 30:
		return nrc.FrameEdge{}
	case n < 55 && len(keys) == 1:
		key := elem.Fields[elem.Index(keys[0].Field)].Scalar
		comparable := fieldsWhere(elem, func(t scalar.Type) bool { return t == key || t.Kind.Numeric() && key.Kind.Numeric() })
		return nrc.FrameEdge{Unit: nrc.ValueUnit, Field: pick(g, comparable...)}
	}
	return nrc.FrameEdge{Unit: pick(g, nrc.RowUnit, nrc.PeerUnit), Offset: pick[int64](g, -2, -1, 0, 0, 1, 2)}
}
