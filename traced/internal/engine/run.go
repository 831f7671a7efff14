// Package engine evaluates a plan, keeps its trace, and reads every provenance model off that trace.
//
// Evaluation runs the plan's ops in order, each over all its iterations, in batches and on all
// cores. What it keeps is the trace: for each space, its iterations and where their links lead (an
// extent), and the result of each fold. No other value and no annotation is stored. Values are
// recomputed from the tables when someone looks (cursor.go); annotations are extracted backwards
// from the labels asked for (extract.go, circuit.go, formula.go); the paper's tree is a view
// (view.go, slice.go); and adaptation builds a new trace from the parts of the old that an edit
// does not reach (adapt.go). A join of many rows with many may keep bundles in place of its pairs (bundle.go),
// or stop at those that a limit takes (join_first.go).
package engine

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/plan"
)

// Options tune evaluation. Results, their order and their labels do not depend on Threads or Batch.
type Options struct {
	Threads int // 0 for one per core
	Batch   int // iterations per batch; 0 for the default

	// Judge says whether an operation that fails makes the query fail. Without one, any does, except
	// those in Tolerated, which give NULL instead.
	Judge     Judge
	Tolerated []string

	// Adaptable has evaluation spend a little more, so that the first adaptation is as quick as later ones.
	Adaptable bool

	listsPairs  bool                // no join is bundled
	onlyBundles map[*plan.Join]bool // if not nil, no other is
	piecemeal   bool                // for tests: adaptation takes no step to be widely reached
	peels       map[*plan.Join]peel
}

const defaultBatch = 2048

// Run is a program evaluated on tables: its result and its trace. It is safe for concurrent use.
type Run struct {
	plan      *plan.Plan
	explained func() *plan.Plan
	tables    []*table.Table
	options   Options

	extents    []*extent        // by space
	folds      []*scalar.Vector // by fold; nil where an adapted run has a layer instead
	foldLayers map[int]*foldLayer
	windows    []*windowOrder     // by window
	spans      memo[int, *ranges] // by span

	mayBundle  bool // false in a run that only helps to read another
	bundled    bool // whether some extent may have bundles, or be cut short
	others     otherRuns
	limits     context.Context                    // those of its evaluation, for listing its pairs later
	rangeFolds memo[*plan.Column, *scalar.Vector] // of each Ranged column, by range

	aids
	flatFolds    memo[int, *scalar.Vector]
	shared       memo[*plan.Column, *scalar.Vector]
	dictionaries memo[*plan.Column, *scalar.Vector]
	sets         setMemo
	recursions   recursionMemo
	indexes      map[*plan.Join]keptIndex // nil except in the rounds of a recursion
}

// Evaluate runs a program: it is the paper's traced evaluation (Figure 8), for all iterations of a
// step at once. Labels count tables by their position in tables.
func Evaluate(ctx context.Context, program *anf.Program, tables []*table.Table, options Options) (*Run, error) {
	positions := map[string]int{}
	for i, t := range tables {
		positions[t.Name()] = i
	}
	if options.Threads == 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	if options.Batch == 0 {
		options.Batch = defaultBatch
	}
	explained := sync.OnceValue(func() *plan.Plan { return plan.Explain(program, positions) })
	run, err := evaluatePlan(ctx, plan.Compile(program, positions), explained, tables, options)
	if err == nil && options.Adaptable {
		executor{run, ctx}.indexKeys()
	}
	return run, err
}

func evaluatePlan(ctx context.Context, p *plan.Plan, explained func() *plan.Plan, tables []*table.Table, options Options) (*Run, error) {
	var run *Run
	err := judged(ctx, tables, options, func(options Options) error {
		return peeling(options, func(options Options) error {
			run = newRun(p, explained, tables, options)
			run.mayBundle = !options.listsPairs
			run.limits = context.WithoutCancel(ctx)
			return attempt(executor{run, ctx}.evaluate)
		})
	})
	if err != nil {
		return nil, err
	}
	return run, nil
}

func newRun(p *plan.Plan, explained func() *plan.Plan, tables []*table.Table, options Options) *Run {
	r := &Run{plan: p, explained: explained, tables: tables, options: options}
	r.extents = make([]*extent, len(p.Spaces))
	r.folds = make([]*scalar.Vector, p.Folds)
	r.foldLayers = map[int]*foldLayer{}
	r.family = new(family)
	r.windows = make([]*windowOrder, p.Windows)
	r.extents[p.Root.ID] = &extent{n: 1}
	return r
}

// Program returns the program that ran.
func (r *Run) Program() *anf.Program { return r.plan.Program }

// Tables returns the tables that it ran on.
func (r *Run) Tables() []*table.Table { return r.tables }

// Inexact says why how-provenance is not exact. It is empty if it is.
func (r *Run) Inexact() []plan.Cause { return r.plan.Inexact }

// An executor does work that a context can stop. It reports a fault by calling fail.
type executor struct {
	*Run
	ctx context.Context
}

func (x executor) evaluate() {
	for _, op := range x.plan.Ops {
		x.execute(op)
	}
	x.checkShown()
	x.checkValues(x.plan.Result, label.Range(0, 1))
}

func (x executor) execute(op plan.Op) {
	switch op := op.(type) {
	case *plan.Scan:
		x.scan(op)
	case *plan.Void:
		x.extents[op.Space.ID] = withUps(nil, x.size(op.Space.Parent))
	case *plan.Filter:
		x.setFiltered(op.Space, x.filter(x.all(op.Space.Parent), op.Tests))
	case *plan.Join:
		if x.indexes != nil {
			x.extents[op.Space.ID] = x.joinInRound(op)
			return
		}
		x.extents[op.Space.ID] = x.matches(op, x.all(op.Space.Parent), x.all(op.Space.Sources[0].To), (*prober).withoutAllPairs)
		x.bundled = x.bundled || x.extent(op.Space).bundles != nil || x.extent(op.Space).cutShort
	case *plan.Range:
		x.upTo(op)
	case *plan.Union:
		x.union(op)
	case *plan.Group:
		x.group(op)
	case *plan.Order:
		x.checkCuts(op)
		x.order(op)
	case *plan.Window:
		x.window(op)
	case *plan.Expand:
		x.expand(op)
	case *plan.Recur:
		x.recur(op)
	case *plan.Folds:
		for i, results := range x.fold(op.Nest, op.Columns, x.all(op.Nest.Owner)) {
			x.folds[op.Columns[i].Index] = results
			delete(x.foldLayers, op.Columns[i].Index)
		}
	default:
		panic(fmt.Sprintf("engine: unknown op %T", op))
	}
}

// checkValues computes the parts of the result that are not plain copies, so that reading them later cannot fail.
func (x executor) checkValues(s *plan.Shape, rows label.Rows) {
	switch s.Type.Form {
	case nrc.ScalarForm:
		if origin(s.Value) == nil {
			x.batches(rows, func(c *cursor, _, _ int) { c.eval(s.Value) })
		}
	case nrc.RecordForm:
		for i := range s.Type.Fields {
			x.checkValues(s.Field(i), rows)
		}
	case nrc.BagForm:
		for _, l := range s.Bag.Via {
			rows = x.image(l, rows)
		}
		x.checkValues(s.Bag.Elem, x.descendants(s.Bag.Nest, rows))
	}
}

// A memo computes a value once for each key.
type memo[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]func() V
}

// find returns the value of a key that has been asked for.
func (m *memo[K, V]) find(key K) (_ V, found bool) {
	m.mu.Lock()
	value := m.values[key]
	m.mu.Unlock()
	if value == nil {
		return *new(V), false
	}
	return value(), true
}

func (m *memo[K, V]) get(key K, compute func() V) V {
	m.mu.Lock()
	value := m.values[key]
	if value == nil {
		if m.values == nil {
			m.values = map[K]func() V{}
		}
		value = sync.OnceValue(compute)
		m.values[key] = value
	}
	m.mu.Unlock()
	return value()
}
