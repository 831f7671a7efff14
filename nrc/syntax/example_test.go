package syntax_test

import (
	"fmt"
	"log"

	"github.com/provq/provq/nrc/syntax"
)

func Example() {
	term, err := syntax.Parse("sum{(s.D*2)|s in S}")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(syntax.Print(term))
	// Output: sum{ s.D * 2 | s in S }
}
