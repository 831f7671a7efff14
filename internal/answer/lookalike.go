package answer

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Lookalike is input cells that nearly equal what a clause compares them with, and that would change a
// cell of the result if they did.
type Lookalike struct {
	Clause    nrc.Origin
	Cells     label.Part // all in one column
	Spellings []NearMiss // the texts that they hold, the most frequent first
	Edits     []Edit     // that mend them

	// What the result's cell is after those edits, as adaptation has shown.
	Gone  bool // its row is no longer there
	After scalar.Value
}
