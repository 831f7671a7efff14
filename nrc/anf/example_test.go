package anf_test

import (
	"fmt"
	"log"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
)

func ExampleNormalize() {
	term, err := syntax.Parse("(1 + 2) * 3")
	if err != nil {
		log.Fatal(err)
	}
	typed, err := nrc.Check(term, nrc.Schema{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(syntax.Print(anf.Normalize(typed).Expr()))
	// Output:
	// let x1 = 1 + 2 in
	// x1 * 3
}
