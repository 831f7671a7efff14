package rewrite

import (
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A sampler evaluates scalar terms over one row variable, on the sampled rows of its table.
type sampler struct {
	stats      Stats
	table, row string
	n          int
	lets       map[string]*scalar.Vector
}

func (s *sampler) run(e nrc.Expr) *scalar.Vector {
	found := terms.Any(e, func(e nrc.Expr) bool {
		column := s.column(e)
		if column != nil {
			s.n = column.Len()
		}
		return column != nil
	})
	if !found {
		return nil
	}
	return s.eval(e)
}

// column returns the sample of e if e is row.column.
func (s *sampler) column(e nrc.Expr) *scalar.Vector {
	field, ok := e.(*nrc.Field)
	if !ok {
		return nil
	}
	if of, ok := field.Of.(*nrc.Var); !ok || of.Name != s.row {
		return nil
	}
	// A union may have given the variable the facts of a table of another type.
	if column := s.stats.Sample(s.table, field.Name); column != nil && field.Type != nil && column.Type == field.Type.Scalar {
		return column
	}
	return nil
}

func (s *sampler) eval(e nrc.Expr) *scalar.Vector {
	switch e := e.(type) {
	case *nrc.Const:
		out := &scalar.Vector{}
		out.Fill(e.Value, s.n)
		return out
	case *nrc.Var:
		return s.lets[e.Name]
	case *nrc.Field:
		return s.column(e)
	case *nrc.Let:
		s.lets[e.Name] = s.eval(e.Value)
		return s.eval(e.Body)
	case *nrc.If:
		return s.conditional(s.operands(e))
	case *nrc.Call, *nrc.Cast:
		args := s.operands(e)
		out := &scalar.Vector{}
		if found := instance(e); args != nil && found != nil && found.Eval(out, args, s.n) == nil {
			return out
		}
	case *nrc.Table, *nrc.Record, *nrc.None, *nrc.Single, *nrc.Union, *nrc.For, *nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
		// These are not straight-line code over scalars.
	}
	return nil
}

// operands evaluates the children of e, or returns nil if one has no sample.
func (s *sampler) operands(e nrc.Expr) []*scalar.Vector {
	var args []*scalar.Vector
	for _, child := range nrc.Children(e) {
		arg := s.eval(child)
		if arg == nil {
			return nil
		}
		args = append(args, arg)
	}
	return args
}

// conditional evaluates an If, given its test and both branches.
func (s *sampler) conditional(args []*scalar.Vector) *scalar.Vector {
	if args == nil {
		return nil
	}
	test, then, otherwise := args[0], args[1], args[2]
	out := &scalar.Vector{}
	out.Reset(then.Type, s.n)
	for i := range s.n {
		if test.At(i).True() {
			out.Set(i, then.At(i))
		} else {
			out.Set(i, otherwise.At(i))
		}
	}
	return out
}
