package database

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/provq/provq/internal/table"
)

// FindRecorded finds a table of a saved trace by its name, or else by its recorded path from one of folders.
// A path that only the saved trace names must be a plain file: a device or a pipe could be read for ever.
func (db *Database) FindRecorded(ctx context.Context, recorded table.Source, folders []string) (table.Source, error) {
	name := recorded.Name
	offered := db.catalog.Sources()
	source, err := db.catalog.Lookup(ctx, name)
	if errors.Is(err, table.ErrNotFound) && (recorded.Part != "" || recorded.Pattern) {
		// Such a table is not named as its file is, so look for the file.
		if file, fileErr := db.catalog.Lookup(ctx, path.Base(recorded.Path)); fileErr == nil {
			source, err = file, nil
		}
	}
	switch {
	case err == nil && (source.Pattern || isPlainFile(source.Path) || slices.ContainsFunc(offered, func(s table.Source) bool { return s.Path == source.Path })):
		return source.Following(ctx, recorded.Part), nil
	case err == nil:
		return source, fmt.Errorf("%s is not a plain file", source.Path)
	case !errors.Is(err, table.ErrNotFound):
		return source, err
	case folders == nil:
		return source, fmt.Errorf("%w; a file of another name is given as %s=FILE", err, name)
	case recorded.Path == "-":
		return source, fmt.Errorf("it was read from standard input; give it after the saved trace, as %s=FILE", name)
	}
	for _, folder := range folders {
		source = recorded
		source.Path = filepath.FromSlash(recorded.Path)
		if !filepath.IsAbs(source.Path) {
			source.Path = filepath.Join(folder, source.Path)
		}
		if files := source.Files(); len(files) > 0 && isPlainFile(files[0]) {
			return source, nil
		}
	}
	return source, fmt.Errorf("it is neither in the current folder nor at %s; give it after the saved trace, as %s=FILE", recorded.Path, name)
}

func isPlainFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
