package run

import (
	"strings"

	"github.com/provq/provq/nrc/syntax"
)

// Explain returns the program as NRC text, followed in comments by the A-normal form that runs. The
// whole of it parses back to the same program.
func (p *Program) Explain() string {
	var b strings.Builder
	b.WriteString("-- NRC\n" + syntax.Print(p.Expr) + "\n\n-- A-normal form, as it runs\n")
	for line := range strings.Lines(syntax.Print(p.ANF.Expr()) + "\n") {
		b.WriteString("-- " + line)
	}
	return b.String()
}
