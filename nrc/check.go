package nrc

import (
	"fmt"
	"maps"
	"slices"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
)

// Check returns a copy of e with a type on every node and a Cast for every conversion. It ignores
// the types that e has, so checking its own result changes nothing. The error is an *Error.
func Check(e Expr, schema Schema) (typed Expr, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			typed, err = nil, fault
		default:
			panic(fault)
		}
	}()
	c := checker{schema: schema, vars: map[string]*Type{}}
	return c.check(e), nil
}

// A checker reports a fault by panicking with an *Error, which Check recovers.
type checker struct {
	schema Schema
	vars   map[string]*Type
}

var (
	nullType = ScalarOf(scalar.Type{})
	boolType = ScalarOf(scalar.Of(scalar.Bool))
	intType  = ScalarOf(scalar.Of(scalar.Int))
	textType = ScalarOf(scalar.Of(scalar.Text))
)

func typeOf(e Expr) *Type { return e.Meta().Type }

func (c *checker) check(e Expr) Expr {
	at := e.Meta().At
	switch e := e.(type) {
	case *Var:
		return &Var{Info{at, lookup(at, "variable", e.Name, c.vars)}, e.Name}
	case *Table:
		return &Table{Info{at, BagOf(lookup(at, "table", e.Name, c.schema))}, e.Name}
	case *Const:
		return &Const{Info{at, ScalarOf(e.Value.Type)}, e.Value}
	case *None:
		if e.Pinned {
			return e
		}
		return &None{Info: Info{at, BagOf(nullType)}}
	case *Let:
		value := c.check(e.Value)
		body := c.under(e.Name, typeOf(value), e.Body)
		return &Let{Info{at, typeOf(body)}, e.Name, value, body}
	case *Record:
		return c.record(e)
	case *Field:
		of := c.check(e.Of)
		return &Field{Info{at, fieldType(at, typeOf(of), e.Name)}, of, e.Name}
	case *Call:
		return c.call(e)
	case *Cast:
		return c.cast(e)
	case *If:
		test := c.test(e.Test)
		then, otherwise, t := unite(at, "the branches", c.check(e.Then), c.check(e.Else))
		return &If{Info{at, t}, test, then, otherwise}
	case *Single:
		return c.single(e)
	case *Union:
		left, right, t := unite(at, "the two sides", c.bag(e.Left), c.bag(e.Right))
		return &Union{Info{at, t}, left, right}
	case *For:
		source := c.bag(e.Source)
		body := wantForm(c.under(e.Var, typeOf(source).Elem, e.Body), BagForm)
		return &For{Info{at, typeOf(body)}, e.Var, source, body}
	case *Fold:
		return c.fold(e)
	case *Empty:
		return &Empty{Info{at, boolType}, c.bag(e.Of)}
	case *Range:
		return &Range{Info{at, BagOf(intType)}, c.count(e.Count)}
	case *Exists:
		return &Exists{Info{at, boolType}, c.bag(e.Of)}
	case *Distinct:
		return c.distinct(e)
	case *Group:
		return c.group(e)
	case *Order:
		return c.order(e)
	case *Recursion:
		return c.recursion(e)
	case *Window:
		return c.windowByMeaning(e)
	}
	panic(fmt.Sprintf("nrc: unknown node %T", e))
}

func lookup(at Origin, what, name string, types map[string]*Type) *Type {
	t := types[name]
	if t == nil {
		panic(&Error{At: at, Message: fmt.Sprintf("unknown %s %q", what, name), Hint: suggest.Hint(name, slices.Sorted(maps.Keys(types)))})
	}
	return t
}

// under checks body with name bound to a value of type t.
func (c *checker) under(name string, t *Type, body Expr) Expr {
	outer := c.vars[name]
	c.vars[name] = t
	body = c.check(body)
	c.vars[name] = outer
	if outer == nil {
		delete(c.vars, name)
	}
	return body
}

func wantForm(e Expr, form Form) Expr {
	if typeOf(e).Form != form {
		wanted := [...]string{ScalarForm: "a scalar", RecordForm: "a record", BagForm: "a bag"}[form]
		panic(Errorf(e.Meta().At, "expected %s, found %s", wanted, typeOf(e)))
	}
	return e
}

func (c *checker) bag(e Expr) Expr    { return wantForm(c.check(e), BagForm) }
func (c *checker) scalar(e Expr) Expr { return wantForm(c.check(e), ScalarForm) }

func (c *checker) test(e Expr) Expr {
	e = c.scalar(e)
	if kind := typeOf(e).Scalar.Kind; kind != scalar.Bool && kind != scalar.Null && !kind.Numeric() {
		panic(mismatch(e.Meta().At, fmt.Sprintf("a test must be true or false, not %s", typeOf(e)), typeOf(e)))
	}
	return convert(e, boolType.Scalar)
}

func fieldType(at Origin, record *Type, name string) *Type {
	if record.Form != RecordForm {
		panic(Errorf(at, "cannot take the field %q of %s, which is not a record", name, record))
	}
	i := record.Index(name)
	if i < 0 {
		panic(&Error{At: at, Message: fmt.Sprintf("unknown field %q", name), Hint: suggest.Hint(name, record.Names)})
	}
	return record.Fields[i]
}

func (c *checker) record(e *Record) Expr {
	fields := make([]Expr, len(e.Fields))
	for i, field := range e.Fields {
		fields[i] = c.check(field)
	}
	return newRecord(e.At, e.Names, fields)
}

func newRecord(at Origin, names []string, fields []Expr) *Record {
	types := make([]*Type, len(fields))
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if seen[name] {
			panic(Errorf(at, "the field %q is given twice", name))
		}
		types[i] = typeOf(fields[i])
		seen[name] = true
	}
	t := RecordOf(names, types)
	if t.parts > maxParts {
		panic(Errorf(at, "this record is too large: written out, its type has more than %d parts", maxParts))
	}
	return &Record{Info{at, t}, names, fields}
}

// maxParts stops a program that doubles a record at each step.
const maxParts = 1 << 18

func (c *checker) call(e *Call) Expr {
	args := make([]Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.scalar(arg)
	}
	return c.spelledCall(e, args)
}

// applied returns a call with checked operands, which it converts as the primitive needs.
func applied(e *Call, args []Expr) Expr {
	args = readingTexts(e.Name, args)
	instance, err := prim.Resolve(e.Name, Operands(args))
	if err != nil {
		panic(badOperands(e, args, err))
	}
	for i, arg := range args {
		args[i] = byLength(e.Name, convert(arg, instance.Params[i]))
	}
	return &Call{Info{e.At, ScalarOf(instance.Result)}, e.Name, args}
}

// Operands describes the checked operands of a Call to prim.Resolve.
func Operands(args []Expr) []prim.Arg {
	operands := make([]prim.Arg, len(args))
	for i, arg := range args {
		operands[i].Type = typeOf(arg).Scalar
		if literal, ok := arg.(*Const); ok {
			operands[i].Const = &literal.Value
		}
	}
	return operands
}

func (c *checker) cast(e *Cast) Expr {
	of := c.scalar(e.Of)
	of = meantFor(of, e.To)
	if e.Widen && !widens(typeOf(of).Scalar, e.To) {
		panic(Errorf(e.At, "%s does not widen to %s", typeOf(of), e.To))
	}
	if _, err := prim.Cast(typeOf(of).Scalar, e.To); err != nil {
		panic(mismatch(e.At, err.Error(), typeOf(of)))
	}
	return &Cast{Info{e.At, ScalarOf(e.To)}, of, e.To, e.Widen}
}

func (c *checker) single(e *Single) Expr {
	out := &Single{Elem: c.check(e.Elem)}
	if e.Over != nil {
		out.Over = c.bag(e.Over)
	}
	out.Info = Info{e.At, BagOf(typeOf(out.Elem))}
	return out
}

func (c *checker) fold(e *Fold) Expr {
	source := c.bag(e.Source)
	body := wantForm(c.under(e.Var, typeOf(source).Elem, e.Body), ScalarForm)
	result := typeOf(body)
	switch e.Kind {
	case Sum, Total:
		body = addend(body)
		result = withoutSpelling(typeOf(body))
		if result.Is(scalar.Null) || result.Is(scalar.Bool) {
			body = convert(body, intType.Scalar)
			result = intType
		}
		if result.Scalar.Kind.Dated() || result.Is(scalar.Time) {
			panic(&Error{At: e.At, Message: fmt.Sprintf("cannot add up values of type %s", result),
				Hint: "add up or average their distances from one of them; the middle one is quantile_disc(x, 0.5)"})
		}
		if !result.Scalar.Kind.Numeric() && !result.Is(scalar.Interval) {
			panic(mismatch(e.At, fmt.Sprintf("cannot add up values of type %s", result), result))
		}
	case Count:
		result = intType
	case Concat:
		body = convert(body, textType.Scalar)
		result = textType
	case Min, Max:
		if hasMeaning(body) {
			return c.extremeByMeaning(e, source, body)
		}
	case Only:
	}
	return &Fold{Info{e.At, result}, e.Kind, e.Var, source, body, e.Separator}
}

func (c *checker) distinct(e *Distinct) Expr {
	of := c.bag(e.Of)
	if !typeOf(of).Elem.Flat() {
		panic(Errorf(e.At, "distinct cannot compare elements that hold a bag: %s", typeOf(of).Elem))
	}
	return &Distinct{Info{e.At, typeOf(of)}, of}
}

func keyType(at Origin, elem *Type, name string) *Type {
	t := fieldType(at, elem, name)
	if t.Form != ScalarForm {
		panic(Errorf(at, "the key %q must be a scalar, not %s", name, t))
	}
	return t
}

func (c *checker) group(e *Group) Expr {
	of := c.bag(e.Of)
	keys := make([]*Type, len(e.Keys))
	for i, name := range e.Keys {
		if slices.Contains(e.Keys[:i], name) {
			panic(Errorf(e.At, "the key %q is given twice", name))
		}
		keys[i] = keyType(e.At, typeOf(of).Elem, name)
	}
	elem := RecordOf([]string{GroupKey, GroupRows}, []*Type{RecordOf(e.Keys, keys), typeOf(of)})
	return &Group{Info{e.At, BagOf(elem)}, of, e.Keys}
}

func (c *checker) order(e *Order) Expr {
	of := c.bag(e.Of)
	for _, key := range e.Keys {
		if key.Place {
			fieldType(e.At, typeOf(of).Elem, key.Field)
		} else {
			keyType(e.At, typeOf(of).Elem, key.Field)
		}
	}
	w := newWidening(e.At, of)
	keys := w.keys(e.Keys)
	return w.around(func(of Expr) Expr {
		return &Order{Info{e.At, typeOf(of)}, of, keys, c.count(e.Limit), c.count(e.Offset)}
	})
}

// count checks the size of a range, or a limit or an offset, which may be absent.
func (c *checker) count(e Expr) Expr {
	if e == nil {
		return nil
	}
	e = c.scalar(e)
	if !widens(typeOf(e).Scalar, intType.Scalar) {
		panic(Errorf(e.Meta().At, "a limit or offset must be a whole number, not %s", typeOf(e)))
	}
	return convert(e, intType.Scalar)
}
