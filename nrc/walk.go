package nrc

import "fmt"

// Map returns a copy of e in which each child c is f(c, bound), in order of evaluation. Bound is
// the variable that e binds in c, or "".
func Map(e Expr, f func(child Expr, bound string) Expr) Expr {
	free := func(c Expr) Expr {
		if c == nil {
			return nil
		}
		return f(c, "")
	}
	all := func(cs []Expr) []Expr {
		out := make([]Expr, len(cs))
		for i, c := range cs {
			out[i] = free(c)
		}
		return out
	}
	switch e := e.(type) {
	case *Var:
		return &Var{e.Info, e.Name}
	case *Table:
		return &Table{e.Info, e.Name}
	case *Const:
		return &Const{e.Info, e.Value}
	case *None:
		return &None{e.Info, e.Pinned}
	case *Let:
		return &Let{e.Info, e.Name, free(e.Value), f(e.Body, e.Name)}
	case *Record:
		return &Record{e.Info, e.Names, all(e.Fields)}
	case *Field:
		return &Field{e.Info, free(e.Of), e.Name}
	case *Call:
		return &Call{e.Info, e.Name, all(e.Args)}
	case *Cast:
		return &Cast{e.Info, free(e.Of), e.To, e.Widen}
	case *If:
		return &If{e.Info, free(e.Test), free(e.Then), free(e.Else)}
	case *Single:
		return &Single{e.Info, free(e.Elem), free(e.Over)}
	case *Union:
		return &Union{e.Info, free(e.Left), free(e.Right)}
	case *For:
		return &For{e.Info, e.Var, free(e.Source), f(e.Body, e.Var)}
	case *Fold:
		return &Fold{e.Info, e.Kind, e.Var, free(e.Source), f(e.Body, e.Var), e.Separator}
	case *Recursion:
		return &Recursion{e.Info, e.Var, free(e.Start), f(e.Step, e.Var), e.Distinct}
	case *Empty:
		return &Empty{e.Info, free(e.Of)}
	case *Range:
		return &Range{e.Info, free(e.Count)}
	case *Exists:
		return &Exists{e.Info, free(e.Of)}
	case *Distinct:
		return &Distinct{e.Info, free(e.Of)}
	case *Group:
		return &Group{e.Info, free(e.Of), e.Keys}
	case *Order:
		return &Order{e.Info, free(e.Of), e.Keys, free(e.Limit), free(e.Offset)}
	case *Window:
		return &Window{e.Info, free(e.Of), e.Partition, e.Keys, e.Calls}
	}
	panic(fmt.Sprintf("nrc: unknown node %T", e))
}

// Each calls f on each child of e, as Map does, and copies nothing.
func Each(e Expr, f func(child Expr, bound string)) {
	free := func(children ...Expr) {
		for _, c := range children {
			if c != nil {
				f(c, "")
			}
		}
	}
	switch e := e.(type) {
	case *Var, *Table, *Const, *None:
	case *Let:
		free(e.Value)
		f(e.Body, e.Name)
	case *Record:
		free(e.Fields...)
	case *Field:
		free(e.Of)
	case *Call:
		free(e.Args...)
	case *Cast:
		free(e.Of)
	case *If:
		free(e.Test, e.Then, e.Else)
	case *Single:
		free(e.Elem, e.Over)
	case *Union:
		free(e.Left, e.Right)
	case *For:
		free(e.Source)
		f(e.Body, e.Var)
	case *Fold:
		free(e.Source)
		f(e.Body, e.Var)
	case *Recursion:
		free(e.Start)
		f(e.Step, e.Var)
	case *Empty:
		free(e.Of)
	case *Range:
		free(e.Count)
	case *Exists:
		free(e.Of)
	case *Distinct:
		free(e.Of)
	case *Group:
		free(e.Of)
	case *Order:
		free(e.Of, e.Limit, e.Offset)
	case *Window:
		free(e.Of)
	default:
		panic(fmt.Sprintf("nrc: unknown node %T", e))
	}
}
