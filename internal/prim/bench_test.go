package prim

import (
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

const batchSize = 2048

// commonCalls have a column as the first operand and literals as the others.
var commonCalls = []string{
	"+ 1.25, 1.00", "* 1234.25, 0.95", "/ 1.25, 3.00", "* 1.5e0, 2e0", "< 5, 7", "= 'BUILDING', 'BUILDERS'", "and true, true",
	"in 5, 1, 2, 3", "in 5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10", "year DATE '1995-03-15'", "add_months DATE '1995-03-15', 3",
	"like 'PROMO BRUSHED TIN', 'PROMO%'", "like 'slyly special packages and final requests nag', '%special%requests%'",
	"ilike 'PROMO BRUSHED TIN', '%brush%'", "substring '13-715-945-6730', 1, 2", "upper 'promo brushed tin'", "|| 'promo', 'tin'",
	"round 1234.5678, 2", "strftime TIMESTAMP '1995-03-15 00:00:00', '%Y-%m'",
}

// prepare returns a function that evaluates a call on one batch.
func prepare(tb testing.TB, call string) func() {
	name, operands, _ := strings.Cut(call, " ")
	values := literals(operands)
	args := describe(values, true)
	args[0].Const = nil
	inst := must(Resolve(name, args))
	vectors := make([]*scalar.Vector, len(values))
	for i, x := range values {
		vectors[i] = new(scalar.Vector)
		vectors[i].Fill(x, batchSize)
	}
	vectors[0].Const = false
	var out scalar.Vector
	return func() {
		if err := inst.Eval(&out, vectors, batchSize); err != nil {
			tb.Fatal(err)
		}
	}
}

func TestNoAllocationPerRow(t *testing.T) {
	for _, call := range commonCalls {
		if allocations := testing.AllocsPerRun(3, prepare(t, call)); allocations > 10 {
			t.Errorf("%s: %v allocations in a batch", call, allocations)
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	for _, call := range commonCalls {
		b.Run(call, func(b *testing.B) {
			run := prepare(b, call)
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/batchSize, "ns/row")
		})
	}
}
