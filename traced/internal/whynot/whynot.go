// Package whynot says why a row is missing from a result. It speaks of the query as it was written, so
// it reads the lowered term and never the plan. It evaluates nothing by itself: it derives small
// queries from that term, called probes, and the engine runs them.
//
// Take the missing row name = 'Bo' of
//
//	SELECT c.name, SUM(s.amount) FROM customers c JOIN sales s ON s.customer = c.id
//	WHERE s.status = 'paid' AND c.region = 'north' GROUP BY c.name
//
// The condition is a wish on the elements of a bag. No group has the key 'Bo', so the wish passes to
// the rows that are grouped (carry.go). Those come from a block: two loops and three tests (block.go).
// The wish holds for one customer. From there the joins are followed, and a probe counts the joined
// rows by which tests they fail (join.go). Both of Bo's sales fail just s.status = 'paid', which is
// then the smallest set of failing tests. More probes fetch examples (evidence.go) and find 'Paid' to
// be a near miss (near.go). Setting that cell is proposed (propose.go), and offered once adaptation has
// shown that the row appears (repair.go).
package whynot

import (
	"cmp"
	"context"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/rowtest"
)

// Run is a query that has been evaluated.
type Run interface {
	Result() engine.Bag
	Labels() label.Tables
	// Cell returns an input cell, of any column.
	Cell(label.Label) (scalar.Value, error)
	// HasNulls reports whether a column that the query reads may hold a NULL.
	HasNulls(table, column string) bool
	// Probe evaluates an untyped term on the same tables.
	Probe(ctx context.Context, term nrc.Expr) (engine.Bag, error)
	// After adapts the run to edits.
	After(ctx context.Context, edits []answer.Edit) (Run, error)
}

// A question is what stays the same when the tables are edited.
type question struct {
	ctx      context.Context
	text     string // the query and then the condition; all origins refer to it
	queryEnd int
	term     nrc.Expr
	test     *rowtest.Test
	wanted   wish
}

// An analysis answers a question on one state of the tables.
type analysis struct {
	*question
	run       Run
	shared    []*nrc.Let // the WITH tables and others that no loop binds, each after those that it uses
	variables int        // how many have been named
	unfolding []nrc.Expr // the wishes on recursions that are being explained, each as a comprehension
	notes     []string

	keepsCounts bool // EXISTS and DISTINCT are not written into a block, which would then have more rows than the query
}

// A finding is a reason with the edits that might undo it.
type finding struct {
	answer.Reason
	kind      kind
	note      string          // on how it was found; may be empty
	proposals [][]answer.Edit // alternatives, the most natural first
}

// A kind says how much a finding explains, the most first.
type kind uint8

const (
	blamed   kind = iota // a clause stops rows that could have given the row
	differs              // the query forms the row, with other values
	noSource             // no input row could have given it
	ruledOut             // a part of the query, such as one side of a union, never gives such a row
)

// maxReasons is how many reasons are worked out.
const maxReasons = 4

// Explain returns the reasons why no row of the run's result meets a test, and notes on how they were
// found. Term is the query as it was lowered from text.
func Explain(ctx context.Context, run Run, text string, term nrc.Expr, test *rowtest.Test) (reasons []answer.Reason, notes []string, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case halt:
			err = fault.error
		default:
			panic(fault)
		}
	}()
	q := &question{ctx: ctx, text: text + test.Text, queryEnd: len(text), term: term, test: test}
	q.wanted = wish{test.Variable, conjuncts(shifted(test.Term, len(text)))}
	a := &analysis{question: q, run: run}
	for _, f := range a.findings() {
		if f.note != "" {
			a.note(f.note)
		}
		f.Repair = a.repair(f)
		reasons = append(reasons, f.Reason)
	}
	if len(reasons) == 0 {
		a.note("no clause could be shown to stop the row")
	}
	return reasons, a.notes, nil
}

// findings returns the likeliest reasons. Those that explain less are kept only for their near misses.
func (a *analysis) findings() []finding {
	found := a.explain(a.term, a.wanted)
	slices.SortStableFunc(found, func(f, g finding) int {
		return cmp.Or(cmp.Compare(f.kind, g.kind), len(f.Clauses)-len(g.Clauses), min(len(g.Near), 1)-min(len(f.Near), 1))
	})
	var kept []finding
	for _, f := range found {
		repeated := slices.ContainsFunc(kept, func(g finding) bool {
			return g.Summary == f.Summary && slices.Equal(g.Clauses, f.Clauses) && g.Rows.Equal(f.Rows)
		})
		if !repeated && (f.kind == found[0].kind || len(f.Near) > 0) {
			kept = append(kept, f)
		}
	}
	if len(kept) > maxReasons {
		a.note(noteOnMoreReasons)
		kept = kept[:maxReasons]
	}
	return kept
}

const noteOnMoreReasons = "there are more reasons than these; a narrower condition gives fewer"

func (a *analysis) note(text string) {
	if !slices.Contains(a.notes, text) {
		a.notes = append(a.notes, text)
	}
}

// A halt is the panic that ends an analysis with an error.
type halt struct{ error }

// checkLimits halts if err comes of a limit on time or memory, which says nothing about what was tried.
func (q *question) checkLimits(err error) {
	if q.isLimit(err) {
		panic(halt{err})
	}
}

func (q *question) isLimit(err error) bool { return limit.Stopped(q.ctx, err) }
