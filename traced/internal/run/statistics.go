package run

import (
	"math/rand/v2"
	"slices"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/rewrite"
)

// statistics tells the rewriter about loaded tables, by name.
type statistics map[string]*table.Table

const sampleSize = 1000

func (s statistics) Rows(name string) int { return s[name].Rows() }

func (s statistics) column(name, column string) *table.Column {
	return s[name].Column(slices.Index(s[name].Names(), column))
}

func (s statistics) Distinct(name, column string) int {
	if values := s.column(name, column); values != nil {
		return values.Distinct()
	}
	return 1
}

// Sample takes one row from each of equal stretches of the table. Which one is arbitrary but fixed,
// so that data with a period does not mislead it.
func (s statistics) Sample(name, column string) *scalar.Vector {
	rows := s.Rows(name)
	random := rand.NewPCG(1, 2)
	at := make([]int32, min(rows, sampleSize))
	for i := range at {
		lo, hi := i*rows/len(at), (i+1)*rows/len(at)
		at[i] = int32(lo + int(random.Uint64()%uint64(hi-lo)))
	}
	sample := new(scalar.Vector)
	if values := s.column(name, column); values != nil {
		values.Gather(at, sample)
	} else {
		sample.Reset(scalar.Type{}, len(at))
	}
	return sample
}

// suiting returns the statistics by which to plan a query.
//
// The order of loops breaks ties. Where that can change the result, a plan chosen from the cells would
// make the result depend on cells that its trace never read. So those are left out of account, if the
// tables are so small that even the worst plan is quick.
func (s statistics) suiting(e nrc.Expr) rewrite.Stats {
	const quick = 1e6
	if terms.FollowsOrder(e) && s.combinations(e, map[string]float64{}) <= quick {
		return sizesOnly{s}
	}
	return s
}

// combinations returns the product of the sizes of all tables that e mentions, also through a let.
func (s statistics) combinations(e nrc.Expr, lets map[string]float64) float64 {
	if t, ok := e.(*nrc.Table); ok {
		return float64(max(s.Rows(t.Name), 1))
	}
	if v, ok := e.(*nrc.Var); ok {
		return max(lets[v.Name], 1)
	}
	if let, ok := e.(*nrc.Let); ok {
		lets[let.Name] = s.combinations(let.Value, lets)
		return s.combinations(let.Body, lets)
	}
	product := 1.0
	for _, child := range nrc.Children(e) {
		product *= s.combinations(child, lets)
	}
	return product
}

// sizesOnly takes every column to be a key.
type sizesOnly struct{ statistics }

func (s sizesOnly) Distinct(name, _ string) int       { return s.Rows(name) }
func (s sizesOnly) Sample(_, _ string) *scalar.Vector { return nil }
