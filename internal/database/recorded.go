package database

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/provq/provq/internal/table"
)

// FindRecorded finds a table by its name, or else by its recorded path from one of folders. A path that
// only the saved trace names must be a plain File: a device or a pipe could be read for ever.
func (db *Database) FindRecorded(name, recorded string, folders []string) (table.Source, error) {
	offered := db.catalog.Sources()
	source, err := db.catalog.Lookup(name)
	switch {
	case err == nil && (isPlainFile(source.Path) || slices.ContainsFunc(offered, func(s table.Source) bool { return s.Path == source.Path })):
		return source, nil
	case err == nil:
		return source, fmt.Errorf("%s is not a plain file", source.Path)
	case !errors.Is(err, table.ErrNotFound):
		return source, err
	case folders == nil:
		return source, fmt.Errorf("%w; a file of another name is given as %s=FILE", err, name)
	case recorded == "-":
		return source, fmt.Errorf("it was read from standard input; give it after the saved trace, as %s=FILE", name)
	}
	for _, folder := range folders {
		path := filepath.FromSlash(recorded)
		if !filepath.IsAbs(path) {
			path = filepath.Join(folder, path)
		}
		if isPlainFile(path) {
			return table.Source{Path: path}, nil
		}
	}
	return source, fmt.Errorf("it is neither in the current folder nor at %s; give it after the saved trace, as %s=FILE", recorded, name)
}

func isPlainFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
