package run

import (
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/nrc/syntax"
)

// Listing implements pipeline.Program.
func (p *Program) Listing() trace.Listing {
	return trace.Listing{Comprehension: syntax.Print(p.Expr), Normal: syntax.Print(p.ANF.Expr())}
}

// Explain implements pipeline.Program.
func (p *Program) Explain() string { return p.Listing().String() }
