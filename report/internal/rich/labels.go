package rich

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// Labels typesets what speaks of input labels, for people. The text it returns is Safe.
type Labels struct {
	Tables label.Tables
	Style  label.Style
	Counts bool // a set that is too long to list is Counted, and not cut
}

func symbol(s label.Symbol) Span {
	return Span{Text: display.Safe(s.Name), Variable: s != label.Ellipsis, Sub: display.Safe(s.Index)}
}

// Label typesets one label.
func (n Labels) Label(l label.Label) Text {
	if n.Style == label.Paper {
		return Text{symbol(n.Tables.Symbol(l))}
	}
	return Of(display.Safe(n.Tables.Format(l, label.Plain)))
}

// Set typesets about budget labels of s, separated by commas, and counts the rest.
func (n Labels) Set(s label.Set, budget int) Text {
	if len(s) == 0 || n.Counts && n.Cuts(s, budget) {
		return n.Counted(s)
	}
	return n.listed(s, budget)
}

func (n Labels) listed(s label.Set, budget int) Text {
	if n.Style == label.Plain {
		return Of(display.Safe(n.Tables.FormatSet(s, label.Plain, budget)))
	}
	symbols, more := n.Tables.Symbols(s, budget)
	items := make([]Text, len(symbols))
	for i, s := range symbols {
		items[i] = Text{symbol(s)}
	}
	if more > 0 {
		items = append(items, Of("and "+display.Number(more)+" more"))
	}
	return Join(items, ", ")
}

// Braced returns t between braces.
func Braced(t Text) Text { return append(Of("{"), t...).Add("}") }

// Formula typesets an expression over cells.
func (n Labels) Formula(e notation.Expr) Text { return n.expr(&e, false) }

func (n Labels) expr(e *notation.Expr, polynomial bool) Text {
	if n.Style == label.Paper {
		p := paperPen{tables: n.Tables, polynomial: polynomial}
		notation.Write(&p, e, 0)
		return p.out
	}
	a := notation.ASCII{Tables: n.Tables}
	if polynomial {
		a.Polynomial(e)
	} else {
		a.Formula(e)
	}
	return Of(display.Safe(string(a.Bytes)))
}

// Answer typesets what a model says of a row. The budget cuts a set of labels; other answers
// come already cut.
func (n Labels) Answer(answer notation.Answer, budget int) Text {
	switch a := answer.(type) {
	case notation.Polynomial:
		return n.expr(&a.Expr, true)
	case notation.Labels:
		if n.Style == label.Paper && len(a.Set) > 0 {
			return Braced(n.Set(a.Set, budget))
		}
		return n.Set(a.Set, budget)
	case notation.Witnesses:
		return n.witnesses(a, budget)
	case notation.Number:
		return Of(brief(a.Text))
	case notation.Truth:
		return Of(strconv.FormatBool(a.Value))
	case notation.Word:
		return Of(display.Safe(a.Text))
	case notation.Shares:
		return n.shares(a)
	case notation.Expectations:
		return expectations(a)
	case notation.Estimate:
		return Of(fmt.Sprintf("≈ %.4g (95%%: %.4g to %.4g)", a.Value, a.Low, a.High))
	}
	panic(fmt.Sprintf("rich: unknown answer %T", answer))
}

// brief writes 0.7200000000000001 as 0.72. Only a fraction is shortened, only if that saves several
// digits, and never to a whole number: a probability near 1 is not 1.
func brief(number string) string {
	if sign, infinite := strings.CutSuffix(number, "inf"); infinite {
		return sign + "∞"
	}
	f, err := strconv.ParseFloat(number, 64)
	short := strconv.FormatFloat(f, 'g', 14, 64)
	if err == nil && strings.Contains(number, ".") && strings.Contains(short, ".") && len(short)+4 < len(number) {
		return short
	}
	return number
}

func (n Labels) witnesses(w notation.Witnesses, budget int) Text {
	var sets []Text
	for _, set := range w.Sets {
		var members []Text
		for i, l := range set {
			if i == budget && budget != label.Complete {
				members = append(members, Of(label.More(len(set)-i)))
				break
			}
			members = append(members, n.Label(l))
		}
		sets = append(sets, Braced(Join(members, ", ")))
	}
	if w.More != "" {
		sets = append(sets, Of("… "+w.More+" more"))
	}
	if len(sets) == 0 {
		return Of("∅")
	}
	if n.Style == label.Paper {
		return Braced(Join(sets, ", "))
	}
	return Join(sets, ", ")
}
