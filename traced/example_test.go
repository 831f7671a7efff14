package traced_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced"
)

// must stands in for the error handling that a program would have.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func Example() {
	ctx := context.Background()
	const text = "sum{ if s.C = 2 then s.D else 0 | s in S }"
	query := traced.Query{Term: must(syntax.Parse(text)), Text: text, AsWritten: true}
	run := must(traced.Evaluate(ctx, query, map[string]io.Reader{"S": strings.NewReader("C,D\n2,3\n2,4\n3,7\n")}))
	for loop := range run.Trace().Steps() {
		for element, body := range loop.Iterations {
			for step := range body {
				if step.Form == "cond" {
					fmt.Println(element, step.Taken, step.Value)
				}
			}
		}
		fmt.Println(loop.Form, "of", loop.Args, "is", loop.Value)
	}
	// Output:
	// S[1] true 3
	// S[2] true 4
	// S[3] false 0
	// sum of [S] is 7
}

func ExampleRun_Forward() {
	ctx := context.Background()
	const text = "sum{ s.D | s in S }"
	query := traced.Query{Term: must(syntax.Parse(text)), Text: text}
	run := must(traced.Evaluate(ctx, query, map[string]io.Reader{"S": strings.NewReader("D\n3\n4\n7\n")}))
	for loop := range must(run.Forward(ctx, "S[2].D")).Steps() {
		for element := range loop.Iterations {
			fmt.Println(element)
		}
	}
	// Output: S[2]
}
