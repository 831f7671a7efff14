package rewrite

import (
	"maps"
	"slices"
	"sync"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/probing"
)

const (
	guessedDistinct    = 100 // values of a scalar of which nothing is known
	guessedSelectivity = 1.0 / 3
	maxSampled         = 2000 // nodes of a term that is tried on a sample
	maxRows            = 1e30 // keeps products finite
	repeatsOften       = 4    // a sample that has each value this often on average has few others left to show
)

// facts is what is known of a value before the program runs. Nil knows nothing.
type facts struct {
	rows float64 // of a bag
	elem *facts
	// These two are certain, where the rest is estimated.
	whole  string   // set if the bag is this input table
	unique []string // if not nil, fields on which no two of the bag's elements agree

	table  string // set if the record is a row of this input table
	fields map[string]*facts

	distinct func() float64 // of a scalar; asked only when needed, as it may read the data
	own      func() bool    // of a scalar: whether it draws on no rows but those of its row's polynomial
}

func always() bool { return true }

// isOwn is false for a value of a subquery or a window, and for all that is computed from one.
func (f *facts) isOwn() bool { return f != nil && f.own != nil && f.own() }

func (f *facts) size() float64 {
	if f == nil {
		return 1
	}
	return f.rows
}

func (f *facts) element() *facts {
	if f == nil {
		return nil
	}
	return f.elem
}

// names returns the fields of a record that the program builds, or nil.
func (f *facts) names() []string {
	if f == nil || len(f.fields) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(f.fields))
}

// values estimates how many different values a scalar or a record takes.
func (f *facts) values() float64 {
	switch {
	case f == nil:
		return guessedDistinct
	case f.distinct != nil:
		return max(1, f.distinct())
	case f.table != "":
		return maxRows
	}
	counts := make([]float64, 0, len(f.fields))
	for _, field := range f.fields {
		counts = append(counts, field.values())
	}
	slices.Sort(counts) // so that rounding does not depend on the map's order
	return product(counts)
}

func product(factors []float64) float64 {
	p := 1.0
	for _, factor := range factors {
		p = min(p*factor, maxRows)
	}
	return p
}

func (p *planner) field(record *facts, name string) *facts {
	switch {
	case record == nil:
		return nil
	case record.table == "":
		return record.fields[name]
	}
	return &facts{own: always, distinct: func() float64 {
		column := columnID{record.table, name}
		if _, ok := p.distinct[column]; !ok {
			p.distinct[column] = float64(p.stats.Distinct(record.table, name))
		}
		return p.distinct[column]
	}}
}

// describe estimates the value of e in one iteration of the loops around it.
func (p *planner) describe(e nrc.Expr) *facts {
	switch e := e.(type) {
	case *nrc.Var:
		return p.vars[e.Name].facts
	case *nrc.Table:
		return &facts{rows: float64(p.stats.Rows(e.Name)), elem: &facts{table: e.Name}, whole: e.Name}
	case *nrc.Const:
		return &facts{own: always, distinct: func() float64 { return 1 }}
	case *nrc.None:
		return &facts{}
	case *nrc.Let:
		p.bindLet(e)
		return p.describe(e.Body)
	case *nrc.Record:
		out := &facts{fields: make(map[string]*facts, len(e.Names))}
		for i, name := range e.Names {
			out.fields[name] = p.describe(e.Fields[i])
		}
		return out
	case *nrc.Field:
		return p.field(p.describe(e.Of), e.Name)
	case *nrc.Single:
		return &facts{rows: 1, elem: p.describe(e.Elem)}
	case *nrc.Union:
		left, right := p.describe(e.Left), p.describe(e.Right)
		return &facts{rows: left.size() + right.size(), elem: left.element()}
	case *nrc.For:
		return p.describeLoop(e)
	case *nrc.Range:
		return describeRange(e)
	case *nrc.Distinct:
		of := p.describe(e.Of)
		return &facts{rows: min(of.size(), of.element().values()), elem: of.element(), unique: of.element().names()}
	case *nrc.Group:
		return p.describeGroup(e)
	case *nrc.Recursion:
		return p.describeRecursion(e)
	case *nrc.Window:
		return p.describeWindow(e)
	case *nrc.Order:
		of := p.describe(e.Of)
		if limit, ok := e.Limit.(*nrc.Const); ok && limit.Value.Valid && limit.Value.Big == nil {
			return &facts{rows: min(of.size(), max(0, float64(limit.Value.Int))), elem: of.element()}
		}
		return of
	case *nrc.If:
		if asFilter(e) != nil {
			then := p.describe(e.Then)
			return &facts{rows: then.size() * guessedSelectivity, elem: then.element()}
		}
		if e.Type != nil && e.Type.Form != nrc.ScalarForm {
			return p.describe(e.Then)
		}
	case *nrc.Fold:
		return p.describeFold(e)
	case *nrc.Empty, *nrc.Exists:
		return nil
	case *nrc.Call, *nrc.Cast:
	}
	// Each of a chain of WITH tables may ask about the one before it several times.
	return &facts{
		distinct: sync.OnceValue(func() float64 { return p.computedValues(e) }),
		own: sync.OnceValue(func() bool {
			return !slices.ContainsFunc(nrc.Children(e), func(operand nrc.Expr) bool { return !p.describe(operand).isOwn() })
		}),
	}
}

func (p *planner) describeFold(e *nrc.Fold) *facts {
	return &facts{
		distinct: func() float64 { return guessedDistinct },
		own: sync.OnceValue(func() bool {
			if e.At.Role != nrc.OwnRole || e.Kind == nrc.Only {
				return false
			}
			p.vars[e.Var] = variable{p.describe(e.Source).element(), true}
			return p.describe(e.Body).isOwn()
		}),
	}
}

// describeRange guesses at a count that is computed.
func describeRange(e *nrc.Range) *facts {
	const guessedCount = 10
	rows := float64(guessedCount)
	if count, ok := terms.Constant(e.Count); ok && count.Valid && count.Big == nil {
		rows = max(0, float64(count.Int))
	}
	return &facts{rows: rows, elem: &facts{distinct: func() float64 { return max(rows, 1) }}}
}

func (p *planner) describeLoop(e *nrc.For) *facts {
	const iterations = 1e6 // enough that a fraction of a row for each is not rounded up
	if p.loops[e] == nil {
		c := p.chain(e)
		head := p.describe(c.head)
		p.loops[e] = &facts{rows: min(c.search(iterations).size()/iterations*head.size(), maxRows), elem: head.element(), unique: c.uniqueFields()}
	}
	return p.loops[e]
}

// uniqueFields returns fields on which no two rows of a chain agree, or nil. They are the copies of
// those of its one loop, or of the keys of the groups over which it loops.
func (c *chain) uniqueFields() (fields []string) {
	l, row := c.loops[0], builtRow(c.head)
	if len(c.loops) > 1 || row == nil || l.facts == nil {
		return nil
	}
	from, keys := l.at.Var(l.name), l.facts.unique
	if group, ok := l.source.(*nrc.Group); ok {
		from, keys = l.at.Field(from, nrc.GroupKey), group.Keys
	}
	for _, key := range keys {
		i := slices.IndexFunc(row.Fields, func(field nrc.Expr) bool { return terms.Equal(field, l.at.Field(from, key)) })
		if i < 0 {
			return nil
		}
		fields = append(fields, row.Names[i])
	}
	return fields
}

func (p *planner) describeGroup(e *nrc.Group) *facts {
	of := p.describe(e.Of)
	key := &facts{fields: map[string]*facts{}}
	for _, name := range e.Keys {
		key.fields[name] = p.field(of.element(), name)
	}
	groups := max(1, min(of.size(), key.values()))
	members := &facts{rows: of.size() / groups, elem: of.element()}
	return &facts{rows: groups, elem: &facts{fields: map[string]*facts{nrc.GroupKey: key, nrc.GroupRows: members}}}
}

// computedValues estimates the distinct results of a primitive or an If: as many as a sample shows
// if they repeat often there, and otherwise as many as its richest operand has.
func (p *planner) computedValues(e nrc.Expr) float64 {
	if sample := p.sample(e); sample != nil {
		seen := map[string]bool{}
		for i := range sample.Len() {
			seen[sample.At(i).String()] = true
		}
		if len(seen) < sample.Len()/repeatsOften {
			return float64(len(seen))
		}
	}
	most := 1.0
	for _, operand := range nrc.Children(e) {
		most = max(most, p.describe(operand).values())
	}
	return most
}

// selectivity estimates the share of iterations in which a test is true.
func (p *planner) selectivity(test nrc.Expr) float64 {
	if sample := p.sample(test); sample != nil && sample.Len() > 0 {
		passed := 0.0
		for i := range sample.Len() {
			if sample.At(i).True() {
				passed++
			}
		}
		if passed > 0 {
			return passed / float64(sample.Len())
		}
		// That no sampled row passes counts as half a row.
		return min(0.5/float64(sample.Len()), p.guessSelectivity(test))
	}
	return p.guessSelectivity(test)
}

func (p *planner) guessSelectivity(test nrc.Expr) float64 {
	call, ok := test.(*nrc.Call)
	switch {
	case ok && probing.UseOf(call.Name) == probing.Key:
		return 1 / max(p.describe(call.Args[0]).values(), p.describe(call.Args[1]).values())
	case ok && call.Name == "in":
		return min(1, float64(len(call.Args)-1)/p.describe(call.Args[0]).values())
	case ok && (call.Name == "<>" || call.Name == "not"):
		return 1 - guessedSelectivity
	}
	return guessedSelectivity
}

// sample evaluates straight-line code over one input row on a sample of its table. It returns nil
// for any other term, and if the evaluation fails.
func (p *planner) sample(e nrc.Expr) *scalar.Vector {
	free := terms.Free(e)
	if len(free) != 1 || terms.Larger(e, maxSampled) || p.vars[free[0]].facts == nil || p.vars[free[0]].facts.table == "" {
		return nil
	}
	s := sampler{stats: p.stats, table: p.vars[free[0]].facts.table, row: free[0], lets: map[string]*scalar.Vector{}}
	return s.run(e)
}
