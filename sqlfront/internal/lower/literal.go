package lower

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/fault"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

func (l *lowerer) literal(i int) nrc.Expr {
	switch t, at := l.Token(i), l.Span(i, i); {
	case t.Kind == tokens.Number:
		return at.Const(number(at, t.Text))
	case t.Key == "ALL":
		fault.Refuse(at, "ORDER BY ALL in an aggregate", "list the keys")
		return nil
	case t.Key == "NULL":
		return at.Null()
	case t.Key == "TRUE" || t.Key == "FALSE":
		return at.Bool(t.Key == "TRUE")
	default:
		return at.Const(scalar.NewText(t.Composed()))
	}
}

// number reads a numeral: a float if it has an exponent, and otherwise exact.
func number(at terms.At, text string) scalar.Value {
	if len(text) > tokens.MaxDigits {
		fault.Fail(at, "a number may have at most %d digits", tokens.MaxDigits)
	}
	if strings.ContainsAny(text, "eE") {
		f, err := strconv.ParseFloat(text, 64)
		if err != nil {
			fault.Fail(at, "%s is too large for a float", text)
		}
		return scalar.NewFloat(f)
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits, _ := new(big.Int).SetString(whole+fraction, 10)
	if fraction == "" {
		return scalar.NewExact(scalar.Of(scalar.Int), digits)
	}
	return scalar.NewExact(scalar.Type{Kind: scalar.Decimal, Scale: len(fraction)}, digits)
}
