// Package anf puts a checked NRC program in A-normal form: a sequence of steps, each of which
// applies one form to the results of earlier steps. A step is a place in the program, and so one
// half of a label of the trace; the other half is an iteration.
package anf

import (
	"strconv"

	"github.com/provq/provq/nrc"
)

// Program is a program in A-normal form.
type Program struct {
	Body  Block
	Steps []*Step // all of them, tables and loop variables included, by ID
}

// Block is a sequence of steps whose last gives its result. It is never empty.
type Block []*Step

// Result returns the last step.
func (b Block) Result() *Step { return b[len(b)-1] }

// Step binds a name to the result of one form.
//
// Three kinds of Step are operands only and stand in no block: an input table, whose Term is an
// *nrc.Table; the variable of a loop, whose Term is an *nrc.Var without Args; and a literal given
// to a primitive, which has no Name. In a block, an *nrc.Var with one operand is a copy.
type Step struct {
	ID   int
	Name string // unique, except that the last step of a branch writes to the name of its If
	// Term gives the form, with its type, origin and attributes. Its children are not part of the
	// step: Args and Blocks stand for them.
	Term   nrc.Expr
	Args   []*Step // in the order of nrc.Each
	Var    *Step   // of a For, Fold or Recursion
	Blocks []Block // the body of one of those; the two branches of an If
}

// Type returns the type of the step's result.
func (s *Step) Type() *nrc.Type { return s.Term.Meta().Type }

// At returns the step's place in the query.
func (s *Step) At() nrc.Origin { return s.Term.Meta().At }

// Literal reports whether s is a constant written directly as the operand of a primitive. Those
// are not bound to names because a primitive's type may depend on them, as in round(x, 2).
func (s *Step) Literal() bool { return s.Name == "" }

// Normalize returns the A-normal form of a checked program.
func Normalize(e nrc.Expr) *Program {
	n := normalizer{scope: map[string]*Step{}, tables: map[string]*Step{}, taken: map[string]bool{}, next: map[string]int{}}
	for _, t := range nrc.Tables(e) {
		n.tables[t.Name] = n.add(&Step{Name: t.Name, Term: t})
		n.taken[t.Name] = true
	}
	body := n.block(e)
	n.name(body, "l")
	return &Program{Body: body, Steps: n.steps}
}

type normalizer struct {
	steps   []*Step
	current Block
	scope   map[string]*Step
	tables  map[string]*Step
	taken   map[string]bool
	next    map[string]int // the last number tried after each stem
}

func (n *normalizer) add(s *Step) *Step {
	s.ID = len(n.steps)
	n.steps = append(n.steps, s)
	return s
}

func (n *normalizer) emit(s *Step) *Step {
	n.current = append(n.current, n.add(s))
	return s
}

func (n *normalizer) block(e nrc.Expr) Block {
	outer := n.current
	n.current = nil
	if result := n.operand(e); len(n.current) == 0 || n.current.Result() != result {
		n.emit(&Step{Term: &nrc.Var{Info: *e.Meta()}, Args: []*Step{result}})
	}
	block := n.current
	n.current = outer
	return block
}

// operand emits the steps of e and returns the one that holds its value.
func (n *normalizer) operand(e nrc.Expr) *Step {
	s := &Step{Term: e}
	switch e := e.(type) {
	case *nrc.Var:
		return n.scope[e.Name]
	case *nrc.Table:
		return n.tables[e.Name]
	case *nrc.Let:
		value := n.operand(e.Value)
		if value.Name == "" {
			value.Name = e.Name
		}
		defer n.bind(e.Name, value)()
		return n.operand(e.Body)
	case *nrc.Call:
		for _, arg := range e.Args {
			if _, literal := arg.(*nrc.Const); literal {
				s.Args = append(s.Args, n.add(&Step{Term: arg}))
			} else {
				s.Args = append(s.Args, n.operand(arg))
			}
		}
	case *nrc.If:
		s.Args = []*Step{n.operand(e.Test)}
		s.Blocks = []Block{n.block(e.Then), n.block(e.Else)}
	case *nrc.For:
		n.loop(s, e.Var, e.Source, e.Body)
	case *nrc.Recursion:
		n.loop(s, e.Var, e.Start, e.Step)
	case *nrc.Fold:
		n.loop(s, e.Var, e.Source, e.Body)
	case *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Cast, *nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty,
		*nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Range:
		nrc.Each(e, func(child nrc.Expr, _ string) { s.Args = append(s.Args, n.operand(child)) })
	}
	return n.emit(s)
}

func (n *normalizer) bind(name string, s *Step) (undo func()) {
	outer := n.scope[name]
	n.scope[name] = s
	return func() { n.scope[name] = outer }
}

func (n *normalizer) loop(s *Step, name string, source, body nrc.Expr) {
	s.Args = []*Step{n.operand(source)}
	info := nrc.Info{At: source.Meta().At, Type: source.Meta().Type.Elem}
	s.Var = n.add(&Step{Name: name, Term: &nrc.Var{Info: info}})
	defer n.bind(name, s.Var)()
	s.Blocks = []Block{n.block(body)}
}

// name makes the names of a block unique, in reading order. Its last step is named after result.
func (n *normalizer) name(b Block, result string) {
	b.Result().Name = n.fresh(result)
	n.nameWithin(b)
}

func (n *normalizer) nameWithin(b Block) {
	for _, s := range b {
		if s != b.Result() {
			s.Name = n.fresh(s.Name)
		}
		for _, inner := range s.Blocks {
			if s.Var != nil {
				s.Var.Name = n.fresh(s.Var.Name)
				n.name(inner, "")
			} else {
				inner.Result().Name = s.Name
				n.nameWithin(inner)
			}
		}
	}
}

// fresh returns wanted if it is free, else wanted with a number; x1, x2, ... when wanted is empty.
func (n *normalizer) fresh(wanted string) string {
	name := wanted
	stem := wanted + "_"
	if wanted == "" {
		stem = "x"
	}
	for name == "" || n.taken[name] {
		n.next[stem]++
		name = stem + strconv.Itoa(n.next[stem])
	}
	n.taken[name] = true
	return name
}
