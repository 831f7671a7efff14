package report_test

import (
	"context"
	"io"
	"log"
	"os"
	"strings"

	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/report"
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
	const text = "U{ if s.C = 2 then {(D: s.D)} else {} | s in S }"
	query := traced.Query{Term: must(syntax.Parse(text)), Text: text}
	run := must(traced.Evaluate(ctx, query, map[string]io.Reader{"S": strings.NewReader("C,D\n2,3\n2,4\n3,7\n")}))
	if err := report.Write(ctx, os.Stdout, must(run.Document(ctx, "how")), report.Options{Format: "csv"}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// D,how
	// 3,S[1]
	// 4,S[2]
}
