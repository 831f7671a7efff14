package faults

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// bag translates a bag, and adds marks to its elements. They are handed down to where the elements are
// made, so that a comprehension stays one run of loops and tests, which can be reordered.
func (t *translator) bag(e nrc.Expr, marks []nrc.Expr) term {
	if let, ok := e.(*nrc.Let); ok {
		return t.let(let, func(body nrc.Expr) term { return t.bag(body, marks) })
	}
	if one, ok := e.(*nrc.Single); ok {
		return single(t.translate(one.Elem), marks)
	}
	if both, ok := e.(*nrc.Union); ok {
		return t.union(both.Type, t.bag(both.Left, marks), t.bag(both.Right, marks))
	}
	if choice, ok := e.(*nrc.If); ok {
		return t.conditionalBag(choice, marks)
	}
	if each, ok := e.(*nrc.For); ok {
		source := t.translate(each.Source)
		elem, own := source.element(each.Var, each.Source.Meta().Type)
		t.vars[each.Var] = elem
		body := t.bag(each.Body, slices.Concat(marks, own))
		return term{value: withChildren(e, source.value, body.value), risk: body.risk}
	}
	return t.marked(t.translate(e), e.Meta().Type, marks)
}

func (t *translator) union(of *nrc.Type, left, right term) term {
	both := left.risk.with(right.risk)
	return term{value: at.Union(t.convert(left, of, both).value, t.convert(right, of, both).value), risk: both}
}

// conditionalBag is the rule for an If between bags. A faulty test gives the elements of both, marked.
func (t *translator) conditionalBag(e *nrc.If, marks []nrc.Expr) term {
	when := func(test nrc.Expr, branch nrc.Expr, more []nrc.Expr) term {
		bag := t.bag(branch, slices.Concat(marks, more))
		return term{value: terms.Of(e).When(test, bag.value), risk: bag.risk}
	}
	if _, isFilter := e.Else.(*nrc.None); isFilter {
		return t.filtered(e, marks)
	}
	test := t.translate(e.Test)
	either := func(taken nrc.Expr) nrc.Expr { return at.Or(append(present(test.faults), taken)...) }
	then := when(either(test.value), e.Then, test.faults)
	otherwise := when(either(at.If(test.value, at.Bool(false), at.Bool(true))), e.Else, test.faults)
	return t.union(e.Type, then, otherwise)
}

// filtered is the rule for a filter. The conjuncts that need lets come last, so that the others can
// still be the keys of the loops before them.
func (t *translator) filtered(e *nrc.If, marks []nrc.Expr) term {
	var early, late []nrc.Expr
	var lets []*nrc.Let
	for _, conjunct := range terms.Operands(e.Test, "and") {
		f := filtering{translator: t}
		passes, own := f.filter(conjunct)
		marks = slices.Concat(marks, own)
		lets = append(lets, f.lets...)
		if f.lets == nil {
			early = append(early, passes)
		} else {
			late = append(late, passes)
		}
	}
	out := t.bag(e.Then, marks)
	if late != nil {
		out.value = terms.Of(e).When(at.And(late...), out.value)
	}
	for _, let := range lets {
		out.value = at.Let(let.Name, let.Value, out.value)
	}
	if early != nil {
		out.value = terms.Of(e).When(at.And(early...), out.value)
	}
	return out
}

// A filtering translates one test. It binds each part that has both a subquery and faults to a name,
// since passing and marks read it several times.
type filtering struct {
	*translator
	lets []*nrc.Let
}

// filter returns a test that is true unless e is sure not to be, and the marks of the rows that pass it.
func (t *filtering) filter(e nrc.Expr) (passes nrc.Expr, marks []nrc.Expr) {
	if conjuncts := terms.Operands(e, "and"); len(conjuncts) > 1 {
		tests := make([]nrc.Expr, len(conjuncts))
		for i, conjunct := range conjuncts {
			var own []nrc.Expr
			tests[i], own = t.filter(conjunct)
			marks = append(marks, own...)
		}
		return terms.Of(e).And(tests...), marks
	}
	if disjuncts := terms.Operands(e, "or"); len(disjuncts) > 1 {
		return t.alternatives(disjuncts)
	}
	test := t.translate(e)
	if test.faults != nil && terms.Any(test.value, isSubquery) {
		let := &nrc.Let{Name: t.names.Fresh("test"), Value: test.pack()}
		t.lets = append(t.lets, let)
		test = unpack(at.Var(let.Name), e.Meta().Type, test.risk)
	}
	return terms.Of(e).Or(append([]nrc.Expr{test.value}, present(test.faults)...)...), test.faults
}

func isSubquery(e nrc.Expr) bool {
	_, fold := e.(*nrc.Fold)
	_, empty := e.(*nrc.Empty)
	_, exists := e.(*nrc.Exists)
	return fold || empty || exists
}

// alternatives is filter for an "or". A row has no mark if it passes one alternative without.
func (t *filtering) alternatives(disjuncts []nrc.Expr) (passes nrc.Expr, marks []nrc.Expr) {
	var tests, sure, faults []nrc.Expr
	for _, disjunct := range disjuncts {
		test, own := t.filter(disjunct)
		tests = append(tests, test)
		if own == nil {
			sure = append(sure, test)
			continue
		}
		sure = append(sure, at.And(test, at.Call("isnull", least(own))))
		faults = append(faults, at.If(test, least(own), noFault))
	}
	if faults != nil {
		marks = []nrc.Expr{at.If(at.Or(sure...), noFault, least(faults))}
	}
	return at.Or(tests...), marks
}

// distinct marks each element by its faults, since it may be the same as any other.
func (t *translator) distinct(e *nrc.Distinct) term {
	of := t.markedByFaults(t.translate(e.Of), e.Type)
	return term{value: withChildren(e, of.value), risk: of.risk}
}

// markedByFaults adds the faults of each element to its marks.
func (t *translator) markedByFaults(bag term, of *nrc.Type) term {
	if bag.risk == nil {
		return bag
	}
	x := t.names.Fresh("x")
	elem, marks := bag.element(x, of)
	return loop(x, bag.value, single(elem, slices.Concat(marks, t.allFaults(elem, of.Elem))))
}

// recursion goes on only from the elements that have no fault. Any other puts the whole result in doubt.
func (t *translator) recursion(e *nrc.Recursion) term {
	t.vars[e.Var] = term{value: at.Var(e.Var)}
	start := t.markedByFaults(t.translate(e.Start), e.Type)
	step := t.markedByFaults(t.translate(e.Step), e.Type)
	sound := withChildren(e, t.unmarked(start, e.Type), t.unmarked(step, e.Type))
	if start.risk == nil && step.risk == nil {
		return term{value: sound}
	}
	name := t.names.Fresh("reached")
	derived := t.union(e.Type, start, loop(e.Var, at.Var(name), step))
	out := t.union(e.Type, term{value: at.Var(name)}, t.doubts(derived, e.Type))
	out.value = at.Let(name, sound, out.value)
	return out
}

// unmarked returns the flat elements that have no mark, at the type that they had before the translation.
func (t *translator) unmarked(bag term, of *nrc.Type) nrc.Expr {
	if bag.risk == nil {
		return bag.value
	}
	x := t.names.Fresh("x")
	elem, marks := bag.element(x, of)
	return at.For(x, bag.value, at.When(at.Call("isnull", least(marks)), at.Single(elem.withoutFaults(of.Elem))))
}

// A keyed bag has each element of another as (value, fault), with some of its fields beside it, as
// grouping and sorting need them. An element is also marked by the faults of its keys.
type keyed struct {
	term
	of     *nrc.Type // of the other bag
	names  []string
	values []nrc.Expr
	x      string // the variable that values read
	source nrc.Expr
	elem   term
	faults []nrc.Expr // of the keys
}

// keyedBy starts a keyed bag from one at risk.
func (t *translator) keyedBy(bag term, of *nrc.Type, keys []string) *keyed {
	k := &keyed{of: of, x: t.names.Fresh("x"), source: bag.value}
	var marks []nrc.Expr
	k.elem, marks = bag.element(k.x, of)
	for _, name := range keys {
		k.faults = append(k.faults, k.elem.field(of.Elem, name).faults...)
	}
	marks = slices.Concat(marks, k.faults)
	k.risk = &risk{elem: k.elem.risk, marked: marks != nil}
	k.add(valueField, k.elem.pack())
	k.add(faultField, least(marks))
	return k
}

// add puts a value beside each element, and returns the name that it was given.
func (k *keyed) add(name string, value nrc.Expr) string {
	if !slices.Contains(k.names, name) {
		k.names = append(k.names, name)
		k.values = append(k.values, value)
		k.value = at.For(k.x, k.source, at.Row(k.names, k.values))
	}
	return name
}

// key puts the value of a field beside each element, and returns its name there.
func (k *keyed) key(field string) string {
	return k.add("key "+field, k.elem.field(k.of.Elem, field).value)
}

func (k *keyed) keys(fields []string) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = k.key(field)
	}
	return names
}

func (k *keyed) sortKeys(keys []nrc.SortKey) []nrc.SortKey {
	keys = slices.Clone(keys)
	for i := range keys {
		keys[i].Field = k.key(keys[i].Field)
	}
	return keys
}

// unkeyed returns some of the elements of k without what stands beside them.
func (t *translator) unkeyed(k *keyed, some nrc.Expr) term {
	x := t.names.Fresh("x")
	return loop(x, some, single(k.element(x, k.of)))
}

// group keeps the elements with faulty keys apart. A group has the marks of its members.
func (t *translator) group(e *nrc.Group) term {
	of := t.translate(e.Of)
	if of.risk == nil {
		return term{value: withChildren(e, of.value)}
	}
	k := t.keyedBy(of, e.Of.Meta().Type, e.Keys)
	g := t.names.Fresh("g")
	by := k.keys(e.Keys)
	keys := make([]term, len(e.Keys))
	for i, name := range e.Keys {
		keys[i] = term{value: at.Path(g, nrc.GroupKey, by[i])}
		if faults := k.elem.field(k.of.Elem, name).faults; faults != nil {
			by = append(by, k.add("fault "+name, least(faults)))
			keys[i] = scalarOf(keys[i].value, []nrc.Expr{at.Path(g, nrc.GroupKey, by[len(by)-1])})
		}
	}
	rows := at.Path(g, nrc.GroupRows)
	var marks []nrc.Expr
	if k.risk.marked {
		m := t.names.Fresh("m")
		marks = []nrc.Expr{t.firstFault(m, rows, []nrc.Expr{at.Path(m, faultField)})}
	}
	elem := recordOf([]string{nrc.GroupKey, nrc.GroupRows}, []term{recordOf(e.Keys, keys), t.unkeyed(k, rows)})
	return loop(g, at.Group(k.value, by), single(elem, marks))
}

// order marks each element by the faults of its keys. With a limit or offset, one marked element puts
// all the others in doubt.
func (t *translator) order(e *nrc.Order) term {
	operands := t.translateAll(nrc.Children(e))
	of := operands[0]
	var counts, faults []nrc.Expr
	for _, count := range operands[1:] {
		counts = append(counts, count.value)
		faults = append(faults, count.faults...)
	}
	of = t.marked(of, e.Type, faults)
	if of.risk == nil {
		return term{value: withChildren(e, append([]nrc.Expr{of.value}, counts...)...)}
	}
	k := t.keyedBy(of, e.Type, fieldsOf(e.Keys))
	sorted := *e
	sorted.Keys = k.sortKeys(e.Keys)
	result := func(input nrc.Expr) term {
		return t.unkeyed(k, withChildren(&sorted, append([]nrc.Expr{input}, counts...)...))
	}
	if counts == nil || !k.risk.marked {
		return result(k.value)
	}
	name := t.names.Fresh("keyed")
	out := t.union(e.Type, result(at.Var(name)), t.doubts(t.unkeyed(k, at.Var(name)), e.Type))
	out.value = at.Let(name, k.value, out.value)
	return out
}

func fieldsOf(keys []nrc.SortKey) []string {
	fields := make([]string, len(keys))
	for i, key := range keys {
		fields[i] = key.Field
	}
	return fields
}

// doubts returns the marked elements of a bag with every part faulty, so that no test of their own
// fields can stop them.
func (t *translator) doubts(bag term, of *nrc.Type) term {
	x := t.names.Fresh("x")
	elem, marks := bag.element(x, of)
	doubt := single(t.spoiled(elem, of.Elem, marks[0]), marks)
	doubt.value = at.When(present(marks)[0], doubt.value)
	return loop(x, bag.value, doubt)
}

// window gives each call the faults of its operands in its frame. An element that is marked, or has a
// faulty key, puts all the others in doubt.
func (t *translator) window(e *nrc.Window) term {
	of := t.translate(e.Of)
	if of.risk == nil {
		return term{value: withChildren(e, of.value)}
	}
	keys := slices.Concat(e.Partition, fieldsOf(e.Keys))
	for _, call := range e.Calls {
		keys = append(keys, call.Fields()[len(call.Operands):]...)
	}
	k := t.keyedBy(of, e.Of.Meta().Type, keys)
	windowed := &nrc.Window{Info: e.Info, Partition: k.keys(e.Partition), Keys: k.sortKeys(e.Keys)}
	w := t.names.Fresh("w")
	elem, marks := k.element(w, k.of)
	var fields []term
	for _, name := range k.of.Elem.Names {
		fields = append(fields, elem.field(k.of.Elem, name))
	}
	for _, call := range e.Calls {
		fields = append(fields, t.windowCall(k, windowed, w, call))
	}
	windowed.Of = k.value
	out := loop(w, windowed, single(recordOf(e.Type.Elem.Names, fields), marks))
	if marks == nil {
		return out
	}
	name := t.names.Fresh("windowed")
	stored := term{value: at.Var(name), risk: out.risk}
	all := t.union(e.Type, stored, t.doubts(stored, e.Type))
	all.value = at.Let(name, out.value, all.value)
	return all
}

// windowCall adds a call to a window over k, and returns its value for the element w.
func (t *translator) windowCall(k *keyed, window *nrc.Window, w string, call nrc.WindowCall) term {
	var faults []nrc.Expr
	for _, operand := range call.Operands {
		faults = append(faults, k.elem.field(k.of.Elem, operand).faults...)
	}
	call.Name = "call " + call.Name
	call.Operands = k.keys(call.Operands)
	for _, edge := range []*nrc.FrameEdge{&call.From, &call.To} {
		if edge.Unit == nrc.ValueUnit {
			edge.Field = k.key(edge.Field)
		}
	}
	window.Calls = append(window.Calls, call)
	value := at.Path(w, call.Name)
	if call.Func == nrc.WindowFrame {
		return t.unkeyed(k, value)
	}
	if faults == nil {
		return term{value: value}
	}
	// A call that copies one element's value has that element's fault, unless NULLs decide which it is.
	fault := nrc.WindowCall{Func: nrc.WindowMin, From: call.From, To: call.To}
	if (call.Func == nrc.WindowShift || call.Func == nrc.WindowNth) && !call.SkipNulls {
		fault = call
	}
	fault.Name = "fault of " + call.Name
	fault.Operands = []string{k.add("faults for "+call.Name, least(faults))}
	window.Calls = append(window.Calls, fault)
	return scalarOf(value, []nrc.Expr{at.Path(w, fault.Name)})
}
