package nrc

import (
	"fmt"
	"maps"
	"slices"
)

// Tables returns the first mention of each table in e, in order of evaluation.
func Tables(e Expr) []*Table {
	var tables []*Table
	var visit func(e Expr, _ string)
	visit = func(e Expr, _ string) {
		t, ok := e.(*Table)
		if ok && !slices.ContainsFunc(tables, func(seen *Table) bool { return seen.Name == t.Name }) {
			tables = append(tables, t)
		}
		Each(e, visit)
	}
	visit(e, "")
	return tables
}

// Demand returns, for each table, the positions of the columns whose values e may use. It needs no
// types, only the tables' column names. A cell that is merely passed along in records and bags, and
// never reaches a primitive, a test, a key or the result, is not used.
func Demand(e Expr, columns map[string][]string) map[string][]int {
	d := demand{columns: columns, vars: map[string]*carried{}, used: map[cellOf]bool{}}
	d.use(d.flow(e))
	positions := map[string][]int{}
	for cell := range d.used {
		positions[cell.table] = append(positions[cell.table], cell.column)
	}
	for _, list := range positions {
		slices.Sort(list)
	}
	return positions
}

type cellOf struct {
	table  string
	column int
}

// carried says which input columns a value may be a copy of, part by part. Nil carries none.
type carried struct {
	cells  map[cellOf]bool
	fields map[string]*carried
	elem   *carried
	used   bool
}

func (c *carried) field(name string) *carried {
	if c == nil {
		return nil
	}
	return c.fields[name]
}

func (c *carried) element() *carried {
	if c == nil {
		return nil
	}
	return c.elem
}

func either(a, b *carried) *carried {
	if a == nil || a == b {
		return b
	}
	if b == nil {
		return a
	}
	out := &carried{cells: map[cellOf]bool{}, fields: map[string]*carried{}, elem: either(a.elem, b.elem)}
	maps.Copy(out.cells, a.cells)
	maps.Copy(out.cells, b.cells)
	maps.Copy(out.fields, a.fields)
	for name, field := range b.fields {
		out.fields[name] = either(a.fields[name], field)
	}
	return out
}

type demand struct {
	columns map[string][]string
	vars    map[string]*carried
	used    map[cellOf]bool
}

func (d *demand) use(c *carried) {
	if c == nil || c.used {
		return
	}
	c.used = true
	maps.Copy(d.used, c.cells)
	for _, field := range c.fields {
		d.use(field)
	}
	d.use(c.elem)
}

func (d *demand) under(name string, value *carried, body Expr) *carried {
	outer := d.vars[name]
	d.vars[name] = value
	defer func() { d.vars[name] = outer }()
	return d.flow(body)
}

func (d *demand) flow(e Expr) *carried {
	switch e := e.(type) {
	case nil, *Const, *None:
		return nil
	case *Var:
		return d.vars[e.Name]
	case *Table:
		return d.table(e.Name)
	case *Let:
		return d.under(e.Name, d.flow(e.Value), e.Body)
	case *Record:
		fields := make(map[string]*carried, len(e.Names))
		for i, name := range e.Names {
			fields[name] = d.flow(e.Fields[i])
		}
		return &carried{fields: fields}
	case *Field:
		return d.flow(e.Of).field(e.Name)
	case *Call, *Cast, *Range:
		Each(e, func(operand Expr, _ string) { d.use(d.flow(operand)) })
		return nil
	case *If:
		d.use(d.flow(e.Test))
		return either(d.flow(e.Then), d.flow(e.Else))
	case *Single:
		d.flow(e.Over)
		return &carried{elem: d.flow(e.Elem)}
	case *Union:
		return either(d.flow(e.Left), d.flow(e.Right))
	case *For:
		return d.under(e.Var, d.flow(e.Source).element(), e.Body)
	case *Fold:
		d.use(d.under(e.Var, d.flow(e.Source).element(), e.Body))
		return nil
	case *Empty, *Exists:
		d.flow(Children(e)[0])
		return nil
	case *Distinct:
		d.use(d.flow(e.Of))
		return nil
	case *Group:
		of := d.flow(e.Of)
		for _, key := range e.Keys {
			d.use(of.element().field(key))
		}
		return &carried{elem: &carried{fields: map[string]*carried{GroupRows: of}}}
	case *Order:
		return d.order(e)
	case *Recursion:
		// Its elements are computed in full.
		d.use(d.flow(e.Start))
		d.use(d.under(e.Var, nil, e.Step))
		return nil
	case *Window:
		return d.window(e)
	}
	panic(fmt.Sprintf("nrc: unknown node %T", e))
}

func (d *demand) table(name string) *carried {
	row := &carried{fields: map[string]*carried{}}
	for i, column := range d.columns[name] {
		row.fields[column] = &carried{cells: map[cellOf]bool{{name, i}: true}}
	}
	return &carried{elem: row}
}

func (d *demand) order(e *Order) *carried {
	of := d.flow(e.Of)
	for _, key := range e.Keys {
		if !key.Place {
			d.use(of.element().field(key.Field))
		}
	}
	d.use(d.flow(e.Limit))
	d.use(d.flow(e.Offset))
	return of
}
