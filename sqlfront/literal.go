package sqlfront

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

const (
	maxDigits    = 200 // of a number in the query
	defaultScale = 3   // of a bare DECIMAL, as in DuckDB
)

func (s *source) literal(i int) nrc.Expr {
	switch t, at := s.token(i), s.span(i, i); {
	case t.kind == numberToken:
		return at.Const(number(at, t.text))
	case t.key == "ALL":
		refuse(at, "ORDER BY ALL in an aggregate", "list the keys")
		return nil
	case t.key == "NULL":
		return at.Null()
	case t.key == "TRUE" || t.key == "FALSE":
		return at.Bool(t.key == "TRUE")
	default:
		return at.Const(scalar.NewText(t.composed()))
	}
}

// number reads a numeral: a float if it has an exponent, and otherwise exact.
func number(at terms.At, text string) scalar.Value {
	if len(text) > maxDigits {
		fail(at, "a number may have at most %d digits", maxDigits)
	}
	if strings.ContainsAny(text, "eE") {
		f, err := strconv.ParseFloat(text, 64)
		if err != nil {
			fail(at, "%s is too large for a float", text)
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

// typeNames lists longer names before those with which they start.
var typeNames = []struct {
	kind  scalar.Kind
	names string
}{
	{scalar.Int, "INTEGER,INT,BIGINT,SMALLINT,TINYINT,HUGEINT,INT2,INT4,INT8,SIGNED INTEGER,SIGNED"},
	{scalar.Decimal, "DECIMAL,NUMERIC,DEC"},
	{scalar.Float, "DOUBLE PRECISION,DOUBLE,FLOAT,REAL,FLOAT4,FLOAT8"},
	{scalar.Text, "TEXT,VARCHAR,CHARACTER VARYING,CHAR VARYING,CHARACTER,CHAR,STRING,NVARCHAR"},
	{scalar.Bool, "BOOLEAN,BOOL"},
	{scalar.Date, "DATE"},
	{scalar.Timestamp, "TIMESTAMP WITHOUT TIME ZONE,TIMESTAMP,DATETIME"},
}

// castType reads the type whose name starts at token i, and returns its last token too.
func (s *source) castType(i int) (*scalar.Type, int) {
	if s.spells(i, "TIMESTAMP WITH TIME ZONE") {
		refuse(s.span(i, i+3), "a time zone", "write TIMESTAMP")
	}
	var known []string
	for _, family := range typeNames {
		for name := range strings.SplitSeq(family.names, ",") {
			if s.spells(i, name) {
				return s.sizedType(family.kind, i+strings.Count(name, " "))
			}
			known = append(known, name)
		}
	}
	hint := suggest.Hint(s.token(i).text, known)
	if hint == "" {
		hint = "the types are INTEGER, DECIMAL(p, s), DOUBLE, TEXT, BOOLEAN, DATE and TIMESTAMP"
	}
	failHint(s.span(i, i), hint, "unknown type %q", s.quote(s.span(i, i)))
	return nil, 0
}

// sizedType reads the sizes after a type's name, which ends at last. Only a decimal's scale has an
// effect: numbers and texts are never cut to a length.
func (s *source) sizedType(kind scalar.Kind, last int) (*scalar.Type, int) {
	t := scalar.Of(kind)
	if s.key(last+1) != "(" {
		if kind == scalar.Decimal {
			t.Scale = defaultScale
		}
		return &t, last
	}
	size := func(i int) int {
		n, err := strconv.Atoi(s.token(i).text)
		if s.token(i).kind != numberToken || err != nil {
			s.syntaxError(i)
		}
		return n
	}
	if kind == scalar.Timestamp {
		refuse(s.span(last, s.token(last+1).partner), "a timestamp's precision", "write TIMESTAMP, and cut it with date_trunc")
	}
	precision := size(last + 2)
	if last += 3; kind == scalar.Decimal && s.key(last) == "," {
		if t.Scale = size(last + 1); t.Scale > min(precision, maxDigits) {
			fail(s.span(last+1, last+1), "the scale may be at most %d", min(precision, maxDigits))
		}
		last += 2
	}
	if s.key(last) != ")" {
		s.syntaxError(last)
	}
	return &t, last
}
