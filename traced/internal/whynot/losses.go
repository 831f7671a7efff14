package whynot

import (
	"context"
	"maps"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// A sum can be too low because rows never reached it, and those are in no provenance. Most were meant to be left
// out, by a condition that is false. This file finds those that a query drops without saying so: rows without a
// partner in an inner join, and rows for which a condition is NULL. It starts from the row that is there, makes
// the values that name it a wish, and carries that into the blocks that its aggregates take their terms from.

// Cell is an aggregated cell of the result.
type Cell struct {
	Fields  []string // of the elements of the query's term, by column
	Column  int
	Names   map[int]scalar.Value // the row's other cells that hold no aggregate, by column
	Tables  []string             // those that it measures, the main one first
	NoTerms bool                 // none of its aggregates has a term
}

// Losses returns the rows that a query silently leaves out of a cell. It says nothing of what it cannot follow.
func Losses(ctx context.Context, run Run, text string, term nrc.Expr, cell Cell) (found []answer.Doubt, err error) {
	s := &search{analysis: &analysis{question: &question{ctx: ctx, text: text, queryEnd: len(text), term: term}, run: run, keepsCounts: true}, cell: cell}
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case halt:
			found = s.found
			if s.isLimit(fault.error) {
				err = fault.error
			}
		default:
			panic(fault)
		}
	}()
	s.inResult(term, s.wishFor(cell))
	return s.found, nil
}

type search struct {
	*analysis
	cell   Cell
	blocks int // that have been looked at
	found  []answer.Doubt
}

// maxBlocks bounds the search in a query of very many parts.
const maxBlocks = 16

// wishFor returns the wish for a cell's own row, and adds its words to the text.
func (s *search) wishFor(cell Cell) wish {
	w := wish{variable: s.fresh()}
	names := s.run.Result().Type().Names
	for _, c := range slices.Sorted(maps.Keys(cell.Names)) {
		value := cell.Names[c]
		words := label.Quote(names[c]) + " = " + value.Quoted()
		at := terms.At{Start: len(s.text), End: len(s.text) + len(words)}
		s.text += words
		test := at.Call("isnull", at.Path(w.variable, cell.Fields[c]))
		if value.Valid {
			test = at.Call("=", at.Path(w.variable, cell.Fields[c]), at.Const(value))
		}
		w.tests = append(w.tests, test)
	}
	return w
}

// inResult looks at the bags that a cell's aggregates fold, and at those that its row is made from.
func (s *search) inResult(bag nrc.Expr, w wish) {
	if inner := s.rowsOf(bag); inner != nil {
		s.inResult(inner, w)
		return
	}
	if both, ok := bag.(*nrc.Union); ok {
		s.inResult(both.Left, w)
		s.inResult(both.Right, w)
		return
	}
	b, elem := s.blockOf(bag, w)
	if b == nil {
		return
	}
	const variable = "row"
	s.inFolds(b, substitute(build.Path(variable, s.cell.Fields[s.cell.Column]), variable, elem))
	s.inLoops(b)
}

// rowsOf returns a bag that has the rows of this one and perhaps others, or nil.
func (s *search) rowsOf(bag nrc.Expr) nrc.Expr {
	if e, ok := bag.(*nrc.Order); ok {
		return e.Of
	}
	if e, ok := bag.(*nrc.Distinct); ok {
		return e.Of
	}
	return s.sameElements(bag)
}

// blockOf writes a bag as a block with a wish. It is nil if no element of the bag can meet that.
func (s *search) blockOf(bag nrc.Expr, w wish) (_ *block, elem nrc.Expr) {
	s.blocks++
	if s.blocks > maxBlocks {
		return nil, nil
	}
	b := &block{analysis: s.analysis}
	elem = b.add(bag, nil)
	for _, term := range w.of(elem) {
		b.tests = append(b.tests, &test{term: term, wanted: true})
	}
	if b.failedConstants(b.handOutWishes()) != nil {
		return nil, nil
	}
	return b, elem
}

// inFolds looks at the subqueries and whole tables that a term folds in each row of a block.
func (s *search) inFolds(b *block, term nrc.Expr) {
	var seen []nrc.Expr
	var visit func(e nrc.Expr)
	visit = func(e nrc.Expr) {
		fold, folds := e.(*nrc.Fold)
		let, names := e.(*nrc.Let)
		v, isVariable := e.(*nrc.Var)
		switch {
		case folds && indexOf(seen, fold.Source) < 0:
			seen = append(seen, fold.Source)
			s.inFolded(b, fold.Source)
		case names:
			visit(s.bodyOf(let))
		case isVariable && s.sharedValue(v.Name) != nil && indexOf(seen, v) < 0:
			seen = append(seen, v)
			visit(s.sharedValue(v.Name))
		case !folds:
			nrc.Each(e, func(child nrc.Expr, bound string) {
				if bound == "" {
					visit(child)
				}
			})
		}
	}
	visit(term)
}

func (s *search) inFolded(b *block, bag nrc.Expr) {
	switch {
	case len(b.uses(bag)) == 0:
		s.inTerms(bag, wish{})
	case !slices.ContainsFunc(b.columnsIn(bag), b.isOfGroups) && s.blocks < maxBlocks:
		s.blocks++
		inner := &block{analysis: s.analysis, loops: slices.Clone(b.loops), tests: slices.Clone(b.tests)}
		inner.add(bag, nil)
		s.inBlock(inner)
	}
}

// inLoops goes on into the subqueries and groups of a block, where it is known which of their rows matter.
func (s *search) inLoops(b *block) {
	narrows := func(l *loop) bool { return l.wishes != nil }
	anyWish := slices.ContainsFunc(b.loops, narrows) || slices.ContainsFunc(b.tests, func(t *test) bool { return t.wanted })
	for _, l := range b.loops {
		if l.overTable() || l.matches != nil || len(b.uses(l.source)) > 0 || anyWish && !narrows(l) {
			continue
		}
		w := wish{l.variable, l.wishes}
		if e, ok := l.source.(*nrc.Group); ok {
			s.inTerms(e.Of, s.onMembers(w))
		}
		if e, ok := l.source.(*nrc.Window); ok {
			s.inTerms(e.Of, w)
		}
		if e, ok := l.source.(*nrc.Union); ok {
			s.inTerms(e.Left, w)
			s.inTerms(e.Right, w)
		}
		if rows := s.rowsOf(l.source); rows != nil {
			s.inTerms(rows, w)
		}
	}
}

// inTerms looks at a bag of which the elements that meet a wish go into the cell.
func (s *search) inTerms(bag nrc.Expr, w wish) {
	if b, _ := s.blockOf(bag, w); b != nil {
		s.inBlock(b)
		s.inLoops(b)
	}
}

func (s *search) inBlock(b *block) {
	if s.cell.NoTerms && s.explainEmpty(b) {
		return
	}
	start := b.firstOver(s.cell.Tables)
	if start == nil {
		return
	}
	p := path{}.with(step{loop: start})
	for len(p.loops) < len(b.loops) {
		next := b.nextStep(p)
		s.add(b.unpartnered(p, next))
		p = p.with(next)
	}
	for _, t := range b.filters(p) {
		if b.surprisesWithNull(t) {
			s.add(b.undecided(p, t))
		}
	}
}

func (s *search) add(d answer.Doubt) {
	same := func(known answer.Doubt) bool {
		return known.Kind == d.Kind && (slices.Equal(known.Clauses, d.Clauses) || known.Rows.Equal(d.Rows) && known.Subject == d.Subject)
	}
	if d.Count > 0 && len(d.Clauses) > 0 && !slices.ContainsFunc(s.found, same) {
		s.found = append(s.found, d)
	}
}

// explainEmpty blames the clauses that leave a block without a row. It reports whether the block has none.
func (s *search) explainEmpty(b *block) bool {
	if b.hasRows() {
		return false
	}
	// Conditions that no row of one table meets say more than the partners that other rows then lack.
	for _, l := range b.loops {
		alone := &block{analysis: s.analysis, loops: []*loop{l}, tests: b.filters(path{loops: []*loop{l}})}
		if len(b.uses(l.source)) == 0 && len(alone.tests) > 0 && !alone.hasRows() {
			b = alone
			break
		}
	}
	var start *loop
	if i := slices.IndexFunc(b.loops, func(l *loop) bool { return l.wishes != nil }); i >= 0 {
		start = b.loops[i]
	}
	found := slices.DeleteFunc(b.follow(start), func(f finding) bool { return f.kind != blamed })
	if len(found) > 0 {
		reason := slices.MaxFunc(found, func(f, g finding) int { return f.Count - g.Count }).Reason
		s.add(answer.Doubt{Kind: answer.NoTerms, Rows: reason.Rows, Count: reason.Count, Clauses: reason.Clauses, Reason: &reason})
	}
	return true
}

// hasRows reports whether some joined row passes all tests. It is true too if they cannot be made.
func (b *block) hasRows() bool {
	rows, err := b.try(build.When(build.Exists(path{loops: b.loops}.around(when(termsOf(b.tests), build.Unit()))), build.Unit()))
	return err != nil || rows.Len() > 0
}

// firstOver returns the loop over the first of some tables that the block has one over, or nil.
func (b *block) firstOver(tables []string) *loop {
	for _, name := range tables {
		for _, l := range b.loops {
			if table, ok := l.source.(*nrc.Table); ok && table.Name == name {
				return l
			}
		}
	}
	return nil
}
