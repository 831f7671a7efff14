package whynot

import (
	"regexp"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A block is a comprehension written flat: loops, and tests on their variables. Subqueries in FROM,
// WITH tables and EXISTS that only select, project and join are part of the block that uses them.
type block struct {
	*analysis
	loops []*loop
	tests []*test
}

// A loop ranges over a table, or over a bag that is no block, such as groups or a union.
type loop struct {
	variable string
	source   nrc.Expr
	wishes   []nrc.Expr   // the parts of the wish that speak of this loop alone
	whole    nrc.Expr     // the source as it is written, if it has been narrowed to those wishes
	matches  nrc.Expr     // of an outer join: the source without its row of NULLs
	within   []nrc.Origin // the EXISTS and IN around it
}

// A test is one operand of an AND.
type test struct {
	term   nrc.Expr
	wanted bool         // it is part of the wish, not of the query
	inOn   bool         // it stands in the ON of a join
	within []nrc.Origin // the EXISTS and IN around it
}

// maxLoops is the size of a block from which WITH tables are no longer written into it.
const maxLoops = 32

// add adds the loops and tests of a bag, and returns its element as a term over their variables.
func (b *block) add(bag nrc.Expr, within []nrc.Origin) (elem nrc.Expr) {
	if matches := matchesOf(bag); matches != nil {
		return b.addLoop(&loop{source: bag, matches: matches, within: within})
	}
	if inner := b.sameElements(bag); inner != nil && len(b.loops) < maxLoops {
		return b.add(inner, within)
	}
	if e, ok := bag.(*nrc.For); ok {
		return b.add(substitute(e.Body, e.Var, b.add(e.Source, within)), within)
	}
	if e, ok := bag.(*nrc.If); ok && isNone(e.Else) {
		b.addTests(e, within)
		return b.add(e.Then, within)
	}
	if e, ok := bag.(*nrc.Single); ok {
		return e.Elem
	}
	return b.addLoop(&loop{source: bag, within: within})
}

// sameElements returns a simpler bag that has the elements of this one, perhaps more often or in
// another order. It is nil if there is none.
func (a *analysis) sameElements(bag nrc.Expr) nrc.Expr {
	if e, ok := bag.(*nrc.Var); ok {
		return a.sharedValue(e.Name)
	}
	if e, ok := bag.(*nrc.Let); ok {
		return a.bodyOf(e)
	}
	if e, ok := bag.(*nrc.Distinct); ok && !a.keepsCounts {
		return e.Of
	}
	if e, ok := bag.(*nrc.Order); ok && e.Limit == nil && e.Offset == nil {
		return e.Of
	}
	return nil
}

func isNone(e nrc.Expr) bool {
	_, none := e.(*nrc.None)
	return none
}

// matchesOf returns m if bag is the side of an outer join, let v = m in v ∪ if empty(v) then ..., and otherwise nil.
func matchesOf(bag nrc.Expr) nrc.Expr {
	let, ok := bag.(*nrc.Let)
	if !ok {
		return nil
	}
	both, ok := let.Body.(*nrc.Union)
	if !ok || !terms.Equal(both.Left, build.Var(let.Name)) {
		return nil
	}
	if padding, ok := both.Right.(*nrc.If); ok && terms.Equal(padding.Test, build.Empty(both.Left)) {
		return let.Value
	}
	return nil
}

func (b *block) addLoop(l *loop) nrc.Expr {
	l.variable = b.fresh()
	b.loops = append(b.loops, l)
	return build.Var(l.variable)
}

func (b *block) addTests(e *nrc.If, within []nrc.Origin) {
	for _, term := range conjuncts(e.Test) {
		if exists, ok := term.(*nrc.Exists); ok && !b.keepsCounts {
			b.add(exists.Of, append(slices.Clip(within), b.keywordOf(exists.At)))
		} else {
			b.tests = append(b.tests, &test{term: term, inOn: e.At.Clause == "ON", within: within})
		}
	}
}

var subqueryStart = regexp.MustCompile(`(?i)[\s(]*\(\s*(select|with|values)\b`)

// keywordOf returns what comes before the subquery in a condition such as EXISTS (...) or x IN (...).
func (q *question) keywordOf(at nrc.Origin) nrc.Origin {
	if found := subqueryStart.FindStringIndex(q.text[at.Start:at.End]); found != nil && found[0] > 0 {
		at.End = at.Start + found[0]
	}
	return at
}

// inner returns a copy of the block in which an outer join is an inner one.
func (b *block) inner(outer *loop) *block { return b.replaced(outer, outer.matches) }

// replaced returns a copy of the block in which a loop ranges over another bag.
func (b *block) replaced(old *loop, bag nrc.Expr) *block {
	out := &block{analysis: b.analysis}
	elem := out.add(bag, old.within)
	added := out.loops
	out.loops = nil
	for _, l := range b.loops {
		if l == old {
			out.loops = append(out.loops, added...)
			continue
		}
		copied := *l
		copied.source = substitute(l.source, old.variable, elem)
		copied.matches = matchesOf(copied.source)
		out.loops = append(out.loops, &copied)
	}
	for _, t := range b.tests {
		out.tests = append(out.tests, &test{substitute(t.term, old.variable, elem), t.wanted, t.inOn, t.within})
	}
	return out
}

// outerRejected returns an outer join whose row of NULLs cannot pass a test, or nil.
func (b *block) outerRejected(t *test) *loop {
	call, ok := t.term.(*nrc.Call)
	if !ok {
		return nil
	}
	operands := call.Args
	if call.Name == "in" {
		operands = operands[:1]
	} else if mirrored[call.Name] == "" && call.Name != "like" && call.Name != "ilike" {
		return nil
	}
	for _, operand := range operands {
		if l, _ := b.columnOf(operand); l != nil && l.matches != nil {
			return l
		}
	}
	return nil
}

// mirrored gives for each comparison the one with its operands swapped.
var mirrored = map[string]string{"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// columnOf returns the loop and the field if e is just a field of a loop's variable.
func (b *block) columnOf(e nrc.Expr) (*loop, string) {
	if field, ok := e.(*nrc.Field); ok {
		if v, ok := field.Of.(*nrc.Var); ok {
			return b.loopNamed(v.Name), field.Name
		}
	}
	return nil, ""
}

func (b *block) loopNamed(variable string) *loop {
	if i := slices.IndexFunc(b.loops, func(l *loop) bool { return l.variable == variable }); i >= 0 {
		return b.loops[i]
	}
	return nil
}

// uses returns the loops whose variables occur in e.
func (b *block) uses(e nrc.Expr) []*loop {
	var loops []*loop
	for _, name := range b.loopsIn(e) {
		loops = append(loops, b.loopNamed(name))
	}
	return loops
}

// columnsIn returns the fields of loops' variables that occur in e, each once.
func (b *block) columnsIn(e nrc.Expr) []nrc.Expr {
	var columns []nrc.Expr
	terms.Any(e, func(e nrc.Expr) bool {
		if l, _ := b.columnOf(e); l != nil && !slices.ContainsFunc(columns, func(c nrc.Expr) bool { return terms.Equal(c, e) }) {
			columns = append(columns, e)
		}
		return false
	})
	return columns
}

func (l *loop) overTable() bool {
	_, ok := l.source.(*nrc.Table)
	return ok
}

// name says what a loop ranges over.
func (l *loop) name() string {
	if table, ok := l.source.(*nrc.Table); ok {
		return label.Quote(table.Name)
	}
	if _, ok := l.source.(*nrc.Recursion); ok {
		return "the recursive table"
	}
	return "the subquery"
}

// around returns the comprehension of body over the elements that meet the loop's wishes.
func (l *loop) around(body nrc.Expr) nrc.Expr {
	return build.For(l.variable, l.source, when(l.wishes, body))
}
