package lower

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// Grouping sets group the same records in several ways. SELECT C, SUM(D) FROM S GROUP BY ROLLUP (C) is
//
//	let rows = for s in S: {(C: s.C, D: s.D)}
//	for g in (for g in group(rows by C): {(key: (C: g.key.C), v: total(x.D for x in g.rows))})
//	         union {(key: (C: null), v: total(x.D for x in rows)) over rows}:
//	  {(g.key.C, g.v)}
//
// Only the aggregates are written once for each set. The select list and HAVING come after the union,
// where a key that is rolled up has the type that it has elsewhere.

// A keySet is some of a block's keys, by their positions.
type keySet []int

// Limits on grouping sets.
const (
	maxCubeKeys     = 12
	maxSets         = 1 << maxCubeKeys
	maxGroupingArgs = 62 // each is a bit of a number
)

// A groupingCall is GROUPING(...), which is a field of each group.
type groupingCall struct {
	field string
	keys  []int
}

// setsWord returns ROLLUP, CUBE, GROUPING (for GROUPING SETS) or "(" (for the empty set) if e is one
// of these, and then its operands. Otherwise it returns "".
func (l *lowerer) setsWord(e ast.ExprNode) (word string, operands []ast.ExprNode) {
	call, ok := e.(*ast.FuncCallExpr)
	if !ok {
		return "", nil
	}
	i := tokens.Index(call.FnName)
	if word := l.Key(i); word == "ROLLUP" || word == "CUBE" || word == "(" || l.Spells(i, "GROUPING SETS") {
		return word, call.Args
	}
	return "", nil
}

// A setReader reads the items of a GROUP BY, and adds their keys to a grouping.
type setReader struct {
	*lowerer
	g     *grouping
	items []item
	sc    *scope
}

// addSets lowers a GROUP BY that has grouping sets, and reports whether it has.
func (l *lowerer) addSets(g *grouping, by []*ast.ByItem, items []item, sc *scope) bool {
	r := setReader{l, g, items, sc}
	list := make([]ast.ExprNode, len(by))
	for i, key := range by {
		list[i] = key.Expr
	}
	hasSets := slices.ContainsFunc(list, func(e ast.ExprNode) bool {
		word, _ := l.setsWord(e)
		return word != ""
	})
	after := l.Last(list[len(list)-1]) + 1
	switch {
	case l.Key(after) == "WITH" && hasSets:
		fault.Fail(l.Span(after, after+1), "WITH %s can only follow plain keys", l.Key(after+1))
	case l.Key(after) == "WITH":
		g.sets = r.expand(l.Span(after, after+1), l.Key(after+1), list)
	case hasSets:
		g.sets = []keySet{nil}
		for _, e := range list {
			g.sets = crossSets(l.At(e), g.sets, r.sets(e))
		}
	}
	return g.sets != nil
}

// sets returns those that one item stands for.
func (r setReader) sets(e ast.ExprNode) []keySet {
	if word, operands := r.setsWord(e); word != "" {
		return r.expand(r.At(e), word, operands)
	}
	return []keySet{r.keys(e)}
}

// keys returns a key, or all those in parentheses.
func (r setReader) keys(e ast.ExprNode) (set keySet) {
	if row, ok := unparenthesised(e).(*ast.RowExpr); ok {
		for _, value := range row.Values {
			set = append(set, r.keys(value)...)
		}
		return set
	}
	for _, field := range r.addKey(r.g, e, r.items, r.sc) {
		i := slices.Index(r.g.fields, field)
		if call, ok := r.g.values[i].(*nrc.Call); ok && call.Name == "nocase" {
			fault.Refuse(r.At(e), "COLLATE NOCASE beside grouping sets", "group by lower(x)")
		}
		set = append(set, i)
	}
	return set
}

func (r setReader) expand(at terms.At, word string, operands []ast.ExprNode) (sets []keySet) {
	if word != "(" && len(operands) == 0 {
		fault.Fail(at, "expected at least one key in these parentheses")
	}
	switch word {
	case "GROUPING":
		for _, e := range operands {
			sets = append(sets, r.sets(e)...)
			checkSetCount(at, len(sets))
		}
	case "CUBE":
		sets = []keySet{nil}
		for _, e := range operands {
			sets = crossSets(at, sets, []keySet{r.keys(e), nil})
		}
	default: // ROLLUP, and the empty set
		sets = []keySet{nil}
		for _, e := range operands {
			sets = slices.Insert(sets, 0, slices.Concat(sets[0], r.keys(e)))
			checkSetCount(at, len(sets))
		}
	}
	return sets
}

// crossSets returns the union of each of as with each of bs.
func crossSets(at terms.At, as, bs []keySet) (sets []keySet) {
	checkSetCount(at, len(as)*len(bs))
	for _, a := range as {
		for _, b := range bs {
			sets = append(sets, slices.Concat(a, b))
		}
	}
	return sets
}

func checkSetCount(at terms.At, n int) {
	if n > maxSets {
		fault.Fail(at, "GROUP BY has more than %d grouping sets", maxSets)
	}
}

// checkNotSets fails for ROLLUP or CUBE where a value is due.
func checkNotSets(at terms.At, written string) {
	if word := strings.ToUpper(written); word == "ROLLUP" || word == "CUBE" {
		fault.Fail(at, "%s can only stand in GROUP BY or GROUPING SETS", word)
	}
}

// groupingFunction lowers GROUPING(a, b, ...): a number with a bit for each key, which is set where
// that key is rolled up. The last key has the lowest bit.
func (l *lowerer) groupingFunction(at terms.At, args []ast.ExprNode, sc *scope) nrc.Expr {
	g := sc.grouping
	switch {
	case g == nil:
		fault.Fail(at, "GROUPING cannot be used in %s", sc.clause)
	case len(args) == 0 || len(args) > maxGroupingArgs:
		fault.Fail(at, "GROUPING takes from 1 to %d keys of GROUP BY", maxGroupingArgs)
	}
	var keys []int
	for _, arg := range args {
		key := g.key(l.value(arg, sc))
		if key < 0 {
			fault.Fail(l.At(arg), "GROUPING takes keys of GROUP BY, and this is not one")
		}
		keys = append(keys, key)
	}
	if g.sets == nil {
		return at.Int(0)
	}
	i := slices.IndexFunc(g.groupingCalls, func(call groupingCall) bool { return slices.Equal(call.keys, keys) })
	if i < 0 {
		i = len(g.groupingCalls)
		g.groupingCalls = append(g.groupingCalls, groupingCall{g.names.Fresh("grouping"), keys})
	}
	return at.Path(g.variable, g.groupingCalls[i].field)
}

// finishSets is finishGrouping for a block with grouping sets.
func (l *lowerer) finishSets(g *grouping, rows relation, out *output, sc *scope) nrc.Expr {
	at := g.at
	u := setUnion{lowerer: l, g: g, rows: l.vars.Fresh("rows"), folds: g.folds, aggregates: &grouping{names: terms.Names{}}}
	g.folds = true // so that each key is found in the field key
	values := make([]nrc.Expr, len(out.values))
	for i, value := range out.values {
		values[i] = u.afterUnion(value, sc)
	}
	body := at.Row(out.fields(), values)
	if g.having != nil {
		body = g.havingAt.When(u.afterUnion(g.having, sc), body)
	}
	groupings := make([]nrc.Expr, len(g.sets))
	for i, set := range g.sets {
		groupings[i] = u.groupedBy(set)
	}
	return at.Let(u.rows, rows.around(at.In("").Row(g.fields, g.values)), at.For(g.variable, at.Union(groupings...), body))
}

// A setUnion builds the union of a block's groupings.
type setUnion struct {
	*lowerer
	g          *grouping
	rows       string    // the bag of all records
	folds      bool      // whether there is an aggregate
	aggregates *grouping // only its fields and values: what is computed from each group's rows
}

// isMembers reports whether e is the bag of a group's rows.
func (u setUnion) isMembers(e nrc.Expr) bool {
	return terms.Equal(e, terms.At{}.Path(u.g.variable, nrc.GroupRows))
}

// afterUnion restates a term over rows as one over the elements of the union.
func (u setUnion) afterUnion(value nrc.Expr, sc *scope) nrc.Expr {
	g := u.g
	if i := g.key(value); i >= 0 { // even a constant is NULL where it is rolled up
		return terms.Of(value).Path(g.variable, nrc.GroupKey, g.fields[i])
	}
	value = u.overGroups(g, value, sc)
	inner := binders(value)
	readsKey := func(e nrc.Expr) bool {
		field, ok := e.(*nrc.Field)
		return ok && field.Name != nrc.GroupRows && terms.Equal(field.Of, terms.At{}.Var(g.variable))
	}
	return terms.Replace(value, func(e nrc.Expr) nrc.Expr {
		if !terms.Any(e, u.isMembers) {
			return e
		}
		if terms.Any(e, readsKey) || slices.ContainsFunc(terms.Free(e), func(name string) bool { return inner[name] }) {
			return nil
		}
		return terms.Of(e).Path(g.variable, u.aggregates.field(e, "v"))
	})
}

// groupedBy returns the elements of the union that one set gives.
func (u setUnion) groupedBy(set keySet) nrc.Expr {
	g, at := u.g, u.g.at
	group := u.vars.Fresh(g.variable)
	keyOf, members := at.Var(group), at.Var(u.rows)
	if u.folds && len(set) > 0 {
		keyOf = at.Path(group, nrc.GroupKey)
		members = at.Path(group, nrc.GroupRows)
	}
	var kept []string
	key := &nrc.Record{Info: at.Info(), Names: g.fields[:g.keys]}
	for i, field := range key.Names {
		if slices.Contains(set, i) {
			kept = append(kept, field)
			key.Fields = append(key.Fields, at.Field(keyOf, field))
		} else {
			key.Fields = append(key.Fields, at.Null())
		}
	}
	elem := &nrc.Record{Info: at.Info(), Names: []string{nrc.GroupKey}, Fields: []nrc.Expr{key}}
	for _, call := range g.groupingCalls {
		elem.Names = append(elem.Names, call.field)
		elem.Fields = append(elem.Fields, at.Int(call.valueIn(set)))
	}
	elem.Names = append(elem.Names, u.aggregates.fields...)
	for _, aggregate := range u.aggregates.values {
		elem.Fields = append(elem.Fields, terms.Replace(aggregate, func(e nrc.Expr) nrc.Expr {
			if u.isMembers(e) {
				return members
			}
			return nil
		}))
	}
	switch {
	case len(set) == 0:
		return &nrc.Single{Info: at.Info(), Elem: elem, Over: members}
	case u.folds:
		return at.For(group, at.Group(at.Var(u.rows), kept), at.Single(elem))
	}
	return at.For(group, at.Distinct(u.projected(at.Var(u.rows), kept, kept)), at.Single(elem))
}

func (c groupingCall) valueIn(set keySet) (bits int64) {
	for _, key := range c.keys {
		bits *= 2
		if !slices.Contains(set, key) {
			bits++
		}
	}
	return bits
}
