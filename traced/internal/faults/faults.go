// Package faults decides whether a query fails, in a way that no plan can change.
//
// An error is a value until something uses it. A scalar is faulty if an operation that it comes from
// failed. A filter whose test is faulty lets the row through, marked, unless another test stops it; so
// the order of tests does not matter. What is made from a marked row is marked or faulty in turn, and
// the query fails if its result has a faulty cell or a marked row. Of several errors it gives that of the
// first row in input order, and within a row the one that comes first in the query's text.
//
// The package translates a program into one that carries errors as texts. With CAST(m.v AS int) as c,
//
//	for m in M: if c > 3 then {m.id}
//
// becomes
//
//	for m in M: if c > 3 or not isnull(failure of c) then {(value: m.id, fault: failure of c)}
//
// and then the first fault among its elements. That is a program like any other, which is rewritten and evaluated
// with failing operations giving NULL.
package faults

import (
	"fmt"
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// The operations that can fail and are no primitives.
const (
	Only     = "only" // the one value of a subquery
	FloatSum = "sum"  // a sum of floats
)

// TooManyRows is the error of Only, given their number.
func TooManyRows(at nrc.Origin, rows string) *nrc.Error {
	return &nrc.Error{
		At: at, Message: "a subquery used as a value gave " + rows + " rows, and may give at most one",
		Hint: "use an aggregate, LIMIT 1 or IN",
	}
}

// sumTooLarge is the message of FloatSum.
const sumTooLarge = "the sum is too large for a float"

// A Search is a program that finds the error of another.
type Search struct {
	// Expr is untyped. It gives a record whose first field is a fault for Error. The second is the other
	// program's result, so that evaluating it meets any operation that fails but was not suspected.
	Expr  nrc.Expr
	sites map[string]site
}

// A site is a place where an operation can fail.
type site struct {
	at        nrc.Origin
	operation string
}

// prefix is what the site's faults begin with. Prefixes have one length, and sort as the sites stand in the query.
func (s site) prefix() string {
	return fmt.Sprintf("%09d %09d %-5.5s", s.at.Start, s.at.End, s.operation)
}

// maxTerms bounds the size of a Search, which doubles with each subquery around a suspect.
const maxTerms = 2_000_000

// NewSearch translates a checked program in which no two binders have one name. Only the suspects,
// which are Only, FloatSum and the Operations of primitives, are taken to fail.
func NewSearch(e nrc.Expr, suspects []string) (*Search, error) {
	t := &translator{suspects: suspects, sites: map[string]site{}, vars: map[string]term{}, names: terms.Names{}}
	terms.Any(e, func(e nrc.Expr) bool {
		t.names[terms.Binder(e)] = 1
		return false
	})
	result := t.translate(e)
	name := t.names.Fresh("result")
	worst := least(t.allFaults(unpack(at.Var(name), e.Meta().Type, result.risk), e.Meta().Type))
	search := at.Let(name, result.pack(), record([]string{faultField, valueField}, worst, at.Var(name)))
	if terms.Larger(search, maxTerms) {
		first := site{at: e.Meta().At}
		for _, s := range t.sites {
			if first.operation == "" || s.prefix() < first.prefix() {
				first = s
			}
		}
		return nil, nrc.Errorf(first.at, "this or a later operation fails on some row, and is nested too deeply to tell whether the result uses that row")
	}
	return &Search{search, t.sites}, nil
}

// Error returns the error that a fault stands for, or nil for NULL.
func (s *Search) Error(fault scalar.Value) error {
	if !fault.Valid {
		return nil
	}
	n := len(site{}.prefix())
	where, message := s.sites[fault.Text[:n]], fault.Text[n:]
	if where.operation == Only {
		return TooManyRows(where.at, message)
	}
	return &nrc.Error{At: where.at, Message: message}
}

type translator struct {
	suspects []string
	sites    map[string]site // by prefix
	vars     map[string]term
	names    terms.Names
}

// at builds the terms that only the translation has. They have no place in the query.
var at terms.At

// faultAt returns the fault of a site, given a term for its message that is NULL where it does not fail.
func (t *translator) faultAt(origin nrc.Origin, operation string, message nrc.Expr) nrc.Expr {
	s := site{origin, operation}
	t.sites[s.prefix()] = s
	return at.Call("||", at.Const(scalar.NewText(s.prefix())), message)
}

func (t *translator) translate(e nrc.Expr) term {
	switch e := e.(type) {
	case *nrc.Var:
		return t.vars[e.Name]
	case *nrc.Table, *nrc.Const:
		return term{value: e}
	case *nrc.None:
		return term{value: &nrc.None{Info: e.Info, Pinned: true}}
	case *nrc.Let:
		return t.let(e, t.translate)
	case *nrc.Record:
		return recordOf(e.Names, t.translateAll(e.Fields))
	case *nrc.Field:
		return t.translate(e.Of).field(e.Of.Meta().Type, e.Name)
	case *nrc.Call, *nrc.Cast:
		return t.primitive(e)
	case *nrc.If:
		return t.conditional(e)
	case *nrc.Single, *nrc.Union, *nrc.For:
		return t.bag(e, nil)
	case *nrc.Fold:
		return t.fold(e)
	case *nrc.Empty, *nrc.Exists:
		return t.emptiness(e)
	case *nrc.Range:
		return t.upTo(e)
	case *nrc.Distinct:
		return t.distinct(e)
	case *nrc.Group:
		return t.group(e)
	case *nrc.Order:
		return t.order(e)
	case *nrc.Window:
		return t.window(e)
	case *nrc.Recursion:
		return t.recursion(e)
	}
	panic(fmt.Sprintf("faults: unknown node %T", e))
}

// upTo is the rule for Range. A faulty count adds one number, which could be any.
func (t *translator) upTo(e *nrc.Range) term {
	count := t.translate(e.Count)
	numbers := term{value: withChildren(e, count.value)}
	if count.faults == nil {
		return numbers
	}
	unknown := t.marked(term{value: at.Single(at.Int(1))}, e.Type, count.faults)
	return t.union(e.Type, numbers, t.doubts(unknown, e.Type))
}

func (t *translator) translateAll(es []nrc.Expr) []term {
	out := make([]term, len(es))
	for i, e := range es {
		out[i] = t.translate(e)
	}
	return out
}

// withChildren returns e with other terms for its children.
func withChildren(e nrc.Expr, children ...nrc.Expr) nrc.Expr {
	return nrc.Map(e, func(nrc.Expr, string) nrc.Expr {
		child := children[0]
		children = children[1:]
		return child
	})
}

// let translates a Let, given the way to translate its body.
func (t *translator) let(e *nrc.Let, translateBody func(nrc.Expr) term) term {
	bound := t.translate(e.Value)
	t.vars[e.Name] = unpack(at.Var(e.Name), e.Value.Meta().Type, bound.risk)
	body := translateBody(e.Body)
	out := term{value: withChildren(e, bound.pack(), body.value), risk: body.risk}
	if body.faults != nil {
		out.faults = []nrc.Expr{withChildren(e, bound.pack(), least(body.faults))}
	}
	return out
}

// primitive is the rule for a Call or Cast. It has the faults of its operands, or else its own.
func (t *translator) primitive(e nrc.Expr) term {
	operands := t.translateAll(nrc.Children(e))
	var values, faults []nrc.Expr
	for _, operand := range operands {
		values = append(values, operand.value)
		faults = append(faults, operand.faults...)
	}
	var instance *prim.Instance
	var failure nrc.Expr
	if call, ok := e.(*nrc.Call); ok {
		instance, _ = prim.Resolve(call.Name, nrc.Operands(call.Args)) // the program is checked
		failure = at.Call(prim.FailureOf(call.Name), values...)
		if faults != nil && (call.Name == "and" || call.Name == "or") {
			faults = []nrc.Expr{at.If(settled(operands, call.Name == "or"), noFault, least(faults))}
		}
	} else if cast, ok := e.(*nrc.Cast); ok {
		instance, _ = prim.Cast(cast.Of.Meta().Type.Scalar, cast.To)
		failure = at.Call(prim.FailureOfCast, values[0], at.Const(scalar.Value{Type: cast.To}))
	}
	if instance.Fallible && slices.Contains(t.suspects, instance.Operation()) {
		faults = t.orElse(faults, t.faultAt(e.Meta().At, instance.Operation(), failure))
	}
	return scalarOf(withChildren(e, values...), faults)
}

// settled tests whether an operand without a fault has the truth value that decides an "and" or an "or".
func settled(operands []term, deciding bool) nrc.Expr {
	tests := make([]nrc.Expr, len(operands))
	for i, operand := range operands {
		tests[i] = operand.value
		if !deciding {
			tests[i] = at.Call("not", operand.value)
		}
		if operand.faults != nil {
			tests[i] = at.And(tests[i], at.Call("isnull", least(operand.faults)))
		}
	}
	return at.Or(tests...)
}

// orElse returns the faults of a value's operands or, where they have none, a fault of its own. That
// one means nothing if it comes from a faulty operand.
func (t *translator) orElse(faults []nrc.Expr, own nrc.Expr) []nrc.Expr {
	if faults == nil {
		return []nrc.Expr{own}
	}
	name := t.names.Fresh("fault")
	return []nrc.Expr{at.Let(name, least(faults), at.If(at.Call("isnull", at.Var(name)), own, at.Var(name)))}
}

// conditional is the rule for If. It has the faults of its test, or else those of the branch taken.
func (t *translator) conditional(e *nrc.If) term {
	if e.Type.Form == nrc.BagForm {
		return t.bag(e, nil)
	}
	test := t.translate(e.Test)
	if e.Type.Form == nrc.RecordForm && test.faults != nil {
		return t.translate(fieldByField(e))
	}
	then, otherwise := t.translate(e.Then), t.translate(e.Else)
	if e.Type.Form == nrc.RecordForm {
		both := then.risk.with(otherwise.risk)
		return term{value: withChildren(e, test.value, t.convert(then, e.Type, both).value, t.convert(otherwise, e.Type, both).value), risk: both}
	}
	faults := test.faults
	if then.faults != nil || otherwise.faults != nil {
		faults = t.orElse(faults, at.If(test.value, least(then.faults), least(otherwise.faults)))
	}
	return scalarOf(withChildren(e, test.value, then.value, otherwise.value), faults)
}

// fieldByField returns an If between records as a record of Ifs.
func fieldByField(e *nrc.If) nrc.Expr {
	out := &nrc.Record{Info: e.Info, Names: e.Type.Names}
	for i, name := range e.Type.Names {
		info := nrc.Info{At: e.At, Type: e.Type.Fields[i]}
		then := &nrc.Field{Info: info, Of: e.Then, Name: name}
		otherwise := &nrc.Field{Info: info, Of: e.Else, Name: name}
		out.Fields = append(out.Fields, &nrc.If{Info: info, Test: e.Test, Then: then, Else: otherwise})
	}
	return out
}

// fold has the marks of its elements and the faults of its operands, or else its own.
func (t *translator) fold(e *nrc.Fold) term {
	source := t.translate(e.Source)
	elem, marks := source.element(e.Var, e.Source.Meta().Type)
	t.vars[e.Var] = elem
	body := t.translate(e.Body)
	value := withChildren(e, source.value, body.value)
	var faults []nrc.Expr
	if each := slices.Concat(marks, body.faults); each != nil {
		faults = []nrc.Expr{t.firstFault(e.Var, source.value, each)}
	}
	count := func(of nrc.Expr) nrc.Expr { return at.Fold(nrc.Count, e.Var, source.value, of) }
	adds := e.Kind == nrc.Sum || e.Kind == nrc.Total
	if e.Kind == nrc.Only && slices.Contains(t.suspects, Only) {
		n := t.names.Fresh("n")
		rows := at.Let(n, count(at.Int(1)), at.If(at.Call(">", at.Var(n), at.Int(1)), at.Var(n), at.Null()))
		faults = t.orElse(faults, t.faultAt(e.At, Only, rows))
	} else if adds && e.Type.Is(scalar.Float) && slices.Contains(t.suspects, FloatSum) {
		overflows := at.And(at.Call("isnull", value), at.Call(">", count(body.value), at.Int(0)))
		faults = t.orElse(faults, t.faultAt(e.At, FloatSum, at.If(overflows, at.Const(scalar.NewText(sumTooLarge)), noFault)))
	}
	return scalarOf(value, faults)
}

// emptiness is the rule for Empty and Exists, which have the marks of the bag's elements.
func (t *translator) emptiness(e nrc.Expr) term {
	of := nrc.Children(e)[0]
	bag := t.translate(of)
	x := t.names.Fresh("x")
	var faults []nrc.Expr
	if _, marks := bag.element(x, of.Meta().Type); marks != nil {
		faults = []nrc.Expr{t.firstFault(x, bag.value, marks)}
	}
	return scalarOf(withChildren(e, bag.value), faults)
}
