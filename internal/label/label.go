// Package label addresses the parts of input tables, one at a time and in sets. A label is three
// numbers; it becomes text only when it is printed.
package label

import (
	"cmp"
	"slices"
)

// In place of a column number, these say that a label names a table or a row.
const (
	WholeTable = -2
	WholeRow   = -1
)

// Label names a table, a row or a cell. All numbers count from 0. A table's label has Row 0.
type Label struct {
	Table, Row, Column int
}

// Part is the labels of one table with one value of Column. Rows is never empty.
type Part struct {
	Table, Column int
	Rows          Rows
}

// Set is an immutable set of labels, with its parts in order of table and then column.
type Set []Part

// Compare orders parts as a Set does.
func Compare(a, b Part) int {
	return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.Column, b.Column))
}

// Of returns the set of the given labels.
func Of(labels ...Label) Set {
	var s Set
	for _, l := range labels {
		s = s.Union(Set{{l.Table, l.Column, Range(l.Row, l.Row+1)}})
	}
	return s
}

// Rows returns the rows of one part of s.
func (s Set) Rows(table, column int) Rows {
	if i, ok := slices.BinarySearchFunc(s, Part{Table: table, Column: column}, Compare); ok {
		return s[i].Rows
	}
	return Rows{}
}

// Has reports whether l is in s.
func (s Set) Has(l Label) bool { return s.Rows(l.Table, l.Column).Has(l.Row) }

// Len returns the number of labels.
func (s Set) Len() int {
	n := 0
	for _, p := range s {
		n += p.Rows.Len()
	}
	return n
}

// Equal reports whether s and t hold the same labels.
func (s Set) Equal(t Set) bool {
	return slices.EqualFunc(s, t, func(a, b Part) bool { return Compare(a, b) == 0 && a.Rows.Equal(b.Rows) })
}

// Union returns the labels in s or t.
func (s Set) Union(t Set) Set { return s.UnionWith(t, Rows.Union) }

// Minus returns the labels of s that are not in t.
func (s Set) Minus(t Set) (rest Set) {
	for _, p := range s {
		p.Rows = p.Rows.Minus(t.Rows(p.Table, p.Column))
		if p.Rows.Len() > 0 {
			rest = append(rest, p)
		}
	}
	return rest
}

// UnionWith is Union with the caller's way to unite rows, which may remember its answers.
func (s Set) UnionWith(t Set, unite func(a, b Rows) Rows) Set {
	if len(s) == 0 {
		return t
	}
	if len(t) == 0 {
		return s
	}
	out := make(Set, 0, len(s)+len(t))
	for len(s) > 0 && len(t) > 0 {
		switch order := Compare(s[0], t[0]); {
		case order < 0:
			out = append(out, s[0])
			s = s[1:]
		case order > 0:
			out = append(out, t[0])
			t = t[1:]
		default:
			out = append(out, Part{s[0].Table, s[0].Column, unite(s[0].Rows, t[0].Rows)})
			s, t = s[1:], t[1:]
		}
	}
	return append(append(out, s...), t...)
}

// Table is what printing and parsing labels must know of an input table.
type Table struct {
	Name    string
	Columns []string
	Rows    int                  // deleted rows included: edits never renumber
	Key     func(row int) string // nil when rows are named by position
}

// Tables lists a query's input tables. Label.Table is a position in it.
type Tables []Table
