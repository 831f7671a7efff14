package faults

import (
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A risk says which parts of a value may be faulty or marked. Only those parts change their type:
//
//   - a scalar at risk is stored as (value, fault);
//   - a bag at risk has elements (value, fault), where the fault is the element's mark;
//   - a record at risk has some field that is.
//
// A nil risk is none, so what no suspect reaches stays as it was written, and is planned as well.
type risk struct {
	fields map[string]*risk // of a record
	elem   *risk            // of a bag
	marked bool             // of a bag: whether an element's mark can be other than NULL
}

const (
	valueField = "value"
	faultField = "fault"
)

var noFault = at.Const(scalar.Value{Type: scalar.Of(scalar.Text)})

func (r *risk) field(name string) *risk {
	if r == nil {
		return nil
	}
	return r.fields[name]
}

// with returns the risk of a value that has either risk.
func (r *risk) with(other *risk) *risk {
	if r == nil || r == other {
		return other
	}
	if other == nil {
		return r
	}
	out := &risk{fields: map[string]*risk{}, elem: r.elem.with(other.elem), marked: r.marked || other.marked}
	for _, side := range []*risk{r, other} {
		for name, field := range side.fields {
			out.fields[name] = out.fields[name].with(field)
		}
	}
	return out
}

// storedAs reports whether values of the two risks have one type.
func (r *risk) storedAs(other *risk) bool {
	if r == nil || other == nil {
		return r == other
	}
	for name, field := range r.fields {
		if !field.storedAs(other.fields[name]) {
			return false
		}
	}
	return len(r.fields) == len(other.fields) && r.elem.storedAs(other.elem)
}

// A term is the translation of an NRC term.
type term struct {
	value  nrc.Expr
	faults []nrc.Expr // of a scalar at risk: texts, of which the least that is not NULL is its fault
	risk   *risk
}

func scalarOf(value nrc.Expr, faults []nrc.Expr) term {
	if faults == nil {
		return term{value: value}
	}
	return term{value, faults, &risk{}}
}

func record(names []string, fields ...nrc.Expr) nrc.Expr {
	return &nrc.Record{Names: names, Fields: fields}
}

// pair returns (value, fault).
func pair(value nrc.Expr, faults []nrc.Expr) nrc.Expr {
	return record([]string{valueField, faultField}, value, least(faults))
}

// least returns the least of some faults, which is NULL if all are.
func least(faults []nrc.Expr) nrc.Expr {
	if len(faults) == 0 {
		return noFault
	}
	if len(faults) == 1 {
		return faults[0]
	}
	return at.Call("least", faults...)
}

// present returns a test for each fault that it is not NULL.
func present(faults []nrc.Expr) []nrc.Expr {
	tests := make([]nrc.Expr, len(faults))
	for i, fault := range faults {
		tests[i] = at.Call("not", at.Call("isnull", fault))
	}
	return tests
}

// pack returns the term as one value, to be stored in a variable, a field or an element.
func (t term) pack() nrc.Expr {
	if t.faults == nil {
		return t.value
	}
	return pair(t.value, t.faults)
}

// unpack undoes pack for a value whose type was t before the translation.
func unpack(stored nrc.Expr, t *nrc.Type, r *risk) term {
	if r == nil || t.Form != nrc.ScalarForm {
		return term{value: stored, risk: r}
	}
	return term{at.Field(stored, valueField), []nrc.Expr{at.Field(stored, faultField)}, r}
}

func recordOf(names []string, fields []term) term {
	values := make([]nrc.Expr, len(fields))
	risks := map[string]*risk{}
	for i, field := range fields {
		values[i] = field.pack()
		if field.risk != nil {
			risks[names[i]] = field.risk
		}
	}
	if len(risks) == 0 {
		return term{value: record(names, values...)}
	}
	return term{value: record(names, values...), risk: &risk{fields: risks}}
}

// field returns a field of a record of the given type.
func (t term) field(record *nrc.Type, name string) term {
	return unpack(at.Field(t.value, name), record.Fields[record.Index(name)], t.risk.field(name))
}

// withoutFaults returns a flat value at the type that it had before the translation.
func (t term) withoutFaults(of *nrc.Type) nrc.Expr {
	if t.risk == nil || of.Form != nrc.RecordForm {
		return t.value
	}
	fields := make([]nrc.Expr, len(of.Names))
	for i, name := range of.Names {
		fields[i] = t.field(of, name).withoutFaults(of.Fields[i])
	}
	return record(of.Names, fields...)
}

// element returns the element, and its mark, to which a loop over a bag of the given type binds a variable.
func (t term) element(variable string, bag *nrc.Type) (elem term, marks []nrc.Expr) {
	if t.risk == nil {
		return term{value: at.Var(variable)}, nil
	}
	if t.risk.marked {
		marks = []nrc.Expr{at.Path(variable, faultField)}
	}
	return unpack(at.Path(variable, valueField), bag.Elem, t.risk.elem), marks
}

// single returns the bag of one element with some marks.
func single(elem term, marks []nrc.Expr) term {
	if elem.risk == nil && marks == nil {
		return term{value: at.Single(elem.value)}
	}
	return term{value: at.Single(pair(elem.pack(), marks)), risk: &risk{elem: elem.risk, marked: marks != nil}}
}

// loop returns the union of a bag for each element of a source.
func loop(variable string, source nrc.Expr, body term) term {
	return term{value: at.For(variable, source, body.value), risk: body.risk}
}

// convert returns a value of the given type as one that has a greater risk.
func (t *translator) convert(from term, of *nrc.Type, to *risk) term {
	if from.risk.storedAs(to) {
		from.risk = to
		return from
	}
	switch of.Form {
	case nrc.ScalarForm:
		return scalarOf(from.value, []nrc.Expr{noFault})
	case nrc.RecordForm:
		fields := make([]term, len(of.Names))
		for i, name := range of.Names {
			fields[i] = t.convert(from.field(of, name), of.Fields[i], to.field(name))
		}
		return recordOf(of.Names, fields)
	case nrc.BagForm:
	}
	x := t.names.Fresh("x")
	elem, marks := from.element(x, of)
	return term{value: at.For(x, from.value, at.Single(pair(t.convert(elem, of.Elem, to.elem).pack(), marks))), risk: to}
}

// spoiled returns a value of which every part has the given fault.
func (t *translator) spoiled(v term, of *nrc.Type, fault nrc.Expr) term {
	switch of.Form {
	case nrc.ScalarForm:
		return scalarOf(v.value, []nrc.Expr{fault})
	case nrc.RecordForm:
		fields := make([]term, len(of.Names))
		for i, name := range of.Names {
			fields[i] = t.spoiled(v.field(of, name), of.Fields[i], fault)
		}
		return recordOf(of.Names, fields)
	case nrc.BagForm:
	}
	return t.marked(v, of, []nrc.Expr{fault})
}

// marked returns a bag with more marks on each element.
func (t *translator) marked(bag term, of *nrc.Type, more []nrc.Expr) term {
	if more == nil {
		return bag
	}
	x := t.names.Fresh("x")
	elem, marks := bag.element(x, of)
	return loop(x, bag.value, single(elem, slices.Concat(marks, more)))
}

// allFaults returns the faults and marks of all parts of a value.
func (t *translator) allFaults(v term, of *nrc.Type) (faults []nrc.Expr) {
	if v.risk == nil {
		return nil
	}
	switch of.Form {
	case nrc.ScalarForm:
		return v.faults
	case nrc.RecordForm:
		for i, name := range of.Names {
			faults = append(faults, t.allFaults(v.field(of, name), of.Fields[i])...)
		}
		return faults
	case nrc.BagForm:
	}
	x := t.names.Fresh("x")
	elem, marks := v.element(x, of)
	return []nrc.Expr{t.firstFault(x, v.value, slices.Concat(marks, t.allFaults(elem, of.Elem)))}
}

// firstFault returns the least of some faults for the first element x of a bag that has any.
func (t *translator) firstFault(x string, bag nrc.Expr, faults []nrc.Expr) nrc.Expr {
	y := t.names.Fresh("y")
	own := at.Path(y, faultField)
	all := at.For(x, bag, at.Row([]string{faultField}, []nrc.Expr{least(faults)}))
	faulty := at.For(y, all, at.When(present([]nrc.Expr{own})[0], at.Single(at.Var(y))))
	return at.Fold(nrc.Min, y, &nrc.Order{Of: faulty, Limit: at.Int(1)}, own)
}
