package label

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Symbol is a label in the paper's style: r₁₃ has the Name "r" and the Index "13".
type Symbol struct{ Name, Index string }

// Ellipsis stands between the first and last symbols of a run.
var Ellipsis = Symbol{Name: "…"}

// String writes the index in subscript digits, or in brackets if it holds anything else.
func (s Symbol) String() string {
	if strings.Trim(s.Index, "0123456789,") != "" {
		return s.Name + "[" + s.Index + "]"
	}
	return s.Name + strings.Map(func(r rune) rune {
		if r == ',' {
			return r
		}
		return '₀' + r - '0'
	}, s.Index)
}

// Letter returns what the paper's style calls a table: its initial in lower case, or its whole
// name if another table has that initial.
func (ts Tables) Letter(table int) string {
	initial := func(t Table) rune {
		r, _ := utf8.DecodeRuneInString(t.Name)
		return unicode.ToLower(r)
	}
	letter := initial(ts[table])
	for i, t := range ts {
		if letter < 'a' || letter > 'z' || i != table && initial(t) == letter {
			return ts[table].Name
		}
	}
	return string(letter)
}

// Symbol returns a label in the paper's style.
func (ts Tables) Symbol(l Label) Symbol {
	t := &ts[l.Table]
	s := Symbol{Name: ts.Letter(l.Table)}
	if l.Column == WholeTable {
		return s
	}
	s.Index = string(t.AppendRow(nil, l.Row))
	if l.Column == WholeRow {
		return s
	}
	column := strconv.Itoa(l.Column + 1)
	// In a table that has a row 11, r₁₁ is that row, so there every cell has the comma.
	if t.Key != nil || len(s.Index) > 1 || len(column) > 1 || t.Rows > 10 {
		s.Index += ","
	}
	s.Index += column
	return s
}

// Variable returns a row as the paper writes it in a polynomial: R₁.
func (ts Tables) Variable(l Label) Symbol {
	s := ts.Symbol(l)
	if len(s.Name) == 1 {
		s.Name = strings.ToUpper(s.Name)
	}
	return s
}

// Symbols returns a set in the paper's style, under a budget as FormatSet has, and how many labels
// were cut. A run of more than three rows is its first label, Ellipsis and its last, unless keys name them.
func (ts Tables) Symbols(s Set, budget int) (symbols []Symbol, more int) {
	shown, each := s.share(budget)
	for _, p := range shown {
		at := func(i int) Symbol { return ts.Symbol(Label{p.Table, p.Rows.At(i), p.Column}) }
		i := 0
		for items := 0; i < p.Rows.Len() && items < each; items++ {
			symbols = append(symbols, at(i))
			if end := p.Rows.runEnd(i); end-i > 3 && ts[p.Table].Key == nil {
				symbols = append(symbols, Ellipsis, at(end-1))
				i = end - 1
			}
			i++
		}
		more += p.Rows.Len() - i
	}
	return symbols, more + s[len(shown):].Len()
}
