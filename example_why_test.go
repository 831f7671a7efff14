package provq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/provq/provq"
)

const revenue = `SELECT category, SUM(amount) AS revenue FROM sales JOIN products USING (sku) WHERE status = 'paid' GROUP BY category`

func ExampleResult_Why() {
	ctx := context.Background()
	db, err := provq.Open(provq.Options{}, "fixtures/sales")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	result, err := db.Query(ctx, revenue)
	if err != nil {
		log.Fatal(err)
	}
	why, err := result.Why(ctx, "result[category = 'Garden'].revenue", provq.WhyOptions{By: "products.name"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(why.Value, why.Summary)
	fmt.Println(why.Repeats[0].Through, "adds", why.Repeats[0].Excess)
	fmt.Println(why.Lookalikes[0].Cells, "would make it", why.Lookalikes[0].After)
	fmt.Println(why.Breakdown[0].Value, why.Breakdown[0].Effect)
	largest := why.Tables[0].Top(1)[0]
	record, err := largest.Record(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(largest.Label, "on line", largest.Line, "adds", largest.Effect, "for a quantity of", record["qty"])
	// Output:
	// 99799.65 It is SUM(sales.amount) over 101 terms, from 88 rows of sales and 7 of products.
	// products[11,31] adds 5783.44
	// sales[357,376,385].status would make it 100741.87
	// Compost bin 66589.74
	// sales[157] on line 158 adds 58005.00 for a quantity of 5
}

func ExampleResult_Causes() {
	ctx := context.Background()
	db, err := provq.Open(provq.Options{Keys: []string{"sales.id"}}, "fixtures/sales/earlier/sales.csv", "fixtures/sales/products.csv")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	earlier, err := db.Query(ctx, revenue+" ORDER BY category LIMIT 1")
	if err != nil {
		log.Fatal(err)
	}
	now, err := earlier.WhatIf(ctx, provq.With("sales", "fixtures/sales/sales.csv"))
	if err != nil {
		log.Fatal(err)
	}
	numbers, err := now.Causes(ctx, provq.CauseOptions{Top: 1})
	if err != nil {
		log.Fatal(err)
	}
	n := numbers[0]
	fmt.Println(n.Delta, "=", n.Causes[0].Effect, "+", n.Rest)
	fmt.Println(n.Causes[0].Edit)
	fmt.Println(n.Inserted.Rows, "new rows add", n.Inserted.Effect)
	// Output:
	// 62149.72 = 57424.95 + 4724.77
	// sales[10157].amount = 58005.00 (was 580.05)
	// 5 new rows add 3953.47
}
