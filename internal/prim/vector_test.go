package prim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

// pools holds ordinary and extreme values of each type.
var pools = func() map[scalar.Type][]scalar.Value {
	byType := map[scalar.Type][]scalar.Value{}
	for _, x := range literals(`NULL, true, false,
		0, 1, 2, 3, -1, -2, 12, 2024, 9223372036854775807, -9223372036854775808, 99999999999999999999, -99999999999999999999,
		0.00, 2.50, -0.05, 92233720368547758.07, -99999999999999999999.99,
		0e0, -0e0, 1e0, -2.5e0, 0.5e0, 1.7e308, -1.7e308, 5e-324,
		'', ' a ', 'aébé', 'é', '%', 'a_%', '!', '(', '(a)|b', '\1', 'g', 'month', 'week', 'hour', '%Y %j', '12', '2024-02-29',
'int', 'decimal(1)', 'time', '%5.1f%s', '{:>4}', 'FM990.9', 'YYYY Mon', 'yyyy', '1 day',
		DATE '0001-01-01', DATE '1969-12-31', DATE '2024-02-29', DATE '9999-12-31',
		TIMESTAMP '0001-01-01 00:00:00', TIMESTAMP '1969-12-31 23:59:59.5', TIMESTAMP '9999-12-31 23:59:59.999999',
		TIME '00:00:00', TIME '13:45:07.25', TIME '24:00:00',
		INTERVAL '0 days', INTERVAL '1 month', INTERVAL '30 days', INTERVAL '-1 day 36 hours', INTERVAL '2000000000 days'`) {
		byType[x.Type] = append(byType[x.Type], x)
	}
	return byType
}()

var allTypes = []scalar.Type{{}, boolType, intType, decimal(2), floatType, textType, dateType, timestampType, timeType, intervalType}

// randomColumn returns n values of which some may be NULL, with anything in their slots.
func randomColumn(r *rand.Rand, t scalar.Type, n int) *scalar.Vector {
	values := make([]scalar.Value, n)
	for i := range values {
		values[i] = pick(r, pools[t])
	}
	v := vectorOf(t, values)
	for range r.IntN(3) * min(n, 1) {
		i := r.IntN(n)
		if v.NullMask()[i] = true; len(v.Ints) > 0 {
			v.Ints[i] = int64(r.Uint64())
		}
	}
	return v
}

// randomOperands returns operands that fit o, about a third of them literals.
func randomOperands(r *rand.Rand, o overload) []Arg {
	n := o.required + r.IntN(len(o.params)-o.required+1)
	if o.repeats {
		n += pick(r, []int{0, 1, 2, 12})
	}
	args, shared, literalsOnly := make([]Arg, n), pick(r, allTypes), r.IntN(4) == 0
	for i := range args {
		p := o.params[min(i, len(o.params)-1)]
		args[i].Type = shared
		for fits := p == alike; !fits; _, fits = p.fit(args[i]) {
			args[i].Type = pick(r, allTypes)
		}
		if r.IntN(3) == 0 || literalsOnly && i > 0 {
			args[i].Const = new(pick(r, pools[args[i].Type]))
		}
	}
	return args
}

func TestVectorsEqualTheirValues(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	var out scalar.Vector // shared, so that it holds what the last primitive left
	for _, name := range Names() {
		for _, o := range byName()[name].overloads {
			for resolved := 0; resolved < 60; {
				args := randomOperands(r, o)
				inst, err := Resolve(name, args)
				if err != nil {
					continue
				}
				resolved++
				args = must(convertAll(args, inst.Params))
				if again := must(Resolve(name, args)); again.Result != inst.Result || !slices.Equal(again.Params, inst.Params) {
					t.Fatalf("%s%v resolves again to %v", name, inst.Params, again.Params)
				}
				checkBatch(t, r, inst, args, &out)
			}
		}
	}
	for _, from := range allTypes {
		for _, to := range append(allTypes, decimal(1), decimal(30)) {
			inst, err := Cast(from, to)
			for i := 0; err == nil && i < 30; i++ {
				checkBatch(t, r, inst, []Arg{{Type: from}}, &out)
			}
		}
	}
}

// checkBatch evaluates inst on a random batch, and holds the outcome against that of each row alone.
func checkBatch(t *testing.T, r *rand.Rand, inst *Instance, args []Arg, out *scalar.Vector) {
	t.Helper()
	n := r.IntN(6)
	vectors := make([]*scalar.Vector, len(args))
	for i, arg := range args {
		if vectors[i] = randomColumn(r, arg.Type, n); arg.Const != nil {
			vectors[i].Fill(*arg.Const, n)
		}
	}
	rows := make([][]scalar.Value, n)
	for i := range rows {
		for _, v := range vectors {
			rows[i] = append(rows[i], v.At(i))
		}
	}
	what := fmt.Sprintf("%s%v of %q", inst.Name, inst.Params, rows)
	batchErr, rowFailed := inst.Eval(out, vectors, n), false
	for i, row := range rows {
		want, err := Apply(inst, row...)
		if rowFailed = rowFailed || err != nil; batchErr == nil {
			expect(t, what, shown(out.At(i), nil), shown(want, err))
			if !wellFormed(out.At(i)) || out.Const && scalar.Compare(out.At(i), out.At(0)) != 0 {
				t.Errorf("%s: row %d is the ill-formed %#v", what, i, out.At(i))
			}
		}
	}
	switch {
	case batchErr != nil && (!rowFailed || !inst.Fallible):
		t.Errorf("%s: %v, though Fallible is %t and a row alone fails is %t", what, batchErr, inst.Fallible, rowFailed)
	case batchErr == nil && (out.Len() != n || out.Type != inst.Result):
		t.Errorf("%s: %d values of type %s", what, out.Len(), out.Type)
	}
}

func wellFormed(x scalar.Value) bool {
	switch x.Type.Kind {
	case scalar.Bool:
		return within(x.Int, 0, 1)
	case scalar.Float:
		return finite(x.Float)
	case scalar.Date, scalar.Timestamp:
		return within(int64(x.Time().Year()), 1, 9999)
	case scalar.Time:
		return within(x.Int, 0, microsPerDay)
	case scalar.Null, scalar.Int, scalar.Decimal, scalar.Text, scalar.Interval:
	}
	return x.Big == nil || !x.Big.IsInt64()
}
