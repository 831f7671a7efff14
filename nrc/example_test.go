package nrc_test

import (
	"fmt"
	"log"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

// must stands in for the error handling that a program would have.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func ExampleCheck() {
	schema := nrc.Schema{"R": must(syntax.ParseType("(A: int, B: text)"))}
	typed := must(nrc.Check(must(syntax.Parse("U{ {(half: r.A / 2, B: r.B)} | r in R }")), schema))
	fmt.Println(typed.Meta().Type)

	_, err := nrc.Check(must(syntax.Parse("sum{ r.C | r in R }")), schema)
	fmt.Println(err != nil)
	// Output:
	// {(half: float, B: text)}
	// true
}
