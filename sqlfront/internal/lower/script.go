package lower

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

// A script names some queries and ends in one that it runs. Each name becomes a let around that last
// query, as a table of a WITH does, so provenance runs through it to the files.

// A definition is a view, or a table that is made from a query.
type definition struct {
	tokens.Statement
	name  string
	table result // its bag is a variable

	// A view means what its query means when it is read, so it is lowered again if a name has changed its
	// meaning since.
	version  int
	busy     bool        // while it is being lowered
	replaced *definition // what its own name means in its query; nil for a file
}

// script is the names that the statements so far have defined.
type script struct {
	defined []*definition
	lets    []*nrc.Let
	read    []string // the names of all tables that were looked for
	version int      // how often one of those has changed its meaning
}

func (s *script) find(name string) int {
	return slices.IndexFunc(s.defined, func(d *definition) bool { return sameName(d.name, name) })
}

// forget takes away what a name means, and returns that.
func (s *script) forget(name string) *definition {
	if slices.ContainsFunc(s.read, func(read string) bool { return sameName(read, name) }) {
		s.version++
	}
	i := s.find(name)
	if i < 0 {
		return nil
	}
	old := s.defined[i]
	s.defined = slices.Delete(s.defined, i, i+1)
	return old
}

// statements lowers a script.
func (l *lowerer) statements(all []tokens.Statement) result {
	var last *result
	for _, st := range all {
		at := l.Span(st.First, st.First)
		if last != nil && st.Action != tokens.Drop {
			fault.Hint(at, "run one query at a time, or name the earlier one with CREATE VIEW name AS", "there is a statement after the query")
		}
		switch st.Action {
		case tokens.Select:
			l.outermost = st.Query
			last = new(l.withListsAsText(l.query(st.Query, nil)))
		case tokens.CreateView, tokens.CreateTable:
			l.create(st)
		case tokens.Drop:
			l.drop(st)
		}
	}
	if last == nil {
		first := all[len(all)-1].First
		fault.Hint(l.Span(first, first), "end it with a query, such as SELECT * FROM its last view", "the script has no query to run")
	}
	last.bag = l.script.around(last.bag)
	return *last
}

func (l *lowerer) create(st tokens.Statement) {
	i := st.Names[0]
	d := &definition{Statement: st, name: l.Token(i).Text}
	if exists := l.script.find(d.name) >= 0; exists && st.IfNeeded {
		return
	} else if exists && !st.OrReplace {
		fault.Hint(l.Span(i, i), "write CREATE OR REPLACE", "the script defines %q twice", d.name)
	}
	l.lowerDefinition(d)
	d.replaced = l.script.forget(d.name)
	d.version = l.script.version
	l.script.defined = append(l.script.defined, d)
}

func (l *lowerer) drop(st tokens.Statement) {
	for _, i := range st.Names {
		name := l.Token(i).Text
		if l.script.forget(name) == nil && !st.IfNeeded {
			fault.Hint(l.Span(i, i), "provq never changes a file", "cannot drop %q, which the script has not created", name)
		}
	}
}

func (l *lowerer) lowerDefinition(d *definition) {
	d.busy = true
	table := l.query(d.Query, nil)
	d.busy = false
	at := l.Span(d.Names[0], d.Names[0])
	let := &nrc.Let{Info: at.Info(), Name: l.vars.Fresh(variableFor(d.name, true)), Value: table.bag}
	l.script.lets = append(l.script.lets, let)
	d.table = result{bag: at.Var(let.Name), columns: l.renameColumns(table.columns, d.Columns), fields: table.fields, lists: table.lists}
	d.version = l.script.version
}

// definedTable returns what the script has defined under a name, or nil.
func (l *lowerer) definedTable(name string) *withTable {
	l.script.read = append(l.script.read, name)
	i := l.script.find(name)
	if i < 0 {
		return nil
	}
	d := l.script.defined[i]
	if d.busy {
		d = d.replaced
	} else if d.Action == tokens.CreateView && d.version != l.script.version {
		l.lowerDefinition(d)
	}
	if d == nil {
		return nil
	}
	return &withTable{name: d.name, result: d.table}
}

// around binds the definitions that a bag needs.
func (s *script) around(bag nrc.Expr) nrc.Expr {
	if len(s.lets) == 0 {
		return bag
	}
	checkSize(bag)
	needed := terms.Free(bag)
	for _, let := range slices.Backward(s.lets) {
		if slices.Contains(needed, let.Name) {
			checkSize(let.Value)
			needed = append(needed, terms.Free(let.Value)...)
			let.Body = bag
			bag = let
		}
	}
	return bag
}
