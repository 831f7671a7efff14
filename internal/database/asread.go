package database

import (
	"context"

	"github.com/provq/provq/internal/table"
)

// OpenAsRead opens the file that stands for an input of a saved trace. If it has the recorded digest and
// yet is found to be written otherwise than was recorded, detection has changed since, and the record holds.
func (db *Database) OpenAsRead(ctx context.Context, source table.Source, recorded *table.Dialect, digest string) (table.File, error) {
	f, err := db.OpenVersion(ctx, source)
	if err != nil || recorded == nil || source.Reader != nil || source.Pattern {
		return f, err
	}
	options, differs := db.config.Read.Holding(*recorded, f.Dialect())
	if !differs {
		return f, nil
	}
	if now, err := f.SHA256(ctx); err != nil || now != digest {
		return f, err
	}
	f, err = table.Open(ctx, source, options)
	if err == nil {
		db.mu.Lock()
		defer db.mu.Unlock()
		db.opened = append(db.opened, f)
	}
	return f, err
}
