package answer

import (
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
)

// Lookalike is input cells that nearly equal what a clause compares them with, and that would change a
// cell of the result if they did.
type Lookalike struct {
	Clause    nrc.Origin
	Cells     label.Part // all in one column
	Spellings []NearMiss // the texts that they hold, the most frequent first
	Mending
}
