package database

import (
	"slices"

	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/nrc"
)

// Check types the query against its tables as they are now. The checked term writes out each meaning
// that it uses, and its types have none, so no later pass takes a meaning twice. The Bound is b with
// notes on those uses.
func (b *Bound) Check() (*Bound, nrc.Expr, error) {
	plain := nrc.Schema{}
	for _, in := range b.Inputs {
		plain[in.Name()] = in.Table.Schema()
	}
	checked, err := b.checkSpelled()
	if err != nil {
		return nil, nil, err
	}
	noted := *b
	noted.remarks = remarksOn(checked)
	checked, err = nrc.Check(checked, plain)
	return &noted, checked, err
}

func (b *Bound) checkSpelled() (nrc.Expr, error) {
	schema := nrc.Schema{}
	for _, in := range b.Inputs {
		schema[in.Name()] = in.Table.SpelledSchema()
	}
	return nrc.Check(b.Term, schema)
}

// SpelledType returns the type of the query's result, in which text keeps the meaning that it has.
func (b *Bound) SpelledType() (*nrc.Type, error) {
	checked, err := b.checkSpelled()
	if err != nil {
		return nil, err
	}
	return checked.Meta().Type, nil
}

// remarks are what the user is told of the columns' spellings, because of how a query uses them.
type remarks []spelled.Remark

func remarksOn(checked nrc.Expr) (r remarks) {
	r.visit(checked, "")
	r.shown(checked.Meta().Type)
	return r
}

func (r *remarks) add(remark spelled.Remark) {
	if remark.Text != "" && !slices.Contains(*r, remark) {
		*r = append(*r, remark)
	}
}

// numericUses do not show whether a number was a code.
var numericUses = []string{"+", "-", "*", "/", "//", "%", "neg", "round", "abs", "isnull"}

func (r *remarks) visit(e nrc.Expr, _ string) {
	nrc.Each(e, r.visit)
	t := e.Meta().Type
	if call, ok := e.(*nrc.Call); ok {
		if t.Spelled != nil {
			r.add(t.Spelled.OnUse)
		}
		for i := 0; i < len(call.Args) && !slices.Contains(numericUses, call.Name); i++ {
			r.shown(unconverted(call.Args[i]).Meta().Type)
		}
	}
	if _, ok := e.(*nrc.Distinct); ok {
		r.shown(t)
	}
	if _, ok := e.(*nrc.Group); ok {
		r.shown(t.Elem.Fields[t.Elem.Index(nrc.GroupKey)])
	}
	if order, ok := e.(*nrc.Order); ok {
		for _, key := range order.Keys {
			if column := t.Elem.Fields[t.Elem.Index(key.Field)].Spelled; column != nil {
				r.add(column.OnShow)
				r.add(column.OnSort)
			}
		}
	}
}

func unconverted(e nrc.Expr) nrc.Expr {
	if cast, ok := e.(*nrc.Cast); ok {
		return cast.Of
	}
	return e
}

// shown adds the remarks on all the columns that a type carries.
func (r *remarks) shown(t *nrc.Type) {
	if t.Spelled != nil {
		r.add(t.Spelled.OnShow)
	}
	for _, field := range t.Fields {
		r.shown(field)
	}
	if t.Elem != nil {
		r.shown(t.Elem)
	}
}
