package whynot

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
)

// build makes the terms of probes, which have no place in the query.
var build terms.At

// fresh returns a variable that no query has, so that terms can be moved without capture.
func (a *analysis) fresh() string {
	a.variables++
	return "why not " + strconv.Itoa(a.variables)
}

// shifted returns a copy of e whose origins lie further on in the text.
func shifted(e nrc.Expr, by int) nrc.Expr {
	out := nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return shifted(child, by) })
	out.Meta().At.Start += by
	out.Meta().At.End += by
	return out
}

// placed returns e with another origin.
func placed(e nrc.Expr, at nrc.Origin) nrc.Expr {
	out := nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return child })
	out.Meta().At = at
	return out
}

// maxTerms bounds a term in which computed columns have been written out.
const maxTerms = 1 << 18

// substitute puts value for a variable, and takes the fields of a record that this uncovers. Such a
// field keeps the place at which it was used, so that it is named as the condition spells it.
func substitute(e nrc.Expr, variable string, value nrc.Expr) nrc.Expr {
	var visit func(e nrc.Expr, bound string) nrc.Expr
	visit = func(e nrc.Expr, bound string) nrc.Expr {
		if bound == variable {
			return e
		}
		if v, ok := e.(*nrc.Var); ok && v.Name == variable {
			return value
		}
		out := nrc.Map(e, visit)
		if field, ok := out.(*nrc.Field); ok {
			if record, ok := field.Of.(*nrc.Record); ok {
				return placed(record.Fields[slices.Index(record.Names, field.Name)], field.At)
			}
		}
		return out
	}
	out := visit(e, "")
	if terms.Larger(out, maxTerms) {
		panic(halt{errors.New("the query is too large for whynot once its computed columns are written out")})
	}
	return out
}

func conjuncts(e nrc.Expr) []nrc.Expr { return terms.Operands(e, "and") }

// holds is true or false, never NULL.
func holds(test nrc.Expr) nrc.Expr { return build.If(test, build.Bool(true), build.Bool(false)) }

func fails(test nrc.Expr) nrc.Expr { return build.If(test, build.Bool(false), build.Bool(true)) }

// when returns the bag if all tests are true.
func when(tests []nrc.Expr, bag nrc.Expr) nrc.Expr {
	if len(tests) == 0 {
		return bag
	}
	return build.When(build.And(tests...), bag)
}

// row returns the bag of one record, whose fields are named by their positions.
func row(fields ...nrc.Expr) nrc.Expr { return build.Row(positions(len(fields)), fields) }

func positions(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = "f" + strconv.Itoa(i)
	}
	return names
}

func firstOf(bag nrc.Expr, n int) nrc.Expr { return &nrc.Order{Of: bag, Limit: build.Int(int64(n))} }

// hasSubquery reports whether a scalar term looks at a bag.
func hasSubquery(e nrc.Expr) bool {
	return terms.Any(e, func(e nrc.Expr) bool {
		_, folds := e.(*nrc.Fold)
		_, isEmpty := e.(*nrc.Empty)
		_, isExists := e.(*nrc.Exists)
		return folds || isEmpty || isExists
	})
}

// sharedValue returns the term that a variable stands for, if it is one of a.shared.
func (a *analysis) sharedValue(name string) nrc.Expr {
	if i := slices.IndexFunc(a.shared, func(let *nrc.Let) bool { return let.Name == name }); i >= 0 {
		return a.shared[i].Value
	}
	return nil
}

// loopsIn returns the variables of loops that e uses.
func (a *analysis) loopsIn(e nrc.Expr) []string {
	return slices.DeleteFunc(terms.Free(e), func(name string) bool { return a.sharedValue(name) != nil })
}

// bodyOf returns the body of a let, whose value is shared if no loop binds it and written out otherwise.
func (a *analysis) bodyOf(let *nrc.Let) nrc.Expr {
	if len(a.loopsIn(let.Value)) > 0 {
		return substitute(let.Body, let.Name, let.Value)
	}
	name := a.fresh()
	a.shared = append(a.shared, &nrc.Let{Info: let.Info, Name: name, Value: let.Value})
	return substitute(let.Body, let.Name, build.Var(name))
}

// closed puts around e the shared values that it uses.
func (a *analysis) closed(e nrc.Expr) nrc.Expr {
	used := terms.Free(e)
	for _, let := range slices.Backward(a.shared) {
		if slices.Contains(used, let.Name) {
			used = append(used, terms.Free(let.Value)...)
			e = terms.At(let.At).Let(let.Name, let.Value, e)
		}
	}
	return e
}

// try runs a probe that may fail, as it takes rows to tests and operands that the query kept from them.
func (a *analysis) try(e nrc.Expr) (engine.Bag, error) {
	bag, err := a.run.Probe(a.ctx, a.closed(e))
	a.checkLimits(err)
	return bag, err
}

// probe runs one without which the analysis cannot go on.
func (a *analysis) probe(e nrc.Expr) engine.Bag {
	bag, err := a.try(e)
	if err != nil {
		a.cannotFollow(err)
	}
	return bag
}

func (a *analysis) cannotFollow(err error) {
	fault, ok := errors.AsType[*nrc.Error](err)
	if !ok {
		panic(halt{err})
	}
	failed := &nrc.Error{Message: "whynot cannot follow the rows that the query leaves out: " + fault.Message, Cause: err}
	if fault.At.End <= a.queryEnd {
		failed.At = fault.At
	}
	panic(halt{failed})
}

// spelling returns the text of a term on one line.
func (q *question) spelling(e nrc.Expr) string { return q.textAt(e.Meta().At) }

func (q *question) textAt(at nrc.Origin) string {
	return strings.Join(strings.Fields(q.text[at.Start:at.End]), " ")
}
