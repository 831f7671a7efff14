package lower

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// An inner join only adds loops and a filter. An outer join loops over the matches, or over one row
// of NULLs when there is none. R LEFT JOIN S ON R.C = S.C is
//
//	for r in R:
//	  for s in (let matches = (for s' in S: if r.C = s'.C then {s'})
//	            in matches ∪ if empty(matches) then {(C: NULL, D: NULL)}): ...
//
// FULL JOIN adds to that the rows of the right side that nothing matches.

// A join is two sides and what makes their rows match.
type join struct {
	at          terms.At // of the JOIN words; its clause names the kind
	left, right relation
	on          nrc.Expr // nil for every pair
	onAt        terms.At
	shared      [][2]int // by USING or NATURAL: a column of each side
}

func (l *lowerer) join(n *ast.Join, outer *scope) relation {
	i := l.Before(n.Right, func(t *tokens.Token) bool { return t.Join != "" || t.Key == "," })
	kind := l.Token(i).Join
	j := join{at: l.Span(l.Token(i).JoinStart, i).In(kind + " JOIN"), left: l.from(n.Left, outer)}
	j.right = l.from(n.Right, &scope{parent: outer, columns: j.left.columns})
	if kind == "" {
		return cross(j.left, j.right)
	}
	if kind == "RIGHT" || kind == "FULL" {
		l.checkNotLateral(j)
	}
	if kind == "FULL" {
		return l.fullJoin(n, j, outer)
	}
	l.condition(n, &j, outer)
	var joined relation
	switch kind {
	case "SEMI":
		return j.left.where(j.at, j.at.Exists(j.right.where(j.onAt, j.on).around(j.at.Unit())))
	case "ANTI":
		return j.left.where(j.at, j.at.Empty(j.right.where(j.onAt, j.on).around(j.at.Unit())))
	case "LEFT":
		joined = cross(j.left, l.padded(j, j.right))
	case "RIGHT":
		left := l.padded(j, j.left)
		joined = relation{slices.Concat(j.right.steps, left.steps), slices.Concat(left.columns, j.right.columns)}
	default:
		joined = cross(j.left, j.right).where(j.onAt, j.on)
	}
	for _, pair := range j.shared {
		left := &joined.columns[pair[0]]
		right := &joined.columns[len(j.left.columns)+pair[1]]
		right.merged = true
		if kind == "RIGHT" {
			left.merged = true
			joined.columns = append(joined.columns, column{name: left.name, variable: right.variable, field: right.field})
		}
	}
	if kind == "RIGHT" {
		joined.columns = j.placeMerged(joined.columns)
	}
	return joined
}

// placeMerged moves the columns that USING added at the end to the places of the left side's.
func (j join) placeMerged(columns []column) []column {
	own := len(j.left.columns) + len(j.right.columns)
	var placed []column
	for i, c := range columns[:own] {
		if k := slices.IndexFunc(j.shared, func(pair [2]int) bool { return pair[0] == i }); k >= 0 {
			placed = append(placed, columns[own+k])
		}
		placed = append(placed, c)
	}
	return placed
}

func (l *lowerer) checkNotLateral(j join) {
	left := &scope{columns: j.left.columns}
	right := j.right.around(j.at.Unit())
	checkSize(right)
	if slices.ContainsFunc(terms.Free(right), left.binds) {
		fault.Fail(j.at, "the right side of a %s cannot use columns of the left side", j.at.Clause)
	}
}

// condition lowers ON, USING or NATURAL.
func (l *lowerer) condition(n *ast.Join, j *join, outer *scope) {
	var tests []nrc.Expr
	share := func(at terms.At, name string) {
		a, b := usingColumn(at, j.left, name, "left"), usingColumn(at, j.right, name, "right")
		if slices.Contains(j.shared, [2]int{a, b}) {
			fault.Fail(at, "USING names %q twice", name)
		}
		j.shared = append(j.shared, [2]int{a, b})
		tests = append(tests, at.Call("=", j.left.columns[a].value(at), j.right.columns[b].value(at)))
	}
	switch {
	case n.On != nil:
		sc := &scope{parent: outer, columns: slices.Concat(j.left.columns, j.right.columns), clause: "ON"}
		j.on = l.filter(n.On.Expr, sc)
		j.onAt = l.At(n.On.Expr).In("ON")
		return
	case n.NaturalJoin:
		for _, c := range j.left.columns {
			if !c.merged && len(matching(j.right.columns, "", c.name)) > 0 {
				share(j.at, c.name)
			}
		}
		if len(tests) == 0 {
			fault.Hint(j.at, "write CROSS JOIN for all pairs", "the sides of this NATURAL JOIN share no column")
		}
	case len(n.Using) > 0:
		for _, name := range n.Using {
			if name.Table.O != "" {
				fault.Fail(l.NameAt(name.Table), "USING takes bare column names")
			}
			share(l.NameAt(name.Name), l.Spelling(name.Name))
		}
	case n.StraightJoin:
		return
	default:
		fault.Hint(j.at, "write CROSS JOIN for all pairs", "this JOIN needs ON or USING")
	}
	j.on = j.at.And(tests...)
	j.onAt = j.at
}

func usingColumn(at terms.At, side relation, name, which string) int {
	found := matching(side.columns, "", name)
	if len(found) == 0 {
		fault.Hint(at, suggest.Hint(name, columnNames(side.columns)), "the %s side of the join has no column %q", which, name)
	}
	return slices.Index(side.columns, only(at, found, name))
}

func columnNames(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

func columnValues(at terms.At, columns []column) []nrc.Expr {
	values := make([]nrc.Expr, len(columns))
	for i, c := range columns {
		values[i] = c.value(at)
	}
	return values
}

func nulls(at terms.At, n int) []nrc.Expr { return slices.Repeat([]nrc.Expr{at.Null()}, n) }

// rebound returns a loop over a bag of records that have one field for each of these columns.
func rebound(at terms.At, variable string, bag nrc.Expr, columns []column, fields []string) relation {
	columns = slices.Clone(columns)
	for i := range columns {
		columns[i].variable = variable
		columns[i].field = fields[i]
	}
	return relation{[]step{{at, variable, bag}}, columns}
}

// padded returns the rows of one side that match the current row of the other, or else a row of NULLs.
func (l *lowerer) padded(j join, side relation) relation {
	at := j.at
	fields := fieldNames(columnNames(side.columns))
	found := side.where(j.onAt, j.on).around(at.Row(fields, columnValues(at, side.columns)))
	matches := l.vars.Fresh("matches")
	padding := at.When(at.Empty(at.Var(matches)), at.Row(fields, nulls(at, len(fields))))
	bag := at.Let(matches, found, at.Union(at.Var(matches), padding))
	return rebound(at, l.vars.Fresh(side.steps[0].variable), bag, side.columns, fields)
}

func (l *lowerer) fullJoin(n *ast.Join, j join, outer *scope) relation {
	at := j.at
	var bindLeft, bindRight func(nrc.Expr) nrc.Expr
	j.left, bindLeft = l.stored(at, j.left, "left")
	j.right, bindRight = l.stored(at, j.right, "right")
	l.condition(n, &j, outer)

	columns := slices.Concat(j.left.columns, j.right.columns)
	for _, pair := range j.shared {
		columns[pair[0]].merged = true
		columns[len(j.left.columns)+pair[1]].merged = true
		columns = append(columns, column{name: columns[pair[0]].name})
	}
	fields := fieldNames(columnNames(columns))
	// row gives a shared column the value of the side that is sure to be there.
	row := func(left, right []nrc.Expr, present int) nrc.Expr {
		values := slices.Concat(left, right)
		for _, pair := range j.shared {
			values = append(values, [2][]nrc.Expr{left, right}[present][pair[present]])
		}
		return at.Row(fields, values)
	}
	right := l.padded(j, j.right)
	withLeft := cross(j.left, right).around(row(columnValues(at, j.left.columns), columnValues(at, right.columns), 0))
	unmatched := at.Empty(j.left.where(j.onAt, j.on).around(at.Unit()))
	rightOnly := j.right.where(at, unmatched).around(row(nulls(at, len(j.left.columns)), columnValues(at, j.right.columns), 1))

	joined := rebound(at, l.vars.Fresh("pair"), bindLeft(bindRight(at.Union(withLeft, rightOnly))), columns, fields)
	joined.columns = j.placeMerged(joined.columns)
	return joined
}

// stored makes a side of a join cheap to mention twice. Bind puts its definition around a term.
func (l *lowerer) stored(at terms.At, side relation, stem string) (_ relation, bind func(nrc.Expr) nrc.Expr) {
	if len(side.steps) == 1 && terms.Atomic(side.steps[0].expr) {
		return side, func(body nrc.Expr) nrc.Expr { return body }
	}
	name := l.vars.Fresh(stem)
	fields := fieldNames(columnNames(side.columns))
	bag := side.around(at.Row(fields, columnValues(at, side.columns)))
	return rebound(at, l.vars.Fresh(stem[:1]), at.Var(name), side.columns, fields),
		func(body nrc.Expr) nrc.Expr { return at.Let(name, bag, body) }
}
