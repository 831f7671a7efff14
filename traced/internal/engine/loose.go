package engine

import (
	"errors"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// Adapting a trace once for each of a million rows is out of the question, so Vary adapts it to all of
// them at once. That takes two steps. This file loosens the trace until its spaces are the same in
// every scenario; vary.go then follows each scenario's few changes through the columns.
//
// Take
//
//	SELECT sku, SUM(amount) FROM sales GROUP BY sku HAVING COUNT(*) > 1
//
// with a scenario for each row of sales, which lacks that row. The loose trace has every iteration that
// any scenario could have, and for each space a column that says whether an iteration is present:
//
//	a row of sales   by a switch, which its scenario turns off
//	a group          if one of its members is
//	past HAVING      if its group is and the test is true; the op itself no longer makes that test
//
// A fold takes NULL from an element that is not present. So what differs between scenarios is only the
// value of columns. Most queries test nothing that varies, and the loose trace then shares all its
// spaces with the real one.

// ErrNoPass says that the scenarios cannot be followed in one pass, and must be adapted one by one.
var ErrNoPass = errors.New("the scenarios cannot be followed in one pass")

// A variance says whether a column differs between scenarios, and through what.
type variance uint8

const (
	steady   variance = iota
	switched          // only by the presence of input rows
	refolded          // by a fold or a limit as well
)

// A loosener builds the part of the loose trace that is asked for. As an executor it evaluates columns
// as things are, outside any scenario.
type loosener struct {
	executor
	real      *Run
	scenarios Scenarios
	ops       []plan.Op // by space

	spaces      []*looseSpace // by space; nil until it is filled
	columns     map[*plan.Column]*plan.Column
	variances   map[*plan.Column]variance
	members     map[*plan.Nest]*plan.Column
	occupied    map[*plan.Nest]*plan.Column
	inverses    map[*plan.Link][]int32
	switches    map[*plan.Column]func(iteration int32) int32 // the scenario that flips it there, or NoScenario
	limits      map[*plan.Column]*looseLimit
	windowCalls map[*plan.Column]*looseWindow
	guards      []guard
	totalling   map[*plan.Column]bool // whether it reads a total of a range that varies, and no fold is between

	// dropped, if not nil, gives for some folds the scenario that lacks each term. It goes with shareAll.
	dropped map[*plan.Column]func(element int32) int32
	// amended gives, for folds over bundles, what they are once their terms are dropped.
	amended map[*plan.Column]*revisions
}

type looseSpace struct {
	shared bool         // it has the iterations of the real trace, and no others
	own    *plan.Column // whether an iteration is present, given that its parent is; nil for always
}

// A guard is a key of a grouping that varies. The groups are right only in the scenarios that leave it alone.
type guard struct {
	space *plan.Space
	key   *plan.Column
}

func newLoosener(x executor, scenarios Scenarios) *loosener {
	tables := scenarios.Tables
	if tables == nil {
		tables = x.tables
	}
	return &loosener{
		executor: executor{newRun(x.plan, x.explained, tables, x.options), x.ctx}, real: x.Run, scenarios: scenarios,
		ops: opsBySpace(x.plan), spaces: make([]*looseSpace, len(x.plan.Spaces)),
		columns: map[*plan.Column]*plan.Column{}, variances: map[*plan.Column]variance{}, inverses: map[*plan.Link][]int32{},
		members: map[*plan.Nest]*plan.Column{}, occupied: map[*plan.Nest]*plan.Column{},
		switches: map[*plan.Column]func(int32) int32{}, limits: map[*plan.Column]*looseLimit{}, windowCalls: map[*plan.Column]*looseWindow{},
		totalling: map[*plan.Column]bool{},
	}
}

// shareAll takes every space over from the real trace, whatever becomes of its tests.
func (l *loosener) shareAll() {
	for _, s := range l.plan.Spaces {
		l.fill(s, nil, true, nil)
	}
	l.bundled = l.real.bundled
}

// opsBySpace returns the op that fills each space, if it is one that can be loosened.
func opsBySpace(p *plan.Plan) []plan.Op {
	ops := make([]plan.Op, len(p.Spaces))
	for _, op := range p.Ops {
		switch op := op.(type) {
		case *plan.Scan:
			ops[op.Space.ID] = op
		case *plan.Void:
			ops[op.Space.ID] = op
		case *plan.Filter:
			ops[op.Space.ID] = op
		case *plan.Join:
			ops[op.Space.ID] = op
		case *plan.Union:
			ops[op.Space.ID] = op
		case *plan.Group:
			ops[op.Groups.ID] = op
			ops[op.Members.ID] = op
		case *plan.Order:
			ops[op.Space.ID] = op
		case *plan.Folds, *plan.Window, *plan.Expand, *plan.Range, *plan.Recur:
		}
	}
	return ops
}

// space fills a space of the loose trace.
func (l *loosener) space(s *plan.Space) *looseSpace {
	if l.spaces[s.ID] != nil {
		return l.spaces[s.ID]
	}
	if s.Parent == nil {
		l.fill(s, nil, true, nil)
		return l.spaces[s.ID]
	}
	switch op := l.ops[s.ID].(type) {
	case *plan.Scan:
		l.loosenScan(op)
	case *plan.Void:
		l.fill(s, op, l.inputsShared(s), nil)
	case *plan.Filter:
		l.loosenFilter(op)
	case *plan.Join:
		l.loosenJoin(op)
	case *plan.Union:
		l.loosenUnion(op)
	case *plan.Group:
		l.loosenGroup(op)
	case *plan.Order:
		l.loosenOrder(op)
	case *plan.Folds, *plan.Window, *plan.Expand, *plan.Range, *plan.Recur, nil:
		fail(ErrNoPass)
	}
	return l.spaces[s.ID]
}

// inputsShared fills the spaces to which the links of s lead, and reports whether all are shared.
func (l *loosener) inputsShared(s *plan.Space) bool {
	shared := l.space(s.Parent).shared
	for _, source := range s.Sources {
		if source != nil && !l.space(source.To).shared {
			shared = false
		}
	}
	return shared
}

// fill takes a space from the real trace if it is shared, and else runs op unless that is nil.
func (l *loosener) fill(s *plan.Space, op plan.Op, shared bool, own *plan.Column) {
	if shared {
		l.extents[s.ID] = l.real.extent(s)
	} else if op != nil {
		l.execute(op)
	}
	l.spaces[s.ID] = &looseSpace{shared: shared, own: own}
}

// presentIn returns whether an iteration of s is present given that its ancestor in owner is, or nil
// if it always is.
func (l *loosener) presentIn(owner, s *plan.Space) *plan.Column {
	own := l.space(s).own
	if s == owner {
		return nil
	}
	return l.both(l.across(s.Up, l.presentIn(owner, s.Parent)), own)
}

func (l *loosener) present(s *plan.Space) *plan.Column { return l.presentIn(l.plan.Root, s) }

// member returns whether an element of a bag is present given that its owner is, or nil if it always is.
func (l *loosener) member(n *plan.Nest) *plan.Column {
	if l.members[n] == nil {
		l.members[n] = l.presentIn(n.Owner, n.Elems)
	}
	return l.members[n]
}

func (l *loosener) loosenScan(op *plan.Scan) {
	l.space(l.plan.Root)
	shared := l.tables[op.Table].Rows() == l.real.tables[op.Table].Rows()
	l.fill(op.Space, op, shared, nil)
	scenarioOf := l.scenarios.Of[op.Table]
	if scenarioOf == nil {
		return
	}
	on := truth(true)
	if !shared { // the rows that only a scenario has come last
		position := &plan.Column{Kind: plan.Position, Type: scalar.Of(scalar.Int)}
		on = call("<", position, constant(scalar.NewInt(int64(l.real.size(op.Space)))))
	}
	rows := l.extent(op.Space)
	l.spaces[op.Space.ID].own = l.newSwitch(on, func(i int32) int32 { return scenarioOf(int32(rows.row(int(i)))) })
}

func (l *loosener) newSwitch(on *plan.Column, scenarioOf func(int32) int32) *plan.Column {
	l.switches[on] = scenarioOf
	l.variances[on] = switched
	return on
}

// sortTests returns the tests that are steady, and the conjunction of the others.
func (l *loosener) sortTests(tests []*plan.Column) (kept []*plan.Column, varying *plan.Column) {
	for _, test := range tests {
		if loose := l.column(test); l.variances[loose] == steady {
			kept = append(kept, loose)
		} else {
			varying = l.both(varying, loose)
		}
	}
	return kept, varying
}

func (l *loosener) loosenFilter(op *plan.Filter) {
	shared := l.inputsShared(op.Space)
	loose := *op
	var varying *plan.Column
	loose.Tests, varying = l.sortTests(op.Tests)
	l.fill(op.Space, &loose, shared && varying == nil, l.across(op.Space.Up, varying))
}

// A join that has lost a key, such as a rank, pairs each row with many.
const (
	maxLoosePairs = 1 << 24 // that it may try once it has lost its last key
	// It may keep this many times its inputs and its real pairs, and some more.
	looseGrowth = 4
	looseSlack  = 1 << 18
)

func (l *loosener) loosenJoin(op *plan.Join) {
	s, source := op.Space, op.Space.Sources[0]
	if l.real.extent(s).cutShort {
		fail(ErrNoPass)
	}
	if l.real.bundlesOf(source) != nil {
		l.loosenBundles(op)
		return
	}
	shared := l.inputsShared(s)
	loose := *op
	var outer, elem, pair *plan.Column
	loose.OuterTests, outer = l.sortTests(op.OuterTests)
	loose.ElemTests, elem = l.sortTests(op.ElemTests)
	loose.PairTests, pair = l.sortTests(op.PairTests)
	loose.Keys = nil
	for _, key := range op.Keys {
		key.Outer, key.Elem, key.Test = l.column(key.Outer), l.column(key.Elem), l.column(key.Test)
		if l.variances[key.Test] == steady {
			loose.Keys = append(loose.Keys, key)
		} else {
			pair = l.both(pair, key.Test)
		}
	}
	loose.Bounds = slices.DeleteFunc(slices.Clone(op.Bounds), func(b plan.Bound) bool {
		return l.column(b.Outer) != b.Outer || l.column(b.Elem) != b.Elem
	})
	tests := l.both(l.both(l.across(s.Up, outer), l.across(source, elem)), pair)
	if tests != nil && len(loose.Keys) == 0 && l.size(s.Parent)*l.size(source.To) > maxLoosePairs {
		fail(ErrNoPass)
	}
	l.fill(s, &loose, shared && tests == nil, l.both(l.across(source, l.presentIn(ownerOfElements(l.plan, op), source.To)), tests))
	if l.size(s) > looseGrowth*(l.size(s.Parent)+l.size(source.To)+l.real.size(s))+looseSlack {
		fail(ErrNoPass)
	}
}

// ownerOfElements returns the space that owns the bags with which a join pairs. Unless it is the root,
// the join's first key compares positions in it.
func ownerOfElements(p *plan.Plan, op *plan.Join) *plan.Space {
	if len(op.Keys) == 0 {
		return p.Root
	}
	key := op.Keys[0].Elem
	for key.Kind == plan.Fetched {
		key = key.Args[0]
	}
	if key.Kind != plan.Position {
		return p.Root
	}
	return p.Spaces[key.Index]
}

func (l *loosener) loosenUnion(op *plan.Union) {
	shared := l.inputsShared(op.Space)
	left, right := op.Space.Sources[0], op.Space.Sources[1]
	sides := [2]*plan.Column{l.across(left, l.member(op.Sides[0])), l.across(right, l.member(op.Sides[1]))}
	var own *plan.Column
	if sides[0] != nil || sides[1] != nil {
		isLeft := &plan.Column{Kind: plan.Linked, Type: scalar.Of(scalar.Bool), Link: left}
		own = l.ifElse(isLeft, orTrue(sides[0]), orTrue(sides[1]))
	}
	l.fill(op.Space, op, shared, own)
}

func (l *loosener) loosenGroup(op *plan.Group) {
	shared := l.space(op.Input.Elems).shared
	loose := *op
	loose.Keys = nil
	for _, key := range op.Keys {
		key = l.column(key)
		loose.Keys = append(loose.Keys, key)
		if l.variances[key] != steady {
			l.guards = append(l.guards, guard{op.Input.Elems, key})
		}
	}
	l.fill(op.Groups, &loose, shared, nil)
	l.fill(op.Members, nil, shared, l.across(op.Members.Sources[0], l.member(op.Input)))
	l.spaces[op.Groups.ID].own = l.occupancy(membersOf(op))
}

// occupancy returns whether a bag has an element that is present, or nil if all its elements always are.
func (l *loosener) occupancy(n *plan.Nest) *plan.Column {
	member := l.member(n)
	if member == nil {
		return nil
	}
	if l.occupied[n] == nil {
		body := l.orNull(member, truth(true))
		some := &plan.Column{Kind: plan.Folded, Type: body.Type, Args: []*plan.Column{body}, Nest: n, Fold: nrc.Max, Index: l.newFold()}
		l.foldAll(some)
		l.variances[some] = refolded
		l.occupied[n] = l.ifElse(some, truth(true), truth(false))
	}
	return l.occupied[n]
}

func (l *loosener) newFold() (index int) {
	l.folds = append(l.folds, nil)
	return len(l.folds) - 1
}

func (l *loosener) foldAll(col *plan.Column) {
	l.execute(&plan.Folds{Nest: col.Nest, Columns: []*plan.Column{col}})
}
