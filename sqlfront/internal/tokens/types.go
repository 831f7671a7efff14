package tokens

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// defaultScale is that of a bare DECIMAL, as in DuckDB.
const defaultScale = 3

// typeNames lists longer names before those with which they start.
var typeNames = []struct {
	kind  scalar.Kind
	names string
}{
	{scalar.Int, "INTEGER,INT,BIGINT,SMALLINT,TINYINT,HUGEINT,INT2,INT4,INT8,INT64,UBIGINT,UINTEGER,SIGNED INTEGER,SIGNED,UNSIGNED INTEGER,UNSIGNED"},
	{scalar.Decimal, "DECIMAL,NUMERIC,DEC,NUMBER"},
	{scalar.Float, "DOUBLE PRECISION,DOUBLE,FLOAT,REAL,FLOAT4,FLOAT8,FLOAT64"},
	{scalar.Text, "TEXT,VARCHAR,CHARACTER VARYING,CHAR VARYING,CHARACTER,CHAR,STRING,NVARCHAR,NCHAR,VARCHAR2"},
	{scalar.Bool, "BOOLEAN,BOOL"},
	{scalar.Date, "DATE"},
	{scalar.Timestamp, "TIMESTAMP WITHOUT TIME ZONE,TIMESTAMP WITH TIME ZONE,TIMESTAMPTZ,TIMESTAMP,DATETIME,DATETIME2,SMALLDATETIME"},
	{scalar.Time, "TIME WITHOUT TIME ZONE,TIME"},
	{scalar.Interval, "INTERVAL"},
}

// castType reads the type whose name starts at token i, and returns its last token too.
func (s *Source) castType(i int) (*scalar.Type, int) {
	var known []string
	for _, family := range typeNames {
		for name := range strings.SplitSeq(family.names, ",") {
			if s.Spells(i, name) {
				return s.sizedType(family.kind, i+strings.Count(name, " "))
			}
			known = append(known, name)
		}
	}
	hint := suggest.Hint(s.Token(i).Text, known)
	if hint == "" {
		hint = "the types are INTEGER, DECIMAL(p, s), DOUBLE, TEXT, BOOLEAN, DATE, TIMESTAMP, TIME and INTERVAL"
	}
	fault.Hint(s.Span(i, i), hint, "unknown type %q", s.Quote(s.Span(i, i)))
	return nil, 0
}

// sizedType reads the sizes after a type's name, which ends at last. Only a decimal's scale has an
// effect: numbers and texts are never cut to a length.
func (s *Source) sizedType(kind scalar.Kind, last int) (*scalar.Type, int) {
	t := scalar.Of(kind)
	if s.Key(last+1) != "(" {
		if kind == scalar.Decimal {
			t.Scale = defaultScale
		}
		return &t, last
	}
	size := func(i int) int {
		n, err := strconv.Atoi(s.Token(i).Text)
		if s.Token(i).Kind != Number || err != nil {
			s.SyntaxError(i)
		}
		return n
	}
	if kind == scalar.Text && s.Spells(last+1, "( MAX )") {
		return &t, last + 3
	}
	if kind.Temporal() {
		fault.Refuse(s.Span(last, s.Token(last+1).Partner), "a "+kind.String()+"'s precision", "leave it out, and cut the value with date_trunc")
	}
	precision := size(last + 2)
	last += 3
	if kind == scalar.Decimal && s.Key(last) == "," {
		t.Scale = size(last + 1)
		if t.Scale > min(precision, MaxDigits) {
			fault.Fail(s.Span(last+1, last+1), "the scale may be at most %d", min(precision, MaxDigits))
		}
		last += 2
	}
	if s.Key(last) != ")" {
		s.SyntaxError(last)
	}
	return &t, last
}

// isType reports whether the name of a type starts at token i.
func (s *Source) isType(i int) bool {
	for _, family := range typeNames {
		if slices.Contains(strings.Split(family.names, ","), s.Key(i)) {
			return true
		}
	}
	return false
}
