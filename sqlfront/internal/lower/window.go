package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A block with window functions builds one record for each row, or for each group, of all that the
// windows and the later clauses read. SELECT C + 1, D - SUM(D) OVER (ORDER BY C) FROM S is
//
//	for w in window(for s in S: {(C: s.C, D: s.D, v: s.C + 1)} order by C with total: total(D) to peer 0):
//	  {(w.v, w.D - w.total)}
//
// The select list is first lowered over the rows like any other, except that a window function
// becomes a field of w at once. Then each largest term over the rows moves into the record.

// windowing is what a block's window functions, WINDOW and QUALIFY amount to.
type windowing struct {
	variable string        // a record with its windows' fields; empty until a window function is met
	record   *grouping     // only its fields and values
	steps    []*nrc.Window // one for each way to partition and sort, without their bags
	allRows  string        // the bag of the records, if an aggregate looks its partition up there

	named     []ast.WindowSpec
	qualify   ast.ExprNode
	qualified nrc.Expr // its test
}

func (l *lowerer) newWindowing(specs []ast.WindowSpec) *windowing {
	w := &windowing{record: &grouping{names: terms.Names{}}}
	for _, spec := range specs {
		isQualify := l.IsQualify(tokens.Index(spec.Name))
		switch {
		case isQualify && w.qualify != nil:
			fault.Fail(l.NameAt(spec.Name), "a SELECT can have only one QUALIFY")
		case isQualify:
			w.qualify = spec.PartitionBy.Items[0].Expr
		case l.windowNamed(spec.Name, w.named) >= 0:
			fault.Fail(l.NameAt(spec.Name), "WINDOW defines %q twice", l.Spelling(spec.Name))
		default:
			w.named = append(w.named, spec)
		}
	}
	return w
}

// windowClauses lowers QUALIFY, and checks the named windows, which may be used nowhere.
func (l *lowerer) windowClauses(sc *scope) {
	w := sc.windows
	for i, spec := range w.named {
		trial := *sc
		trial.clause = "WINDOW"
		trial.grouping = sc.grouping.clone()
		l.lowerSpec(l.inherit(spec, w.named[:i]), l.NameAt(spec.Name), &grouping{names: terms.Names{}}, &trial)
	}
	if w.qualify != nil {
		sc.clause = "QUALIFY"
		w.qualified = l.filter(w.qualify, sc)
	}
}

// windowFunction lowers a call with OVER.
func (l *lowerer) windowFunction(e *ast.WindowFuncExpr, sc *scope) nrc.Expr {
	name := l.Token(l.First(e))
	at := l.At(e)
	w := sc.windows
	if w == nil || !slices.Contains([]string{"SELECT", "GROUP BY ALL", "QUALIFY", "ORDER BY", "DISTINCT ON"}, sc.clause) {
		hint := "compute it in a subquery"
		if sc.clause == "WHERE" || sc.clause == "HAVING" {
			hint = "test it in QUALIFY, or compute it in a subquery"
		}
		place := sc.clause
		if place == "ORDER BY" {
			place = "the ORDER BY of a finished query"
		}
		fault.Hint(at, hint, "a window function cannot be used in %s", place)
	}
	if w.variable == "" {
		w.variable = l.vars.Fresh("w")
	}
	clause := sc.clause
	sc.clause = "another window function"
	defer func() { sc.clause = clause }()

	spec := e.Spec
	if spec.OnlyAlias {
		spec = ast.WindowSpec{Ref: spec.Name}
	}
	over := &over{lowerer: l, windowing: w, at: at.In("OVER"), name: name, sc: sc}
	over.window = l.lowerSpec(l.inherit(spec, w.named), at, w.record, sc)
	return over.lower(e.Args[0])
}

// add returns the field of w that holds a call over a window, adding the call if need be.
func (w *windowing) add(over window, call nrc.WindowCall) string {
	i := slices.IndexFunc(w.steps, func(step *nrc.Window) bool {
		return slices.Equal(step.Partition, over.partition) && slices.Equal(step.Keys, over.keys)
	})
	if i < 0 {
		i = len(w.steps)
		w.steps = append(w.steps, &nrc.Window{Info: nrc.Info{At: call.At}, Partition: over.partition, Keys: over.keys})
	}
	step := w.steps[i]
	if known := slices.IndexFunc(step.Calls, call.Same); known >= 0 {
		return step.Calls[known].Name
	}
	call.Name = w.record.names.Fresh(call.Func.String())
	step.Calls = append(step.Calls, call)
	return call.Name
}

// finishWindows returns the block's bag. RowsOf returns the bag of an output over the block's rows or
// groups, as for a block without windows.
func (l *lowerer) finishWindows(at terms.At, out *output, sc *scope, rowsOf func(*output) nrc.Expr) nrc.Expr {
	w := sc.windows
	if w.variable == "" && w.qualified == nil {
		return rowsOf(out)
	}
	if w.variable == "" {
		fault.Hint(l.At(w.qualify), "test it in WHERE or HAVING", "QUALIFY needs a window function in its test or in the select list")
	}
	values := make([]nrc.Expr, len(out.values))
	for i, value := range out.values {
		values[i] = w.overRecords(value, sc)
	}
	body := at.Row(out.fields(), values)
	if w.qualified != nil {
		body = l.At(w.qualify).In("QUALIFY").When(w.overRecords(w.qualified, sc), body)
	}
	records := rowsOf(&output{columns: w.record.fields, values: w.record.values})
	bag := records
	if w.allRows != "" {
		bag = at.Var(w.allRows)
	}
	for _, step := range w.steps {
		step.Of = bag
		bag = step
	}
	bag = at.For(w.variable, bag, body)
	if w.allRows != "" {
		bag = at.Let(w.allRows, records, bag)
	}
	return bag
}

// overRecords restates a term over rows or groups as one over the records.
func (w *windowing) overRecords(value nrc.Expr, sc *scope) nrc.Expr {
	checkSize(value)
	g := sc.grouping
	if g.sets != nil && g.key(value) >= 0 { // even a constant is NULL where it is rolled up
		return terms.Of(value).Path(w.variable, w.record.field(value, "k"))
	}
	inner := binders(value)
	return terms.Replace(value, func(e nrc.Expr) nrc.Expr {
		free := terms.Free(e)
		if !slices.ContainsFunc(free, func(name string) bool { return sc.binds(name) || name == g.variable }) {
			return e
		}
		if slices.ContainsFunc(free, func(name string) bool { return name == w.variable || name == w.allRows || inner[name] }) {
			return nil
		}
		return terms.Of(e).Path(w.variable, w.record.field(e, "v"))
	})
}

// binders returns the variables that e binds.
func binders(e nrc.Expr) map[string]bool {
	bound := map[string]bool{}
	var visit func(e nrc.Expr, name string)
	visit = func(e nrc.Expr, name string) {
		if name != "" {
			bound[name] = true
		}
		nrc.Each(e, visit)
	}
	visit(e, "")
	return bound
}

// distinctOn takes the keys of DISTINCT ON off the front of a select list. They are nil if there are none.
func (l *lowerer) distinctOn(fields []*ast.SelectField) (keys []ast.ExprNode, rest []*ast.SelectField) {
	call, ok := fields[0].Expr.(*ast.FuncCallExpr)
	if !ok || !l.Spells(tokens.Index(call.FnName)-1, "DISTINCT ON (") {
		return nil, fields
	}
	if len(call.Args) == 0 {
		fault.Fail(l.At(call), "DISTINCT ON needs at least one value")
	}
	return call.Args, fields[1:]
}

// distinctOnFields returns the fields of the output that hold the keys of DISTINCT ON, adding them if need be.
func (l *lowerer) distinctOnFields(keys []ast.ExprNode, out *output, sc *scope) (fields []string) {
	sc.clause = "DISTINCT ON"
	for _, key := range keys {
		position := l.sortColumn(key, out, sc)
		out.checkSortable(l.At(key), position)
		fields = append(fields, out.fields()[position])
	}
	return fields
}

// firstOfEach keeps, of the records of out that agree on some fields, the first in the order of ORDER BY.
func (l *lowerer) firstOfEach(at terms.At, bag nrc.Expr, out *output, same []string, order []nrc.SortKey) nrc.Expr {
	fields := out.fields()
	place := fieldNames(append(slices.Clone(fields), "row_number"))[len(fields)]
	numbered := &nrc.Window{
		Info: at.Info(), Of: bag, Partition: same,
		Keys:  slices.DeleteFunc(slices.Clone(order), func(key nrc.SortKey) bool { return slices.Contains(same, key.Field) }),
		Calls: []nrc.WindowCall{{Name: place, Func: nrc.WindowRowNumber, At: nrc.Origin(at.As(nrc.LimitRole))}},
	}
	row := l.vars.Fresh("row")
	return at.For(row, numbered, at.When(at.Call("=", at.Path(row, place), at.Int(1)), at.Row(fields, at.Fields(at.Var(row), fields))))
}
