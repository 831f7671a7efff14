// Package columns finds how a query uses its input columns, whatever the data: the lineage of columns
// that catalogues keep. It reads the query as it was written, so no rewrite shows.
package columns

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// Lineage returns the uses behind each column of a checked program's result, and those behind its
// rows. Tables gives the position of each input table. A column does not repeat the uses of the rows.
func Lineage(program nrc.Expr, tables map[string]int) (columns [][]answer.Use, rows []answer.Use) {
	f := finder{tables: tables, vars: map[string]*value{}}
	row, t := f.value(program), program.Meta().Type
	if t.Form == nrc.BagForm {
		rows = row.uses
		row, t = row.element(), t.Elem
	}
	cells := []*value{row}
	if t.Form == nrc.RecordForm {
		cells = nil
		for _, name := range t.Names {
			cells = append(cells, row.field(name))
		}
	}
	for _, cell := range cells {
		columns = append(columns, slices.DeleteFunc(slices.Clone(cell.all()), func(u answer.Use) bool { return slices.Contains(rows, u) }))
	}
	return columns, rows
}

// uses is a sorted set.
type uses []answer.Use

func unite(sets ...uses) uses {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b answer.Use) int {
		return cmp.Or(a.Table-b.Table, a.Column-b.Column, cmp.Compare(a.Kind, b.Kind))
	})
	return slices.Compact(all)
}

// as returns the uses of a value that is in turn used in some way. The way in which a subquery chose its
// rows stays what it was.
func (s uses) as(kind answer.UseKind) uses {
	out := slices.Clone(s)
	for i, u := range out {
		if u.Kind < answer.Join && (!kind.Direct() || u.Kind < kind) {
			out[i].Kind = kind
		}
	}
	return unite(out)
}

// A value has the uses behind each part of a value. Those of a bag itself decide which elements it has.
// A nil value has none.
type value struct {
	uses   uses
	fields map[string]*value
	elem   *value
}

var nothing = &value{}

func (v *value) element() *value { return cmp.Or(v.elem, nothing) }

// field returns a field, with what decided between the records that it may be from.
func (v *value) field(name string) *value { return cmp.Or(v.fields[name], nothing).with(v.uses) }

func (v *value) with(more ...uses) *value {
	return &value{unite(append(more, v.uses)...), v.fields, v.elem}
}

func (v *value) all() uses {
	sets := []uses{v.uses}
	for _, field := range v.fields {
		sets = append(sets, field.all())
	}
	if v.elem != nil {
		sets = append(sets, v.elem.all())
	}
	return unite(sets...)
}

func either(a, b *value) *value {
	if a == nil || b == nil || a == b {
		return cmp.Or(a, b)
	}
	out := &value{uses: unite(a.uses, b.uses), fields: map[string]*value{}, elem: either(a.elem, b.elem)}
	for _, side := range []*value{a, b} {
		for name, field := range side.fields {
			out.fields[name] = either(out.fields[name], field)
		}
	}
	return out
}

// size counts the uses in all parts of v.
func (v *value) size() int {
	n := len(v.uses)
	for _, field := range v.fields {
		n += field.size()
	}
	if v.elem != nil {
		n += v.elem.size()
	}
	return n
}

type finder struct {
	tables map[string]int
	vars   map[string]*value
}

func (f finder) under(name string, v *value, body nrc.Expr) *value {
	outer := f.vars[name]
	f.vars[name] = v
	defer func() { f.vars[name] = outer }()
	return f.value(body)
}

// operands unites the uses of all the children of e.
func (f finder) operands(e nrc.Expr) (all uses) {
	nrc.Each(e, func(child nrc.Expr, _ string) { all = unite(all, f.value(child).uses) })
	return all
}

func (f finder) value(e nrc.Expr) *value {
	switch e := e.(type) {
	case *nrc.Const, *nrc.None:
		return nothing
	case *nrc.Var:
		return f.vars[e.Name]
	case *nrc.Table:
		row := &value{fields: map[string]*value{}}
		for i, name := range e.Type.Elem.Names {
			row.fields[name] = &value{uses: uses{{Table: f.tables[e.Name], Column: i, Kind: answer.Identity}}}
		}
		return &value{elem: row}
	case *nrc.Let:
		return f.under(e.Name, f.value(e.Value), e.Body)
	case *nrc.Record:
		row := &value{fields: map[string]*value{}}
		for i, name := range e.Names {
			row.fields[name] = f.value(e.Fields[i])
		}
		return row
	case *nrc.Field:
		return f.value(e.Of).field(e.Name)
	case *nrc.Cast:
		if e.Widen {
			return f.value(e.Of)
		}
		return &value{uses: f.operands(e).as(answer.Transformation)}
	case *nrc.Call, *nrc.Empty, *nrc.Exists:
		return &value{uses: f.operands(e).as(answer.Transformation)}
	case *nrc.Range:
		count := f.operands(e)
		return &value{uses: count.as(answer.Filter), elem: &value{uses: count.as(answer.Transformation)}}
	case *nrc.If:
		return either(f.value(e.Then), f.value(e.Else)).with(f.test(e))
	case *nrc.Single:
		out := &value{elem: f.value(e.Elem)}
		if e.Over != nil {
			out.uses = f.value(e.Over).uses
		}
		return out
	case *nrc.Union:
		return either(f.value(e.Left), f.value(e.Right))
	case *nrc.For:
		source := f.value(e.Source)
		return f.under(e.Var, source.element(), e.Body).with(source.uses)
	case *nrc.Fold:
		return f.fold(e)
	case *nrc.Distinct:
		of := f.value(e.Of)
		return of.with(of.element().all().as(answer.GroupBy))
	case *nrc.Group:
		return f.group(e)
	case *nrc.Order:
		return f.order(e)
	case *nrc.Window:
		return f.window(e)
	case *nrc.Recursion:
		return f.recursion(e)
	}
	panic(fmt.Sprintf("columns: unknown node %T", e))
}

// test returns the uses of an If's test. One that lets rows through joins if it is written so, or if it
// compares the columns of different rows.
func (f finder) test(e *nrc.If) (all uses) {
	if e.Type.Form != nrc.BagForm {
		return f.value(e.Test).uses.as(answer.Conditional)
	}
	for _, conjunct := range terms.Operands(e.Test, "and") {
		kind := answer.Filter
		if e.At.Clause == "ON" || strings.HasSuffix(e.At.Clause, "JOIN") || comparesRows(conjunct) {
			kind = answer.Join
		}
		all = unite(all, f.value(conjunct).uses.as(kind))
	}
	return all
}

func comparesRows(test nrc.Expr) bool {
	call, ok := test.(*nrc.Call)
	if !ok || len(call.Args) != 2 || call.Name == "or" || terms.Any(call, func(e nrc.Expr) bool { return e.Meta().Type.Form == nrc.BagForm }) {
		return false
	}
	left, right := terms.Free(call.Args[0]), terms.Free(call.Args[1])
	return left != nil && right != nil && !slices.ContainsFunc(left, func(name string) bool { return slices.Contains(right, name) })
}

func (f finder) fold(e *nrc.Fold) *value {
	source := f.value(e.Source)
	body := f.under(e.Var, source.element(), e.Body).uses
	if e.Kind != nrc.Only {
		body = body.as(answer.Aggregation)
	}
	return &value{uses: unite(body, source.uses)}
}

func (f finder) group(e *nrc.Group) *value {
	of := f.value(e.Of)
	key := &value{fields: map[string]*value{}}
	for _, name := range e.Keys {
		key.fields[name] = of.element().field(name)
	}
	rows := of.with(key.all().as(answer.GroupBy))
	return &value{uses: rows.uses, elem: &value{fields: map[string]*value{nrc.GroupKey: key, nrc.GroupRows: rows}}}
}

func (f finder) order(e *nrc.Order) *value {
	out := f.value(e.Of)
	for _, key := range e.Keys {
		out = out.with(out.element().field(key.Field).uses.as(answer.Sort))
	}
	for _, count := range nrc.Children(e)[1:] {
		out = out.with(f.value(count).uses.as(answer.Filter))
	}
	return out
}

func (f finder) window(e *nrc.Window) *value {
	of := f.value(e.Of)
	row := either(of.element(), &value{}) // a copy, with a map of its own
	var frame uses
	for _, name := range e.Partition {
		frame = unite(frame, row.field(name).uses)
	}
	for _, key := range e.Keys {
		frame = unite(frame, row.field(key.Field).uses)
	}
	for _, call := range e.Calls {
		out := &value{uses: frame.as(answer.Window)}
		for _, name := range call.Operands {
			operand := row.field(name).uses
			if call.Func != nrc.WindowNth && call.Func != nrc.WindowShift {
				operand = operand.as(answer.Aggregation)
			}
			out = out.with(operand)
		}
		if call.Func == nrc.WindowFrame {
			out.elem = of.elem
		}
		row.fields[call.Name] = out
	}
	return &value{uses: of.uses, elem: row}
}

func (f finder) recursion(e *nrc.Recursion) *value {
	out := f.value(e.Start)
	for size := -1; size != out.size(); {
		size = out.size()
		out = either(out, f.under(e.Var, out.element(), e.Step))
	}
	if e.Distinct {
		return out.with(out.element().all().as(answer.GroupBy))
	}
	return out
}
