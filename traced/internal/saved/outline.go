package saved

import (
	"slices"

	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// An outline has the nesting of a program's steps.
type outline struct {
	steps []*anf.Step // those of its blocks, each before those within it
	outer map[*anf.Step]*anf.Step
}

func outlineOf(program *anf.Program) outline {
	o := outline{outer: map[*anf.Step]*anf.Step{}}
	var visit func(b anf.Block, outer *anf.Step)
	visit = func(b anf.Block, outer *anf.Step) {
		for _, step := range b {
			o.steps = append(o.steps, step)
			o.outer[step] = outer
			for _, inner := range step.Blocks {
				visit(inner, step)
			}
			if step.Var != nil {
				o.outer[step.Var] = step
			}
		}
	}
	visit(program.Body, nil)
	return o
}

// depth returns how many loops are around a step.
func (o outline) depth(step *anf.Step) int {
	depth := 0
	for s := o.outer[step]; s != nil; s = o.outer[s] {
		if s.Var != nil {
			depth++
		}
	}
	return depth
}

// record returns the step that builds the record of s, or the records in it. It is nil if there is no
// one such step, as in a union.
func (o outline) record(s *anf.Step) *anf.Step {
	for {
		switch s.Term.(type) {
		case *nrc.Record:
			return s
		case *nrc.Single, *nrc.Distinct, *nrc.Order:
			s = s.Args[0]
		case *nrc.Var:
			if s.Args == nil {
				s = o.outer[s]
			}
			s = s.Args[0]
		case *nrc.For:
			s = s.Blocks[0].Result()
		case *nrc.If:
			if !s.Blocks[1].None() {
				return nil
			}
			s = s.Blocks[0].Result()
		case *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Field, *nrc.Call, *nrc.Cast, *nrc.None, *nrc.Union,
			*nrc.Fold, *nrc.Empty, *nrc.Exists, *nrc.Group, *nrc.Window, *nrc.Recursion, *nrc.Range:
			return nil
		}
	}
}

// writer returns the step that computes a column of the result, or else the program's last.
func (o outline) writer(program *anf.Program, column int) *anf.Step {
	last := program.Body.Result()
	s := o.record(last)
	if s == nil || column >= len(s.Args) {
		return last
	}
	s = s.Args[column]
	for {
		field, isField := s.Term.(*nrc.Field)
		if !isField {
			break
		}
		from := o.record(s.Args[0])
		if from == nil {
			break
		}
		s = from.Args[from.Type().Index(field.Name)]
	}
	if !slices.Contains(o.steps, s) {
		return last
	}
	return s
}
