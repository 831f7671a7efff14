package rich

import (
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
)

// paperPen writes expressions in the paper's style.
type paperPen struct {
	tables     label.Tables
	polynomial bool
	out        Text
}

func (p *paperPen) Text(s string) {
	if s == "-" {
		s = "−"
	}
	p.out = p.out.Add(display.Safe(s))
}

func (p *paperPen) Label(l label.Label) {
	if p.polynomial {
		p.out = append(p.out, symbol(p.tables.Variable(l)))
	} else {
		p.out = append(p.out, symbol(p.tables.Symbol(l)))
	}
}

// times is juxtaposition, R₁S₃, wherever that cannot be misread.
func (p *paperPen) Times(right *notation.Expr) {
	for right.Kind == notation.Power {
		right = &right.Args[0]
	}
	switch {
	case !p.polynomial:
		p.Text(" × ")
	case right.Kind == notation.Literal || right.Kind == notation.Elided,
		right.Kind == notation.Label && len(p.tables.Letter(right.Label.Table)) > 1:
		p.Text("·")
	}
}

func (p *paperPen) Power(digits string) { p.out[len(p.out)-1].Sup = digits }
func (p *paperPen) Delta()              { p.out = append(p.out, Span{Text: "δ", Variable: true}) }
