package lookalike

import (
	"cmp"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// A column is one of an input table.
type column struct{ table, name string }

// A comparison is a place where the query needs values of a column to be equal to something: to
// constants, to those of another column, or, with neither, to one another.
type comparison struct {
	at        nrc.Origin
	column    column
	constants []string
	other     *column
}

// A shape says which parts of a value are copies of input columns. A nil shape has none.
type shape struct {
	column *column           // of a scalar
	table  string            // of an input row
	fields map[string]*shape // of any other record
	elem   *shape            // of a bag
}

func (s *shape) field(name string) *shape {
	switch {
	case s == nil:
		return nil
	case s.table != "":
		return &shape{column: &column{s.table, name}}
	}
	return s.fields[name]
}

func (s *shape) element() *shape {
	if s == nil {
		return nil
	}
	return s.elem
}

func (s *shape) copied() *column {
	if s == nil {
		return nil
	}
	return s.column
}

// A finder collects the comparisons of a term.
type finder struct {
	variables map[string]*shape
	found     []comparison
}

func comparisonsIn(term nrc.Expr) []comparison {
	f := &finder{variables: map[string]*shape{}}
	f.visit(term)
	return f.found
}

// visit returns the shape of e. Where a value may come from two places, it follows the first.
func (f *finder) visit(e nrc.Expr) *shape {
	var parts []*shape
	nrc.Each(e, func(child nrc.Expr, bound string) {
		if bound != "" {
			outer := f.variables[bound]
			defer func() { f.variables[bound] = outer }()
			f.variables[bound] = boundShape(e, parts)
		}
		parts = append(parts, f.visit(child))
	})
	switch e := e.(type) {
	case *nrc.Var:
		return f.variables[e.Name]
	case *nrc.Table:
		return &shape{elem: &shape{table: e.Name}}
	case *nrc.Record:
		record := &shape{fields: map[string]*shape{}}
		for i, name := range e.Names {
			record.fields[name] = parts[i]
		}
		return record
	case *nrc.Field:
		return parts[0].field(e.Name)
	case *nrc.Single:
		return &shape{elem: parts[0]}
	case *nrc.Let, *nrc.For:
		return parts[1]
	case *nrc.If:
		return cmp.Or(parts[1], parts[2])
	case *nrc.Union, *nrc.Recursion:
		return cmp.Or(parts[0], parts[1])
	case *nrc.Distinct, *nrc.Order, *nrc.Window:
		return parts[0]
	case *nrc.Group:
		return f.group(e, parts[0])
	case *nrc.Call:
		f.call(e, parts)
	case *nrc.Const, *nrc.Cast, *nrc.None, *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Range:
	}
	return nil
}

// boundShape returns the shape of the variable that e binds, given those of its children so far.
func boundShape(e nrc.Expr, parts []*shape) *shape {
	_, isLet := e.(*nrc.Let)
	switch {
	case len(parts) == 0:
		return nil
	case !isLet:
		return parts[0].element()
	}
	return parts[0]
}

func (f *finder) group(e *nrc.Group, members *shape) *shape {
	for _, key := range e.Keys {
		if c := members.element().field(key).copied(); c != nil {
			f.found = append(f.found, comparison{at: e.At, column: *c})
		}
	}
	return &shape{elem: &shape{fields: map[string]*shape{nrc.GroupKey: members.element(), nrc.GroupRows: members}}}
}

func (f *finder) call(e *nrc.Call, operands []*shape) {
	if !slices.Contains([]string{"=", "<>", "same", "in"}, e.Name) {
		return
	}
	var columns []*column
	var constants []string
	for i, arg := range e.Args {
		if c := operands[i].copied(); c != nil {
			columns = append(columns, c)
		}
		if constant, ok := arg.(*nrc.Const); ok && constant.Value.Valid && constant.Value.Type.Kind == scalar.Text {
			constants = append(constants, constant.Value.Text)
		}
	}
	switch {
	case len(columns) == 1 && len(constants) > 0:
		f.found = append(f.found, comparison{at: e.At, column: *columns[0], constants: constants})
	case len(columns) == 2 && *columns[0] != *columns[1]:
		f.found = append(f.found, comparison{at: e.At, column: *columns[0], other: columns[1]})
	}
}
