package traced

import (
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/traced/internal/run"
)

// Engine returns the stage as the root package and the command call it. Its type is internal to this
// module, and neither it nor its methods are promised to other modules.
func Engine() pipeline.Engine { return run.Engine{} }
