package plan

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// ColumnKind says how a Column is computed.
type ColumnKind uint8

// The kinds of column.
const (
	Constant ColumnKind = iota // Value
	Input                      // column Index of table Table, in the space Scan
	Position                   // the iteration's own number
	Ordinal                    // its number, from 1, among those from which the Up link Link leads to the same
	Linked                     // whether Link leads anywhere
	Fetched                    // Args[0] where Link leads
	Global                     // Args[0] in the root
	Call                       // Prim applied to Args
	IfElse                     // Args[1] where Args[0] is true, else Args[2]; only the one is computed
	Folded                     // Fold of Args[0] over Nest: the Index-th fold of the plan
	Windowed                   // the result of Call, stored as the Index-th fold is
	Only                       // Args[1], which it is an error to read where the count Args[0] exceeds 1
	Recurred                   // a value of a row of Recur, stored as the Index-th fold of the plan
	Ranged                     // Fold of Args[0] over the elements of the bundle that Link leads to; see Bundles
)

// Column is a scalar in each iteration of a space. Equal columns are the same pointer.
//
// Only folds are stored; any other column is computed when it is read, and only in the iterations
// that are read. A Call whose operands all come over one link is moved to the far side of that
// link, so the sides that a test reads can be told from its form.
type Column struct {
	ID    int
	Kind  ColumnKind
	Type  scalar.Type
	Args  []*Column
	At    nrc.Origin
	Value scalar.Value
	Prim  *prim.Instance
	Name  string // of a Call: the primitive, or CastName or WidenName
	Link  *Link

	Table, Index int
	Scan         *Space
	Nest         *Nest
	Fold         nrc.FoldKind
	Separator    string
	Recur        *Recur
	Call         *WindowCall

	Fallible bool
	// Shared, of a Fetched, says that Args[0] is to be computed once in all its iterations, and kept.
	Shared bool
	work   int // of a Fetched: see share
	// Base is the one Input of which this column is a function, if there is such.
	Base *Column

	uniform bool // the same in every iteration, so it can be read in any space without a link
	readyAt int  // how many ops must have run before it can be read
}

// The names of the Calls that convert.
const (
	CastName  = "cast"
	WidenName = "widen"
)

// columnKey is what tells two columns apart.
type columnKey struct {
	kind         ColumnKind
	typ          scalar.Type
	link         *Link
	nest         *Nest
	table, index int
	args, detail string
}

// idBase is the base in which the IDs of operands are written into a key: the largest, for short keys.
const idBase = 36

// column returns the plan's one copy of col.
func (c *compiler) column(col Column) *Column {
	key := columnKey{col.Kind, col.Type, col.Link, col.Nest, col.Table, col.Index, "", col.Name + col.Separator}
	var ids []byte
	for _, arg := range col.Args {
		ids = append(strconv.AppendInt(ids, int64(arg.ID), idBase), ' ')
		col.Fallible = col.Fallible || arg.Fallible && col.Kind != Folded
		col.readyAt = max(col.readyAt, arg.readyAt)
	}
	key.args = string(ids)
	if known := c.columns[key]; known != nil {
		return known
	}
	if col.Link != nil {
		col.readyAt = max(col.readyAt, c.filledAt[col.Link.From.ID], c.filledAt[col.Link.To.ID])
	}
	if col.Kind == Fetched {
		col.share()
	}
	col.ID = len(c.columns)
	c.columns[key] = &col
	c.plan.columns = append(c.plan.columns, &col)
	return &col
}

func (c *compiler) constant(v scalar.Value) *Column {
	return c.column(Column{Kind: Constant, Type: v.Type, Value: v, Name: strconv.FormatBool(v.Valid) + v.String(), uniform: true})
}

func (c *compiler) input(scan *Space, table, index int, t scalar.Type) *Column {
	col := c.column(Column{Kind: Input, Type: t, Scan: scan, Table: table, Index: index})
	col.Base = col
	return col
}

func (c *compiler) position(s *Space) *Column {
	return c.column(Column{Kind: Position, Type: scalar.Of(scalar.Int), Index: s.ID})
}

// leadsAnywhere is true in the iterations from which l leads somewhere. A nil link is that of a nest of
// singletons, whose bags all have an element.
func (c *compiler) leadsAnywhere(l *Link) *Column {
	if l == nil {
		return c.constant(scalar.NewBool(true))
	}
	return c.column(Column{Kind: Linked, Type: scalar.Of(scalar.Bool), Link: l})
}

// columnAcross returns the column that has, in each iteration, the value of col where a chain of links leads.
func (c *compiler) columnAcross(col *Column, links ...*Link) *Column {
	for _, l := range slices.Backward(links) {
		switch {
		case col.uniform:
			return col
		case l.To == c.plan.Root:
			col = c.column(Column{Kind: Global, Type: col.Type, Args: []*Column{col}, uniform: true})
		default:
			col = c.column(Column{Kind: Fetched, Type: col.Type, Args: []*Column{col}, Link: l})
		}
	}
	return col
}

// farSide undoes columnAcross for the link l. It fails if col reads anything on this side of l.
func farSide(l *Link, col *Column) (*Column, bool) {
	if col.Kind == Fetched && col.Link == l {
		return col.Args[0], true
	}
	return col, col.uniform
}

// combine builds a Call or IfElse. If all its operands are fetched over one link, it computes the
// result on the far side and fetches that. An IfElse is not moved across a First link, which leads
// nowhere in the iterations that take the other operand.
func (c *compiler) combine(col Column) *Column {
	first := slices.IndexFunc(col.Args, func(arg *Column) bool { return !arg.uniform })
	if first < 0 {
		col.uniform = true
		return c.column(col)
	}
	if l := col.Args[first].Link; col.Args[first].Kind == Fetched && (col.Kind != IfElse || l.Kind != First) {
		if inner, ok := allOnFarSide(l, col.Args); ok {
			col.Args = inner
			return c.columnAcross(c.combine(col), l)
		}
	}
	col.Base = col.Args[first].Base
	if slices.ContainsFunc(col.Args, func(arg *Column) bool { return arg.Kind != Constant && arg.Base != col.Base }) {
		col.Base = nil
	}
	return c.column(col)
}

// allOnFarSide is farSide for several columns. It fails if it fails for any.
func allOnFarSide(l *Link, columns []*Column) ([]*Column, bool) {
	inner := make([]*Column, len(columns))
	for i, col := range columns {
		far, ok := farSide(l, col)
		if !ok {
			return nil, false
		}
		inner[i] = far
	}
	return inner, true
}

// call applies a primitive. One whose operands are all constants is computed now.
func (c *compiler) call(name string, instance *prim.Instance, at nrc.Origin, args ...*Column) *Column {
	if !slices.ContainsFunc(args, func(arg *Column) bool { return arg.Kind != Constant }) {
		values := make([]scalar.Value, len(args))
		for i, arg := range args {
			values[i] = arg.Value
		}
		// A constant that fails is left to fail if it is ever read.
		if v, err := prim.Apply(instance, values...); err == nil {
			v.Type = instance.Result
			return c.constant(v)
		}
	}
	return c.combine(Column{Kind: Call, Type: instance.Result, Args: args, At: at, Prim: instance, Name: name, Fallible: instance.Fallible})
}

// must returns a primitive that type checking has already found.
func must(instance *prim.Instance, err error) *prim.Instance {
	if err != nil {
		panic(fmt.Sprintf("plan: the program is not checked: %v", err))
	}
	return instance
}

// compare applies a comparison to two columns of one type.
func (c *compiler) compare(name string, a, b *Column) *Column {
	return c.call(name, must(prim.Resolve(name, []prim.Arg{{Type: a.Type}, {Type: b.Type}})), nrc.Origin{}, a, b)
}

// columnIf returns the column that is then where test is true, and otherwise elsewhere.
func (c *compiler) columnIf(test, then, otherwise *Column) *Column {
	switch {
	case test.Kind == Constant && test.Value.True():
		return then
	case test.Kind == Constant:
		return otherwise
	}
	return c.combine(Column{Kind: IfElse, Type: then.Type, Args: []*Column{test, then, otherwise}})
}

// untrue is true where test is false or NULL.
func (c *compiler) untrue(test *Column) *Column {
	return c.columnIf(test, c.constant(scalar.NewBool(false)), c.constant(scalar.NewBool(true)))
}

// foldColumn returns a fold of body over n. Folds over one nest share a pass over its elements, unless
// body reads something that is computed only in or after that pass.
func (c *compiler) foldColumn(n *Nest, kind nrc.FoldKind, body *Column, separator string, at nrc.Origin) *Column {
	t := body.Type
	if kind == nrc.Count {
		t = scalar.Of(scalar.Int)
	}
	known := len(c.columns)
	col := c.column(Column{Kind: Folded, Type: t, Args: []*Column{body}, At: at, Nest: n, Fold: kind, Name: kind.String(), Separator: separator})
	if col.ID < known {
		return col
	}
	pass := c.passes[n]
	if pass == nil || body.readyAt >= pass.readyAt {
		pass = &Folds{Nest: n, readyAt: len(c.plan.Ops) + 1}
		c.passes[n] = pass
		c.emit(pass)
	}
	col.Index = c.plan.Folds
	col.readyAt = pass.readyAt
	c.plan.Folds++
	pass.Columns = append(pass.Columns, col)
	return col
}

// conjuncts splits a test at its ands.
func (c *compiler) conjuncts(test *Column) []*Column {
	var all []*Column
	switch {
	case test.Kind == Call && test.Name == "and":
		for _, arg := range test.Args {
			all = append(all, c.conjuncts(arg)...)
		}
	case test.Kind == Fetched:
		for _, part := range c.conjuncts(test.Args[0]) {
			all = append(all, c.columnAcross(part, test.Link))
		}
	default:
		all = append(all, test)
	}
	return all
}
