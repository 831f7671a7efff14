package provq_test

import (
	"context"
	"fmt"

	"github.com/provq/provq"
)

func ExampleResult_WhyNot() {
	ctx := context.Background()
	result := must(must(provq.Open(provq.Options{}, "fixtures/paper")).Query(ctx, join))
	reason := must(result.WhyNot(ctx, "A = 7")).Reasons[0]
	fmt.Println(reason.Clauses[0].Text, "stops", reason.Rows)
	repaired := must(result.WhatIf(ctx, reason.Repair...))
	fmt.Println(repaired.Locate(ctx, "result[A = 7].B"))
	// Output:
	// R.C = S.C stops R[3]
	// 2 1 <nil>
}
