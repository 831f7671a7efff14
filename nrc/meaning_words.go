package nrc

import (
	"fmt"
	"slices"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
)

// testOfWords checks a test of equality between a column and literals that it cannot be compared with
// as they stand. It returns nil for any other test.
//
//	amount = 'NA'           among numbers, NA was read as NULL      isnull(amount)
//	amount = 'amount'       a repeated header was skipped           false, unless amount is NULL
//	day = '2024-03-03'      day is text, such as March 3rd, 2024    equal in spelling or in meaning
func (c *checker) testOfWords(e *Call, args []Expr) Expr {
	if len(args) == 2 && e.Name != "in" && typeOf(args[0]).Spelled == nil {
		args = []Expr{args[1], args[0]}
	}
	if len(args) < 2 || typeOf(args[0]).Spelled == nil || len(args) > 2 && e.Name != "in" {
		return nil
	}
	w := wordTest{at: e.At, subject: typeOf(args[0]), name: c.unusedName("cell")}
	comparison := "in"
	if e.Name == "same" {
		comparison = e.Name
	}
	var usual, special []Expr
	for _, arg := range args[1:] {
		if test := w.special(arg, comparison); test != nil {
			special = append(special, test)
		} else {
			usual = append(usual, arg)
		}
	}
	if special == nil {
		return nil
	}
	if usual != nil {
		special = append(special, w.call(comparison, append([]Expr{w.cell()}, usual...)...))
	}
	test := w.call("or", special...)
	if len(special) == 1 {
		test = special[0]
	}
	if e.Name == "<>" {
		test = w.call("not", test)
	}
	checked := c.under(w.name, w.subject, test)
	if w.remark.Text != "" {
		checked.Meta().Type = remarked(boolType.Scalar, w.remark)
	}
	return &Let{Info{e.At, boolType}, w.name, args[0], checked}
}

// A wordTest builds the unchecked tests of one cell, which a variable names.
type wordTest struct {
	at      Origin
	subject *Type
	name    string
	remark  spelled.Remark
}

func (w *wordTest) cell() Expr { return &Var{Info{At: w.at}, w.name} }

func (w *wordTest) call(name string, args ...Expr) Expr { return &Call{Info{At: w.at}, name, args} }

// special returns the test that the cell equals a literal, or nil if that is a comparison like any other.
func (w *wordTest) special(literal Expr, comparison string) Expr {
	word, ok := textLiteral(literal)
	if !ok {
		return nil
	}
	column := w.subject.Spelled
	if w.subject.Is(scalar.Text) {
		return w.equalInMeaning(literal, comparison)
	}
	isWord := func(other string) bool { return strings.EqualFold(word, other) }
	wasRead := slices.ContainsFunc(column.NullWords, isWord)
	switch {
	case wasRead || word == "" && column.EmptyCells:
		if len(column.NullWords) > 1 || len(column.NullWords) == 1 && column.EmptyCells {
			text := fmt.Sprintf("a test for %s is a test for NULL, and so also finds the cells that are missing in another way", scalar.NewText(word).Quoted())
			w.remark = spelled.Remark{Text: text, Warning: true}
		}
		return w.call("isnull", w.cell())
	case word != "" && !spelled.IsMarker([]byte(word)) && !slices.ContainsFunc(column.OtherWords, isWord):
		return nil
	case comparison == "same":
		return &Const{Info{At: w.at}, scalar.NewBool(false)}
	}
	return w.call("<>", w.cell(), w.cell())
}

// equalInMeaning lets a date or time be found however it is spelled. Codes such as 007 must differ from 7.
func (w *wordTest) equalInMeaning(literal Expr, comparison string) Expr {
	if !meaningOf(w.subject).Type.Kind.Temporal() {
		return nil
	}
	value := literalLike(literal, w.subject.Spelled)
	if value == literal {
		return nil
	}
	// The test is false for a gap and NULL for NULL, as that of the spelling is.
	test := w.call("same", w.cell(), value)
	if comparison == "same" {
		return test
	}
	return w.call("or", test, w.call("<>", w.call("length", w.cell()), w.call("length", w.cell())))
}

// unusedName returns a name that no variable in scope has.
func (c *checker) unusedName(name string) string {
	for c.vars[name] != nil {
		name += "_"
	}
	return name
}
