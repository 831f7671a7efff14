package nrc

import (
	"slices"
	"strings"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
)

// extremeName, perhaps with more after it, is the variable of what extremeByMeaning builds.
const extremeName = "extreme"

// extremeByMeaning returns the checked least or greatest of texts that have a meaning. It is a copy of
// the text, so it takes two folds:
//
//	let extreme = max{ meaning(body) | x in source } in
//	max{ if meaning(body) = extreme then spelling(body) else null | x in source }
func (c *checker) extremeByMeaning(e *Fold, source, body Expr) Expr {
	name := c.unusedName(extremeName)
	if name == e.Var {
		name = c.unusedName(name + "_")
	}
	value := meant(body)
	meaning := ScalarOf(typeOf(value).Scalar)
	best := &Fold{Info{e.At, meaning}, e.Kind, e.Var, source, value, ""}
	isBest := &Call{Info{e.At, boolType}, "=", []Expr{value, &Var{Info{e.At, meaning}, name}}}
	null := &Const{Info{e.At, textType}, scalar.Value{Type: textType.Scalar}}
	spellings := &If{Info{e.At, textType}, isBest, spelling(body), null}
	return &Let{Info{e.At, typeOf(body)}, name, best, &Fold{Info{e.At, textType}, e.Kind, e.Var, source, spellings, ""}}
}

// meaningOfExtreme returns the first fold of what extremeByMeaning built. No other Let has a meaning
// that its body lacks.
func meaningOfExtreme(e Expr) (Expr, bool) {
	let, ok := e.(*Let)
	if !ok || !strings.HasPrefix(let.Name, extremeName) || !hasMeaning(let) || hasMeaning(let.Body) {
		return nil, false
	}
	return let.Value, true
}

// A widening adds the meanings of some fields to the records of a checked bag, for a form that names
// fields to read in their place.
type widening struct {
	at     Origin
	of     Expr
	names  []string // of the new fields
	fields []Expr   // checked, over the variable rowName
}

const rowName = "row"

func newWidening(at Origin, of Expr) *widening {
	return &widening{at: at, of: of}
}

func projections(at Origin, elem *Type, names []string) []Expr {
	fields := make([]Expr, len(names))
	for i, name := range names {
		fields[i] = &Field{Info{at, fieldType(at, elem, name)}, &Var{Info{at, elem}, rowName}, name}
	}
	return fields
}

// field returns the name of a field that holds what read makes of the named one, if that has a meaning.
func (w *widening) field(name string, read func(Expr) Expr) string {
	elem := typeOf(w.of).Elem
	if i := elem.Index(name); i < 0 || !meaningOf(elem.Fields[i]).Exists() {
		return name
	}
	w.fields = append(w.fields, read(projections(w.at, elem, []string{name})[0]))
	name += "_" + prim.Meaning
	for slices.Contains(w.names, name) || elem.Index(name) >= 0 {
		name += "_"
	}
	w.names = append(w.names, name)
	return name
}

func (w *widening) keys(keys []SortKey) []SortKey {
	keys = slices.Clone(keys)
	for i, key := range keys {
		if !key.Place {
			keys[i].Field = w.field(key.Field, meant)
		}
	}
	return keys
}

// around applies a form to the widened bag, and drops the new fields from its result.
func (w *widening) around(form func(of Expr) Expr) Expr {
	if len(w.names) == 0 {
		return form(w.of)
	}
	elem := typeOf(w.of).Elem
	result := form(rows(w.at, w.of, slices.Concat(elem.Names, w.names), append(projections(w.at, elem, elem.Names), w.fields...)))
	elem = typeOf(result).Elem
	kept := slices.DeleteFunc(slices.Clone(elem.Names), func(name string) bool { return slices.Contains(w.names, name) })
	return rows(w.at, result, kept, projections(w.at, elem, kept))
}

// rows returns the checked bag that has a record for each element of source.
func rows(at Origin, source Expr, names []string, fields []Expr) Expr {
	record := newRecord(at, names, fields)
	info := Info{at, BagOf(typeOf(record))}
	return &For{info, rowName, source, &Single{Info: info, Elem: record}}
}

// windowByMeaning checks a window that sorts by meanings, and computes with them.
func (c *checker) windowByMeaning(e *Window) Expr {
	w := newWidening(e.At, c.bag(e.Of))
	out := *e
	out.Keys = w.keys(e.Keys)
	out.Calls = slices.Clone(e.Calls)
	for i := range out.Calls {
		call := &out.Calls[i]
		call.From.Field = w.field(call.From.Field, meant)
		call.To.Field = w.field(call.To.Field, meant)
		call.Operands = slices.Clone(call.Operands)
		for j, name := range call.Operands {
			switch call.Func {
			case WindowTotal, WindowComoment:
				call.Operands[j] = w.field(name, addend)
			case WindowMin, WindowMax, WindowQuantile, WindowPercentile:
				call.Operands[j] = w.field(name, meant)
			case WindowArgMin, WindowArgMax:
				if j > 0 { // the first operand is copied as it is spelled
					call.Operands[j] = w.field(name, meant)
				}
			case WindowCount, WindowNth, WindowFrame, WindowShift, WindowRowNumber, WindowRank, WindowDenseRank:
			}
		}
	}
	return w.around(func(of Expr) Expr { return windowOver(&out, of) })
}
