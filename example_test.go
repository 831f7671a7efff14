package provq_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/provq/provq"
	"github.com/provq/provq/report"
)

const join = "SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C"

// must stands in for the error handling that a program would have.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func Example() {
	ctx := context.Background()
	db := must(provq.Open(provq.Options{}, "fixtures/paper"))
	result := must(db.Query(ctx, join))
	for row := range result.Rows() {
		fmt.Println(row.Value(1), "is a copy of", row.Where(1), "in a row derived as", must(row.How(ctx)))
	}
	fmt.Println("the rows depend on", result.TableDependency())
	if err := db.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2 is a copy of R[1].B in a row derived as R[1]*S[3]
	// 3 is a copy of R[2].B in a row derived as R[2]*S[3]
	// the rows depend on R R[1-3] R[1-3].C S S[1-3] S[1-3].C
}

func ExampleDB_Add() {
	db := must(provq.Open(provq.Options{Keys: []string{"people.name"}}))
	if err := db.Add("people", strings.NewReader("name,age\nada,36\nalan,41\n")); err != nil {
		log.Fatal(err)
	}
	row := must(db.Query(context.Background(), "SELECT SUM(age) FROM people")).Row(0)
	fmt.Println(row.Value(0), "=", must(row.Formula(0)))
	// Output: 77 = people[ada].age + people[alan].age
}

func ExampleResult_Write() {
	ctx := context.Background()
	result := must(must(provq.Open(provq.Options{}, "fixtures/paper")).Query(ctx, join))
	if err := result.Write(ctx, os.Stdout, provq.WriteOptions{Format: "csv", Models: []string{"lineage"}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// A,B,D,lineage
	// 1,2,7,R[1] S[3]
	// 1,3,7,R[2] S[3]
}

func ExampleResult_WhatIf() {
	ctx := context.Background()
	db := must(provq.Open(provq.Options{}, "fixtures/paper"))
	before := must(db.Query(ctx, "SELECT C, SUM(D) FROM S GROUP BY C"))
	for _, value := range []string{"10", "20"} {
		after := must(before.WhatIf(ctx, provq.Set("S[1].D", value)))
		for _, change := range after.Changes() {
			fmt.Println(before.Row(change.Old).Value(1), "becomes", after.Row(change.New).Value(1))
		}
	}
	// Output:
	// 7 becomes 14
	// 7 becomes 24
}

// newest is the semiring of freshness: a derivation is as old as its oldest row, and a row is as
// fresh as its freshest derivation. Values are years.
type newest struct{}

func (newest) Zero() int          { return 0 }
func (newest) One() int           { return 9999 }
func (newest) Plus(a, b int) int  { return max(a, b) }
func (newest) Times(a, b int) int { return min(a, b) }

func ExampleEvaluate() {
	ctx := context.Background()
	db := must(provq.Open(provq.Options{}, "fixtures/paper"))
	result := must(db.Query(ctx, "SELECT DISTINCT R.A, S.D FROM R, S WHERE R.C = S.C"))
	checked := map[string][]int{"R": {2008, 2021, 2024}, "S": {2025, 2025, 2023}}
	years := must(provq.Evaluate(ctx, result, newest{}, func(row provq.Label) int { return checked[row.Table][row.Row-1] }))
	fmt.Println(must(result.Row(0).How(ctx)), "was last confirmed in", years[0])
	// Output: R[1]*S[3] + R[2]*S[3] was last confirmed in 2021
}

func ExampleResult_Forward() {
	ctx := context.Background()
	result := must(must(provq.Open(provq.Options{}, "fixtures/paper")).Query(ctx, "SELECT SUM(D) AS total FROM S"))
	var text strings.Builder
	must(must(result.Forward(ctx, "S[2].D")).Write(ctx, &text, report.TraceOptions{}))
	fmt.Println(strings.Split(text.String(), "\n")[1])
	// Output: -- cells reached: result[1].total
}

func ExampleVerify() {
	ctx := context.Background()
	result := must(must(provq.Open(provq.Options{}, "fixtures/paper")).Query(ctx, join))
	file := must(os.CreateTemp("", "*.trace"))
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(result.Save(ctx, file), file.Close()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(must(provq.Verify(ctx, file.Name(), "fixtures/paper")).Holds())
	swapped := must(provq.Verify(ctx, file.Name(), "R=fixtures/paper/R.csv", "S=fixtures/paper/R.csv"))
	fmt.Println(swapped.Holds(), swapped.Differing())
	// Output:
	// true
	// false [S]
}

func ExampleResult_Compare() {
	ctx := context.Background()
	result := must(must(provq.Open(provq.Options{}, "fixtures/paper")).Query(ctx, join))
	options := provq.WriteOptions{Format: "markdown", Models: []string{"where", "how"}}
	var text strings.Builder
	if err := result.Compare(ctx, &text, "result[1].D", options); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(text.String(), "where"), strings.Contains(text.String(), "dependency"))
	// Output: true false
}

func ExampleDB_WriteSchema() {
	db := must(provq.Open(provq.Options{}, "fixtures/paper/S.csv"))
	if err := db.WriteSchema(context.Background(), os.Stdout, "table"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// S: 3 rows in fixtures/paper/S.csv
	//   UTF-8, comma-separated, LF line ends, header on line 1
	//     C  int
	//     D  int
}

func ExampleDB_WriteAll() {
	ctx := context.Background()
	db := must(provq.Open(provq.Options{}, "fixtures/paper"))
	results := []*provq.Result{must(db.Query(ctx, "SELECT D FROM S WHERE C = 3")), must(db.Query(ctx, "SELECT A FROM R WHERE C = 4"))}
	options := provq.WriteOptions{Format: "markdown", Models: []string{"how"}, Figure: provq.Figure{Titles: []string{"From S"}}}
	if err := errors.Join(db.WriteAll(ctx, os.Stdout, results, options), db.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// **From S**
	//
	// | D | *how* |
	// | --: | --- |
	// | 7 | `S[3]` |
	//
	// **<i>Q</i><sub>2</sub>(A)**
	//
	// | A | *how* |
	// | --: | --- |
	// | 7 | `R[3]` |
}
