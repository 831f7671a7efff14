package saved

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// lostMeaning returns the mismatch of a step that takes the meaning of a column whose cells no longer
// all have it. The step would pass over those cells, where the query would not.
func lostMeaning(step *anf.Step, inputs []input) (mismatch, bool) {
	if call, ok := step.Term.(*nrc.Call); !ok || call.Name != prim.ReadAs {
		return mismatch{}, false
	}
	for _, in := range inputs {
		for _, c := range in.Columns {
			recorded, err := spelled.ParseMeaning(c.Meaning)
			if err != nil || in.table == nil || step.Args[0].Type().Why != mark(in.Name, c.Name) {
				continue
			}
			if now, kept := in.meaningOf(c.Name, recorded); !kept {
				return mismatch{recorded: label.Quote(in.Name) + "." + label.Quote(c.Name) + " that means " + c.Meaning, found: now}, true
			}
		}
	}
	return mismatch{}, false
}

// meaningOf describes a column's meaning now, and reports whether the recorded one reads all its cells alike.
func (in *input) meaningOf(column string, recorded spelled.Meaning) (now string, kept bool) {
	for c, name := range in.table.Names() {
		if m := in.table.Meaning(c); name == column && m.Exists() {
			return "one that means " + m.String(), recorded.Unite(m) == recorded
		}
	}
	return "text without a meaning", false
}
