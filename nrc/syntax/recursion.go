package syntax

import "github.com/provq/provq/nrc"

// The words before the brace of a recursion: one keeps equal elements, the other merges them.
const (
	wordRecur   = "recur"
	wordClosure = "closure"
)

// recursion reads "{ step | variable in start }" after its word.
func (p *parser) recursion(head token) nrc.Expr {
	step, qualifiers := p.comprehension()
	q := qualifiers[0]
	if len(qualifiers) > 1 || q.name == "" {
		fail(head.at, "a recursion has one variable and no test after its bar", "write "+head.text+"{ STEP | x in START }")
	}
	p.expect("}")
	return &nrc.Recursion{Var: q.name, Start: q.term, Step: step, Distinct: head.is(wordClosure)}
}

func (p *printer) recursion(e *nrc.Recursion) {
	head := wordRecur
	if e.Distinct {
		head = wordClosure
	}
	p.comprehension(head, e.Var, e.Start, e.Step, "")
}
