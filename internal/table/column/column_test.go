package column

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

func same(a, b scalar.Value) bool { return a.Type == b.Type && scalar.Compare(a, b) == 0 }

// check compares every way to read c with want.
func check(t *testing.T, c *Column, want []scalar.Value, rng *rand.Rand) {
	t.Helper()
	lo := rng.IntN(len(want))
	hi := lo + rng.IntN(len(want)-lo+1)
	at := make([]int32, len(want))
	for i, row := range rng.Perm(len(want)) {
		at[i] = int32(row)
	}
	var whole, part, gathered scalar.Vector
	c.Slice(0, c.Len(), &whole)
	c.Slice(lo, hi, &part)
	c.Gather(at, &gathered)
	for i, v := range want {
		if !same(c.At(i), v) || !same(whole.At(i), v) || !same(gathered.At(i), want[at[i]]) || lo <= i && i < hi && !same(part.At(i-lo), v) {
			t.Fatalf("%v row %d: want %v; At gives %v and Slice %v", c.Type(), i, v, c.At(i), whole.At(i))
		}
		if !v.Valid && !c.HasNulls() {
			t.Fatalf("%v row %d holds %v, but HasNulls is false", c.Type(), i, v)
		}
	}
}

func TestValuesAndPatches(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, value := range []func(i int) scalar.Value{
		func(i int) scalar.Value { return scalar.NewInt(int64(-i * i * i)) },
		func(i int) scalar.Value {
			return scalar.NewExact(scalar.Of(scalar.Int), new(big.Int).Lsh(big.NewInt(1), uint(i/40)))
		},
		func(i int) scalar.Value { return scalar.NewFloat(float64(i) / 3) },
		func(i int) scalar.Value { return scalar.NewText(strconv.Itoa(i)[1:]) },
		func(int) scalar.Value { return scalar.Value{} },
	} {
		typ := value(0).Type
		want := make([]scalar.Value, 3000)
		for i := range want {
			want[i] = value(i)
			if i > 1500 && i%7 == 0 {
				want[i] = scalar.Value{Type: typ}
			}
		}
		original := Of(typ, len(want), func(i int) scalar.Value { return want[i] })
		c := original
		edited := slices.Clone(want)
		for range 10 {
			rows := []int32{int32(rng.IntN(4) * 900), int32(len(edited))}
			values := []scalar.Value{value(rng.IntN(9000)), {Type: typ}}
			rng.Shuffle(2, func(i, j int) { values[i], values[j] = values[j], values[i] })
			edited[rows[0]] = values[0]
			c = c.Patched(rows, values)
			edited = append(edited, values[1])
			check(t, c, edited, rng)
		}
		check(t, original, want, rng)
	}
}

func TestBuildInAnyOrder(t *testing.T) {
	const runs, size = 64, 100
	rng := rand.New(rand.NewPCG(2, 2))
	want := make([]scalar.Value, runs*size)
	b := NewBuilder(scalar.Of(scalar.Int), 10, nil)
	var group sync.WaitGroup
	for _, run := range rng.Perm(runs) {
		group.Go(func() {
			var v scalar.Vector
			v.Reset(b.typ, size)
			for i := range size {
				x := scalar.NewInt(1<<(run%60) + int64(i))
				x.Valid = run != 5
				v.Set(i, x)
				want[run*size+i] = x
			}
			if err := b.Put(t.Context(), run*size, &v); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	c, err := b.Finish(t.Context(), len(want))
	if err != nil {
		t.Fatal(err)
	}
	check(t, c, want, rng)
}

func TestDistinct(t *testing.T) {
	const rows = 200_000
	rng := rand.New(rand.NewPCG(3, 3))
	for name, c := range map[string]struct {
		value func(int) scalar.Value
		want  int
	}{
		"sparse key":         {func(i int) scalar.Value { return scalar.NewInt(int64(i) * 32) }, rows},
		"sorted foreign key": {func(i int) scalar.Value { return scalar.NewInt(int64(i/4) * 32) }, rows / 4},
		"foreign key":        {func(int) scalar.Value { return scalar.NewInt(rng.Int64N(5000) * 1000) }, 5000},
		"text key":           {func(i int) scalar.Value { return scalar.NewText(strconv.Itoa(i)) }, rows},
		"few":                {func(i int) scalar.Value { return scalar.NewFloat(float64(i % 7)) }, 7},
	} {
		if got := Of(c.value(0).Type, rows, c.value).Distinct(); got < c.want*4/5 || got > c.want*5/4 {
			t.Errorf("%s: got %d, want about %d", name, got, c.want)
		}
	}
}
