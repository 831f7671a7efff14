package terms

import (
	"math"
	"reflect"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Any reports whether e or a term inside it satisfies test.
func Any(e nrc.Expr, test func(nrc.Expr) bool) bool {
	return test(e) || slices.ContainsFunc(nrc.Children(e), func(c nrc.Expr) bool { return Any(c, test) })
}

// Larger reports whether e has more than n nodes. It visits no more than that.
func Larger(e nrc.Expr, n int) bool {
	return Any(e, func(nrc.Expr) bool {
		n--
		return n < 0
	})
}

// Atomic reports whether e is a constant, a variable or a field of one: a term that is free to repeat.
func Atomic(e nrc.Expr) bool {
	switch e := e.(type) {
	case *nrc.Const, *nrc.Var, *nrc.Table:
		return true
	case *nrc.Field:
		return Atomic(e.Of)
	case *nrc.Let, *nrc.Record, *nrc.Call, *nrc.Cast, *nrc.If, *nrc.None, *nrc.Single, *nrc.Union, *nrc.For,
		*nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
	}
	return false
}

// Free returns the free variables of e in order of first use.
func Free(e nrc.Expr) []string {
	var free []string
	hidden := map[string]int{} // bound here, or already listed
	var visit func(e nrc.Expr, bound string)
	visit = func(e nrc.Expr, bound string) {
		hidden[bound]++
		if v, ok := e.(*nrc.Var); !ok {
			nrc.Each(e, visit)
		} else if hidden[v.Name] == 0 {
			hidden[v.Name]++
			free = append(free, v.Name)
		}
		hidden[bound]--
	}
	visit(e, "")
	return free
}

// Replace returns e with each outermost term for which with returns a term replaced by it.
// It does not rename, so the caller sees to it that no variable is captured.
func Replace(e nrc.Expr, with func(nrc.Expr) nrc.Expr) nrc.Expr {
	if other := with(e); other != nil {
		return other
	}
	return nrc.Map(e, func(c nrc.Expr, _ string) nrc.Expr { return Replace(c, with) })
}

// Operands returns the operands of e, and of those operands in turn, as long as they are calls
// of the associative primitive name. Any other term is its own only operand.
func Operands(e nrc.Expr, name string) []nrc.Expr {
	call, ok := e.(*nrc.Call)
	if !ok || call.Name != name {
		return []nrc.Expr{e}
	}
	var operands []nrc.Expr
	for _, arg := range call.Args {
		operands = append(operands, Operands(arg, name)...)
	}
	return operands
}

// Equal reports whether a and b are the same term up to origins, types and the names of bound variables.
func Equal(a, b nrc.Expr) bool { return equal(a, b, nil, nil) }

// equal compares terms under the variables that are bound around each, innermost first.
func equal(a, b nrc.Expr, aroundA, aroundB []string) bool {
	if reflect.TypeOf(a) != reflect.TypeOf(b) || !sameAttributes(a, b) {
		return false
	}
	if x, ok := a.(*nrc.Var); ok {
		y := b.(*nrc.Var)
		depth := slices.Index(aroundA, x.Name)
		return depth == slices.Index(aroundB, y.Name) && (depth >= 0 || x.Name == y.Name)
	}
	as, bs := nrc.Children(a), nrc.Children(b)
	if len(as) != len(bs) {
		return false
	}
	for i := range as {
		if name := Binder(a); name != "" && i == len(as)-1 {
			aroundA = append([]string{name}, aroundA...)
			aroundB = append([]string{Binder(b)}, aroundB...)
		}
		if !equal(as[i], bs[i], aroundA, aroundB) {
			return false
		}
	}
	return true
}

// Binder returns the variable that e binds in its last child, or "".
func Binder(e nrc.Expr) string {
	switch e := e.(type) {
	case *nrc.Let:
		return e.Name
	case *nrc.For:
		return e.Var
	case *nrc.Recursion:
		return e.Var
	case *nrc.Fold:
		return e.Var
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.If, *nrc.None,
		*nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
	}
	return ""
}

// sameAttributes compares what two nodes of one kind hold besides terms and variables.
func sameAttributes(a, b nrc.Expr) bool {
	switch a := a.(type) {
	case *nrc.Table:
		return a.Name == b.(*nrc.Table).Name
	case *nrc.Const:
		x, y := a.Value, b.(*nrc.Const).Value
		return x.Type == y.Type && scalar.Compare(x, y) == 0 && math.Signbit(x.Float) == math.Signbit(y.Float)
	case *nrc.Record:
		return slices.Equal(a.Names, b.(*nrc.Record).Names)
	case *nrc.Field:
		return a.Name == b.(*nrc.Field).Name
	case *nrc.Call:
		return a.Name == b.(*nrc.Call).Name
	case *nrc.Cast:
		return a.To == b.(*nrc.Cast).To && a.Widen == b.(*nrc.Cast).Widen
	case *nrc.Fold:
		return a.Kind == b.(*nrc.Fold).Kind && a.Separator == b.(*nrc.Fold).Separator
	case *nrc.Group:
		return slices.Equal(a.Keys, b.(*nrc.Group).Keys)
	case *nrc.Order:
		return slices.Equal(a.Keys, b.(*nrc.Order).Keys) && (a.Limit == nil) == (b.(*nrc.Order).Limit == nil)
	case *nrc.Recursion:
		return a.Distinct == b.(*nrc.Recursion).Distinct
	case *nrc.Window:
		other := b.(*nrc.Window)
		return slices.Equal(a.Partition, other.Partition) && slices.Equal(a.Keys, other.Keys) &&
			slices.EqualFunc(a.Calls, other.Calls, func(x, y nrc.WindowCall) bool { return x.Name == y.Name && x.Same(y) })
	case *nrc.Var, *nrc.Let, *nrc.If, *nrc.None, *nrc.Single, *nrc.Union, *nrc.For, *nrc.Empty, *nrc.Exists,
		*nrc.Distinct, *nrc.Range:
	}
	return true
}

// FollowsOrder reports whether the order of a bag can decide a value of e.
func FollowsOrder(e nrc.Expr) bool { return Any(e, ShowsOrder) }

// ShowsOrder reports whether e is itself a form whose value the order of its first operand can decide.
func ShowsOrder(e nrc.Expr) bool {
	if window, ok := e.(*nrc.Window); ok {
		return slices.ContainsFunc(window.Calls, nrc.WindowCall.ShowsTies)
	}
	order, isOrder := e.(*nrc.Order)
	fold, isFold := e.(*nrc.Fold)
	return isOrder && (order.Limit != nil || order.Offset != nil) || isFold && fold.Kind == nrc.Concat
}
