package lower

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// keysFollow reports whether each sort key follows from the columns, so that rows that are merged agree on it.
func (o *output) keysFollow() bool {
	selected := o.values[:len(o.columns)]
	for _, key := range o.values[len(o.columns):] {
		checkSize(key)
		rest := terms.Replace(key, func(e nrc.Expr) nrc.Expr {
			if slices.ContainsFunc(selected, func(v nrc.Expr) bool { return terms.Equal(v, e) }) {
				return terms.Of(e).Null()
			}
			return nil
		})
		if len(terms.Free(rest)) > 0 {
			return false
		}
	}
	return true
}

// distinctRows lowers SELECT DISTINCT for a bag of out's records. If the sort keys do not follow from the
// columns, a merged row is sorted by those of the first row that it stands for.
func (l *lowerer) distinctRows(at terms.At, bag nrc.Expr, out *output, keysFollow bool) nrc.Expr {
	if slices.Contains(out.lists, true) {
		fault.Hint(at, "make it a text with array_to_string", "DISTINCT cannot compare lists")
	}
	if keysFollow {
		return at.Distinct(bag)
	}
	all, merged, row, first := l.vars.Fresh("all"), l.vars.Fresh("d"), l.vars.Fresh("row"), l.vars.Fresh("first")
	fields := out.fields()
	selected := fields[:len(out.columns)]
	values := at.Fields(at.Var(merged), selected)
	same := at.And(pairwise(at, "same", values, at.Fields(at.Var(row), selected))...)
	copies := at.For(row, at.Var(all), at.When(same, at.Single(at.Var(row))))
	for _, key := range fields[len(selected):] {
		values = append(values, sample{at: at, vars: l.vars, bag: at.Var(first), field: key}.fold(nrc.Min))
	}
	keyed := at.Let(first, &nrc.Order{Info: at.Info(), Of: copies, Limit: at.Int(1)}, at.Row(fields, values))
	return at.Let(all, bag, at.For(merged, at.Distinct(l.projected(at.Var(all), selected, selected)), keyed))
}
