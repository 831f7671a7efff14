package provq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/provq/provq"
)

func ExampleRow_Circuit() {
	ctx := context.Background()
	db, err := provq.Open(provq.Options{}, "fixtures/paper")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	result, err := db.Query(ctx, "SELECT DISTINCT R.A, S.D FROM R, S WHERE R.C = S.C")
	if err != nil {
		log.Fatal(err)
	}
	circuit, err := result.Row(0).Circuit(ctx)
	if err != nil {
		log.Fatal(err)
	}
	seen := map[*provq.Node]bool{}
	var walk func(n *provq.Node, indent string)
	walk = func(n *provq.Node, indent string) {
		switch {
		case seen[n]:
			fmt.Println(indent+n.Label.String(), "again")
		case n.Op == "label":
			fmt.Println(indent + n.Label.String())
		default:
			fmt.Println(indent + n.Op)
		}
		seen[n] = true
		for _, arg := range n.Args {
			walk(arg, indent+"  ")
		}
	}
	walk(circuit, "")
	// Output:
	// sum
	//   product
	//     R[1]
	//     S[3]
	//   product
	//     R[2]
	//     S[3] again
}

func ExampleRow_Shapley() {
	ctx := context.Background()
	db, err := provq.Open(provq.Options{}, "fixtures/paper")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	result, err := db.Query(ctx, "SELECT DISTINCT R.A, S.D FROM R, S WHERE R.C = S.C")
	if err != nil {
		log.Fatal(err)
	}
	shares, err := result.Row(0).Shapley(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, share := range shares {
		fmt.Printf("%s %.3f\n", share.Row, share.Value)
	}
	// Output:
	// S[3] 0.667
	// R[1] 0.167
	// R[2] 0.167
}
