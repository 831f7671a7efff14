package rich

import (
	"slices"
	"testing"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
)

var tables = label.Tables{{Name: "R", Columns: []string{"A"}, Rows: 3}, {Name: "sales", Rows: 3}, {Name: "shops", Rows: 3}}

func node(kind notation.Kind, text string, args ...notation.Expr) notation.Expr {
	return notation.Expr{Kind: kind, Text: text, Args: args}
}

func row(table, row int) notation.Expr {
	return notation.Expr{Label: label.Label{Table: table, Row: row, Column: label.WholeRow}}
}

func TestFormulaParentheses(t *testing.T) {
	a, one, minus := notation.Expr{}, node(notation.Literal, "1"), node(notation.Literal, "-1")
	sum, equal := node(notation.Sum, "", a, one), node(notation.Infix, "=", a, one)
	for want, e := range map[string]notation.Expr{
		"R[1].A + 1 - 1":           node(notation.Infix, "-", sum, one),
		"1 - (R[1].A + 1)":         node(notation.Infix, "-", one, sum),
		"(R[1].A + 1) * -1":        node(notation.Product, "", node(notation.Sum, "", sum), minus),
		"1 * (1 % R[1].A)":         node(notation.Product, "", one, node(notation.Infix, "%", one, a)),
		"-(-1)":                    node(notation.Prefix, "-", minus),
		"(R[1].A = 1) = 1":         node(notation.Infix, "=", equal, one),
		"NOT (1 OR R[1].A = 1)":    node(notation.Prefix, "NOT", node(notation.Infix, "OR", one, equal)),
		"(1 OR 1) AND 1":           node(notation.Infix, "AND", node(notation.Infix, "OR", one, one), one),
		"(R[1].A = 1) IS NULL":     node(notation.Postfix, "IS NULL", equal),
		"CAST(R[1].A + 1 AS text)": node(notation.Apply, "CAST", node(notation.Postfix, "AS text", sum)),
		`max('\x1b', … 7 more)`:    node(notation.Apply, "max", node(notation.Literal, "'\x1b'"), node(notation.Elided, "7")),
	} {
		if got := (Labels{Tables: tables}).Formula(e).String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnswers(t *testing.T) {
	polynomial := func(kind notation.Kind, text string, args ...notation.Expr) notation.Answer {
		return notation.Polynomial{Expr: node(kind, text, args...)}
	}
	sum := node(notation.Sum, "", row(0, 0), row(0, 1))
	for _, c := range []struct {
		answer       notation.Answer
		plain, paper string
	}{
		{polynomial(notation.Sum, ""), "0", "0"},
		{polynomial(notation.Product, ""), "1", "1"},
		{polynomial(notation.Product, "", node(notation.Literal, "2"), node(notation.Power, "10", row(0, 2)), sum), "2*R[3]^10*(R[1] + R[2])", "2R₃¹⁰(R₁ + R₂)"},
		{polynomial(notation.Power, "2", node(notation.Delta, "", sum)), "delta(R[1] + R[2])^2", "δ(R₁ + R₂)²"},
		{polynomial(notation.Product, "", row(1, 0), row(2, 0)), "sales[1]*shops[1]", "sales₁·shops₁"},
		{notation.Witnesses{Sets: [][]label.Label{{}, {row(0, 0).Label}}, More: "5"}, "{}, {R[1]}, … 5 more", "{{}, {r₁}, … 5 more}"},
		{notation.Labels{}, "∅", "∅"},
		{notation.Number{Text: "0.7200000000000001"}, "0.72", "0.72"},
		{notation.Number{Text: "0.9999999999999998"}, "0.9999999999999998", "0.9999999999999998"},
		{notation.Number{Text: "123456789012345678901"}, "123456789012345678901", "123456789012345678901"},
		{notation.Number{Text: "12345678901.25"}, "12345678901.25", "12345678901.25"},
	} {
		plain, paper := Labels{Tables: tables, Style: label.Plain}.Answer(c.answer, 8).String(), Labels{Tables: tables, Style: label.Paper}.Answer(c.answer, 8).String()
		if plain != c.plain || paper != c.paper {
			t.Errorf("got %s and %s, want %s and %s", plain, paper, c.plain, c.paper)
		}
	}
}

func TestWrap(t *testing.T) {
	for text, want := range map[string][]string{
		"":              {""},
		"one two three": {"one", "two", "three"},
		"ab cde fg":     {"ab cde", "fg"},
		"R[1,22,333].C": {"R[1,", "22,", "333].C"},
		"abcdefgh":      {"abcdef", "gh"},
		"a東京都":          {"a東京", "都"},
		"a\n\nb":        {"a", "", "b"},
	} {
		var got []string
		for _, line := range Of(text).Wrap(6) {
			got = append(got, line.String())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestArrowOfAChangeStaysWithTheNewValue(t *testing.T) {
	lines := Of("1000 → 2000").WrapTo(7, 7, func(line Text) float64 { return float64(line.Width()) })
	if got := Join(lines, "|").String(); got != "1000|→ 2000" {
		t.Errorf("the lines are %s", got)
	}
}

func TestRunIn(t *testing.T) {
	if got := Of("in its lineage:\na\nb").RunIn().String(); got != "in its lineage: a; b" {
		t.Errorf("got %q", got)
	}
}
