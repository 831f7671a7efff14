package run

import (
	"context"
	"path/filepath"
	"time"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/traced/internal/columns"
)

// export returns what other provenance systems record of the run. It reads the files again for their digests.
func (r *Run) export(ctx context.Context) (*answer.Export, error) {
	out := &answer.Export{Time: r.DB.Config().Now}
	if out.Time.IsZero() {
		out.Time = time.Now().Truncate(time.Millisecond)
	}
	positions := map[string]int{}
	for i, in := range r.Inputs {
		positions[in.Name()] = i
		source := in.File.Source()
		digest, err := in.File.SHA256(ctx)
		if err != nil {
			return nil, err
		}
		file := answer.File{Part: source.Part, SHA256: digest, Edited: in.Edited()}
		if source.Reader == nil {
			path, err := filepath.Abs(source.Path)
			if err != nil {
				return nil, err
			}
			file.Path = filepath.ToSlash(path)
		}
		out.Files = append(out.Files, file)
	}
	out.Columns, out.Rows = columns.Lineage(r.written, positions)
	return out, nil
}
