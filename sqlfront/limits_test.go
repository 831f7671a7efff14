package sqlfront

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/internal/testing/sqlgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/sqlfront/internal/tokens"
)

func nested(open, closing string, n int) string {
	return strings.Repeat(open, n) + "1" + strings.Repeat(closing, n)
}

func TestLimits(t *testing.T) {
	doubling := "SELECT A AS x0"
	for i := range 60 {
		doubling += fmt.Sprintf(", x%d + x%[1]d AS x%d", i, i+1)
	}
	for name, c := range map[string]struct{ within, beyond, message string }{
		"bytes":       {"SELECT 1" + strings.Repeat(" ", tokens.MaxBytes-8), "SELECT 1" + strings.Repeat(" ", tokens.MaxBytes), "the limit is"},
		"parentheses": {"SELECT " + nested("(", ")", tokens.MaxNesting), "SELECT " + nested("(", ")", tokens.MaxNesting+1), "nested"},
		"CASE": {"SELECT " + nested("CASE WHEN true THEN ", " END", tokens.MaxNesting),
			"SELECT " + nested("CASE WHEN true THEN ", " END", tokens.MaxNesting+1), "nested"},
		"operators":   {"SELECT 1" + strings.Repeat(" + 1", tokens.MaxChain), "SELECT 1" + strings.Repeat(" + 1", tokens.MaxChain+1), "operators"},
		"signs":       {"SELECT " + strings.Repeat("- ", tokens.MaxChain) + "1", "SELECT " + strings.Repeat("- ", 100_000) + "1", "operators"},
		"comparisons": {"SELECT true" + strings.Repeat(" <=> true", 100), "SELECT true" + strings.Repeat(" = true", 100_000), "operators"},
		"IS":          {"SELECT 1" + strings.Repeat(" IS NULL", 100), "SELECT 1" + strings.Repeat(" IS NULL", 100_000), "operators"},
		"unions":      {"SELECT 1" + strings.Repeat(" UNION SELECT 1", 100), "SELECT 1" + strings.Repeat(" UNION SELECT 1", tokens.MaxTables), "SELECTs"},
		"tables":      {"SELECT 1 FROM R" + strings.Repeat(", R", 100), "SELECT 1 FROM R" + strings.Repeat(", R", 100_000), "tables"},
		"lists":       {"SELECT 1 IN (0" + strings.Repeat(", -1", 10_000) + ")", "SELECT coalesce(0" + strings.Repeat(", 1", 10_000) + ")", "operands"},
		"aliases":     {"SELECT A AS x, x + x FROM R", doubling + " FROM R", "too large"},
		"digits":      {"SELECT " + strings.Repeat("9", tokens.MaxDigits), "SELECT " + strings.Repeat("9", tokens.MaxDigits+1), "digits"},
	} {
		if _, err := Lower(c.within, sqlgen.Catalog(tables)); err != nil {
			t.Errorf("%s, within the limit: %v", name, err)
		}
		if _, err := Lower(c.beyond, sqlgen.Catalog(tables)); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s, beyond the limit: got %v, want %q in the error", name, err, c.message)
		}
	}
}

type unreadable struct{}

func (unreadable) Table(string) (string, []string, error) { return "", nil, fs.ErrPermission }

func TestCatalogErrorKeepsItsCauseAndGainsAPlace(t *testing.T) {
	_, err := Lower("SELECT * FROM secret", unreadable{})
	if fault, ok := errors.AsType[*nrc.Error](err); !ok || !errors.Is(err, fs.ErrPermission) || fault.At.Start != 14 || fault.At.End != 20 {
		t.Errorf("got %#v", err)
	}
}

// FuzzLower checks that any text gives an error with a place, or a program whose nodes all have one.
func FuzzLower(f *testing.F) {
	for _, cases := range readGolden(f) {
		for _, c := range cases {
			f.Add(c.sql)
		}
	}
	f.Fuzz(func(t *testing.T, sql string) {
		query, err := Lower(sql, sqlgen.Catalog(tables))
		if err != nil {
			if fault, ok := errors.AsType[*nrc.Error](err); !ok || fault.At.Start > fault.At.End || fault.At.End > len(sql) {
				t.Fatalf("%q: %#v", sql, err)
			}
			return
		}
		if free := terms.Free(query.Expr); free != nil {
			t.Fatalf("%q: %q are unbound", sql, free)
		}
		if terms.Any(query.Expr, func(e nrc.Expr) bool { at := e.Meta().At; return at.Start >= at.End || at.End > len(sql) }) {
			t.Fatalf("%q: a node has no place", sql)
		}
		if typed, err := nrc.Check(query.Expr, tables.Schema()); err == nil && len(typed.Meta().Type.Elem.Names) != len(query.Columns) {
			t.Fatalf("%q: the columns %q do not fit %s", sql, query.Columns, typed.Meta().Type)
		}
	})
}
