package prim

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/scalar"
)

// randomExact favours the sizes at which 64 bits, or a float, run out.
func randomExact(r *rand.Rand) scalar.Value {
	n := new(big.Int).Lsh(big.NewInt(1), pick(r, []uint{0, 7, 31, 32, 53, 62, 63, 64, 130}))
	if r.IntN(2) == 0 {
		n.Rsh(n.Mul(n, big.NewInt(r.Int64())), 63)
	}
	n.Add(n, big.NewInt(r.Int64N(3)-1))
	n.Mul(n, big.NewInt(2*r.Int64N(2)-1))
	return scalar.NewExact(pick(r, []scalar.Type{intType, intType, decimal(1), decimal(2), decimal(25)}), n)
}

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }

func rational(x scalar.Value) *big.Rat {
	q, _ := new(big.Rat).SetString(x.String())
	return q
}

func TestExactArithmeticAgainstRationals(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		x, y := randomExact(r), randomExact(r)
		p, q := rational(x), rational(y)
		on := func(name string) scalar.Value { return must(evaluate(name, false, x, y)) }
		equals := func(name string, want *big.Rat) {
			expect(t, fmt.Sprint(x, name, y), rational(on(name)).String(), want.String())
		}
		equals("+", new(big.Rat).Add(p, q))
		equals("-", new(big.Rat).Sub(p, q))
		equals("*", new(big.Rat).Mul(p, q))
		order := p.Cmp(q)
		for name, want := range map[string]bool{"=": order == 0, "<>": order != 0, "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0} {
			expect(t, fmt.Sprint(x, name, y), on(name).String(), fmt.Sprint(want))
		}
		if q.Sign() == 0 {
			continue
		}
		ratio := new(big.Rat).Quo(p, q)
		whole := new(big.Rat).SetInt(new(big.Int).Quo(ratio.Num(), ratio.Denom()))
		equals("//", whole)
		equals("%", new(big.Rat).Sub(p, new(big.Rat).Mul(whole, q)))
		nearest, _ := ratio.Float64()
		expect(t, fmt.Sprint(x, "/", y), on("/").String(), scalar.NewFloat(nearest).String())
	}
}

func TestExactConversionsAgainstRationals(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 3000 {
		x, places := randomExact(r), r.IntN(30)
		nearest, _ := rational(x).Float64()
		expect(t, "float of "+x.String(), must(cast(x, floatType)).String(), scalar.NewFloat(nearest).String())
		rounded := rational(literal(rational(x).FloatString(places))).String()
		for how, got := range map[string]scalar.Value{
			"cast":           must(cast(x, decimal(places))),
			"cast of text":   must(cast(must(cast(x, textType)), decimal(places))),
			"round":          must(evaluate("round", true, x, scalar.NewInt(int64(places)))),
			"round by a row": must(evaluate("round", false, x, scalar.NewInt(int64(places)))),
		} {
			expect(t, fmt.Sprintf("%s of %s to %d places", how, x, places), rational(got).String(), rounded)
		}
		floor := new(big.Int).Div(rational(x).Num(), rational(x).Denom())
		expect(t, "floor of "+x.String(), must(evaluate("floor", false, x)).String(), floor.String())
	}
}

func TestEveryDayAgainstTime(t *testing.T) {
	for days := int64(firstDay); days <= lastDay; days++ {
		year, month, day := time.Unix(days*86400, 0).UTC().Date()
		want := civil{int64(year), int64(month), int64(day)}
		if got := civilOf(days); got != want || want.days() != days || !want.valid() {
			t.Fatalf("day %d is %v, want %v, which is day %d", days, got, want, want.days())
		}
	}
}

func TestDateFunctionsAgainstTime(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	const format = "%a %d %B %Y %I:%M:%S.%f %p"
	for range 2000 {
		x := scalar.Value{Type: timestampType, Valid: true, Int: (firstDay+400)*microsPerDay + r.Int64N((lastDay-firstDay-800)*microsPerDay)}
		at := x.Time()
		isoYear, week := at.ISOWeek()
		for name, want := range map[string]int{
			"year": at.Year(), "month": int(at.Month()), "day": at.Day(), "dayofyear": at.YearDay(), "dayofweek": int(at.Weekday()),
			"week": week, "isoyear": isoYear, "hour": at.Hour(), "minute": at.Minute(), "second": at.Second(),
		} {
			expect(t, name+" of "+x.String(), must(evaluate(name, false, x)).String(), fmt.Sprint(want))
		}
		n := r.IntN(25) - 12
		moved := at.AddDate(0, n, 0)
		if moved.Day() != at.Day() { // time runs on into the next month
			moved = moved.AddDate(0, 0, -moved.Day())
		}
		expect(t, fmt.Sprint("add_months ", x, n), must(evaluate("add_months", false, x, scalar.NewInt(int64(n)))).Time().String(), moved.String())
		written := must(evaluate("strftime", true, x, scalar.NewText(format)))
		expect(t, "strftime", written.Text, at.Format("Mon 02 January 2006 03:04:05.000000 PM"))
		expect(t, "strptime", shown(evaluate("strptime", true, written, scalar.NewText(format))), shown(x, nil))
		expect(t, "cast", shown(cast(scalar.NewText(x.String()), timestampType)), shown(x, nil))
	}
}

func randomText(r *rand.Rand, alphabet string, longest int) string {
	letters, text := []rune(alphabet), make([]rune, r.IntN(longest+1))
	for i := range text {
		text[i] = pick(r, letters)
	}
	return string(text)
}

func TestLikeAgainstRegexp(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	asRegexp := strings.NewReplacer("%", ".*", "_", ".")
	for round := range 6000 {
		s, pattern := randomText(r, "aaAéÉ", 6), randomText(r, "aaé%%_", 5)
		if round%10 == 0 { // a long piece that occurs in the text, or nearly
			s = randomText(r, "aaaé", 200)
			piece := []rune(substring(s, r.Int64N(20), r.Int64N(200)) + "_")
			for range 3 {
				piece[r.IntN(len(piece))] = pick(r, []rune("___é"))
			}
			pattern = "%" + string(piece) + "%" + randomText(r, "a_%", 2)
		}
		for name, flags := range map[string]string{"like": "", "ilike": "(?i)"} {
			want := regexp.MustCompile(flags + "^" + asRegexp.Replace(pattern) + "$").MatchString(s)
			got := must(evaluate(name, true, scalar.NewText(s), scalar.NewText(pattern)))
			expect(t, fmt.Sprintf("%q %s %q", s, name, pattern), got.String(), fmt.Sprint(want))
		}
	}
}
