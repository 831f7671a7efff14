// Package nrcgen makes random tables, well-typed programs over them and edits of them, for property
// tests. Only tests may import it.
//
// Values come from small ranges, so that keys match and rows repeat. Some floats have sums that
// would depend on the order of adding, were they not exact.
package nrcgen

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

// Case is a program with its input.
type Case struct {
	Seed    uint64
	Tables  literal.Tables
	Program nrc.Expr // checked; its result is a bag, and a few programs fail when they run
	Untyped nrc.Expr // what Program was checked from, with its conversions left implicit
}

// maxSteps keeps the literal evaluation of a case within milliseconds.
const maxSteps = 10_000

// New returns the case of a seed.
func New(seed uint64) Case {
	g := newGenerator(seed)
	c := Case{Seed: seed, Tables: g.tables()}
	g.schema = c.Tables.Schema()
	for {
		c.Untyped = g.program()
		var err error
		c.Program, err = nrc.Check(c.Untyped, g.schema)
		if err != nil {
			panic(fmt.Sprintf("nrcgen: seed %d is ill typed: %v\n%s", seed, err, syntax.Print(c.Untyped)))
		}
		result, err := literal.EvalWithin(c.Program, c.Tables, maxSteps)
		if !errors.Is(err, literal.ErrTooLong) && (len(result.Elements) > 0 || g.chance(12)) {
			return c
		}
	}
}

// String shows the case for the message of a failed test.
func (c Case) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "seed %d\n", c.Seed)
	schema := c.Tables.Schema()
	for _, t := range c.Tables {
		fmt.Fprintf(&b, "%s%s\n", t.Name, schema[t.Name])
		for i, row := range t.Rows {
			if !t.Deleted[i] {
				fmt.Fprintf(&b, "  %d: %q\n", i+1, row)
			}
		}
	}
	return b.String() + syntax.Print(c.Program)
}

type generator struct {
	*rand.Rand
	huge   bool // allows numbers near and past 64 bits
	schema nrc.Schema
	scope  []binding // innermost last
}

func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.huge = g.chance(12)
	return g
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func pick[T any](g *generator, from ...T) T { return from[g.IntN(len(from))] }

// An option is one way to make a term, taken in proportion to its weight.
type option struct {
	weight int
	make   func() nrc.Expr
}

// when gives an option its weight only if it is possible.
func when(possible bool, weight int) int {
	if possible {
		return weight
	}
	return 0
}

func (g *generator) choose(options []option) nrc.Expr {
	total := 0
	for _, o := range options {
		total += o.weight
	}
	i := 0
	for n := g.IntN(total); n >= options[i].weight; i++ {
		n -= options[i].weight
	}
	return options[i].make()
}
