package engine_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

func TestLongCaseAgreesWithLiteralInterpreter(t *testing.T) {
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 7))
		tables := mediumTables(random, 20)
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		subject := []string{"r.k", "s.v + 9", "r.w", "s.f"}[seed%4]
		constant := func() string {
			return fmt.Sprintf([]string{"%d", "%d", "'a long prefix %d'", "%de0"}[seed%4], random.IntN(24))
		}
		chain := pick("0", "r.g", "null")
		for range 3 + random.IntN(14) {
			test := pick("%[1]s = %[2]s", "%[1]s = %[3]s or %[1]s = %[2]s", "in(%[1]s, %[2]s, %[3]s)", "%[1]s >= %[2]s and %[1]s < %[3]s",
				"%[1]s > %[2]s and %[1]s <= %[3]s", "%[1]s = %[2]s", "%[1]s = %[3]s")
			if random.IntN(30) == 0 {
				test = "%[1]s <> %[2]s and %[1]s < %[3]s"
			}
			chain = fmt.Sprintf("if "+test+" then %[4]s else %[5]s", subject, constant(), constant(), pick("1", "2", "null", "r.v", "s.k * 2"), chain)
		}
		query := "{" + chain + " | r in R, s in S, r.g = s.g and r.k < s.k}"
		program := anf.Normalize(compile(t, query, tables))
		want := must(literal.Eval(program.Expr(), tables))(t)
		for _, options := range []engine.Options{{Threads: 2, Batch: 3}, {}} {
			if err := sameResult(must(engine.Evaluate(t.Context(), program, load(t, tables), options))(t), want); err != nil {
				t.Errorf("%s with %+v: %v", query, options, err)
			}
		}
	}
}
