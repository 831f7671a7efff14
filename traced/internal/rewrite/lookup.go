package rewrite

import (
	"slices"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// asLookup: (a = 1 and b = 2) or (a = 3 and b = 4) or ...
//
//	→  exists(for listed in {(1, 2)} ∪ {(3, 4)} ∪ ...: if a = listed.k and b = listed.k2 then {()})
//
// for a filter with very many such alternatives, as (a, b) IN (...) gives, so that they are probed.
// The witnesses are no input rows, so how stays. It returns nil for any other test.
func asLookup(test nrc.Expr) nrc.Expr {
	disjuncts := terms.Operands(test, "or")
	if len(disjuncts) <= maxAlternatives {
		return nil
	}
	sought, _ := equatedWithConstants(disjuncts[0])
	if sought == nil || slices.ContainsFunc(sought, heavy) {
		return nil
	}
	at := terms.Of(test)
	stems := terms.Names{}
	for _, name := range terms.Free(test) {
		stems[name] = 1
	}
	row := stems.Fresh("listed")
	var fields []string
	var keys, rows []nrc.Expr
	for i, value := range sought {
		fields = append(fields, stems.Fresh("k"))
		keys = append(keys, at.Call("=", value, at.Path(row, fields[i])))
	}
	for _, disjunct := range disjuncts {
		values, constants := equatedWithConstants(disjunct)
		if !slices.EqualFunc(values, sought, terms.Equal) {
			return nil
		}
		rows = append(rows, at.Row(fields, constants))
	}
	return at.Exists(at.For(row, at.Union(rows...), at.When(at.And(keys...), at.Unit())))
}

// equatedWithConstants takes a = 1 and b = 2 apart. It returns nothing for any other test.
func equatedWithConstants(test nrc.Expr) (values, constants []nrc.Expr) {
	for _, conjunct := range terms.Operands(test, "and") {
		equality := callOf(conjunct, "=")
		if equality == nil {
			return nil, nil
		}
		if _, ok := equality.Args[1].(*nrc.Const); !ok {
			return nil, nil
		}
		values = append(values, equality.Args[0])
		constants = append(constants, equality.Args[1])
	}
	return values, constants
}
