package anf

import "github.com/provq/provq/nrc"

// Straight reports whether b is straight-line code: it neither builds nor reads a collection.
func (b Block) Straight() bool {
	for _, s := range b {
		switch s.Term.(type) {
		case *nrc.Var, *nrc.Const, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast:
		case *nrc.If:
			if !s.Type().Flat() || !s.Blocks[0].Straight() || !s.Blocks[1].Straight() {
				return false
			}
		case *nrc.Table, *nrc.Let, *nrc.None, *nrc.Single, *nrc.Union, *nrc.For, *nrc.Fold, *nrc.Empty,
			*nrc.Exists, *nrc.Distinct, *nrc.Group, *nrc.Order, *nrc.Window, *nrc.Recursion, *nrc.Range:
			return false
		}
	}
	return true
}

// None reports whether b is just the empty bag.
func (b Block) None() bool {
	_, none := b[0].Term.(*nrc.None)
	return none && len(b) == 1
}

// Guard takes apart the body of a guarded comprehension: straight-line steps followed by
// "if test then ... else {}". It returns those steps and the If, or a nil If for any other block.
func (b Block) Guard() (Block, *Step) {
	steps, last := b[:len(b)-1], b.Result()
	if _, isIf := last.Term.(*nrc.If); isIf && last.Blocks[1].None() && steps.Straight() {
		return steps, last
	}
	return nil, nil
}
