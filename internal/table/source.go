package table

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/table/input"
)

// Source is where a table's bytes come from: Reader if it is set, else the file at Path.
type Source struct {
	Name, Path string
	Reader     io.Reader
	// Part is a sheet of a workbook or a file of a zip archive. Empty, it is the first sheet or the only table.
	Part string
	// Pattern says that Path has wildcards, and that the table is all the files which match it.
	Pattern bool
}

// String names the source in messages.
func (s Source) String() string {
	name := s.Path
	switch s.Path {
	case "":
		return s.Name
	case "-":
		name = "standard input"
	}
	if s.Part != "" {
		return name + ":" + s.Part
	}
	return name
}

// Files returns the paths of the files that the source stands for, in order.
func (s Source) Files() []string {
	switch {
	case s.Reader != nil:
		return nil
	case s.Pattern:
		return matchingFiles(s.Path)
	}
	return []string{s.Path}
}

// SourceAt returns the source, as yet without a name, that a path stands for: a file or folder, a pattern
// of files, or either of these followed by a colon and a part. If it is none of them, opening it will say so.
func SourceAt(path string) (s Source, exists bool) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], ':') {
		s = Source{Path: path[:end], Part: path[min(end+1, len(path)):]}
		if _, err := os.Stat(s.Path); err == nil && (end == len(path) || holdsParts(s.Path)) {
			return s, true
		}
		s.Pattern = len(matchingFiles(s.Path)) > 0
		if s.Pattern {
			return s, true
		}
	}
	return Source{Path: path}, false
}

// holdsParts reports whether a file's name says that it is a workbook or a zip archive.
func holdsParts(path string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm", ".zip"}, strings.ToLower(filepath.Ext(path)))
}

const wildcards = "*?["

// matchingFiles returns the plain files that match a pattern, without hidden ones, in the order of their names.
func matchingFiles(pattern string) []string {
	if !strings.ContainsAny(pattern, wildcards) {
		return nil
	}
	paths, _ := filepath.Glob(pattern) // a malformed pattern matches nothing
	return slices.DeleteFunc(paths, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || !info.Mode().IsRegular() || input.IsHidden(filepath.Base(path))
	})
}

// defaultName names a table after its part, or else its file.
func (s Source) defaultName() string {
	switch {
	case s.Part != "" && strings.EqualFold(filepath.Ext(s.Path), ".zip"):
		return tableName(s.Part)
	case s.Part != "":
		return norm.NFC.String(s.Part)
	case s.Pattern:
		return patternName(s.Path)
	}
	return tableName(s.Path)
}

// tableName names a table after its file.
func tableName(path string) string {
	base := filepath.Base(path)
	name := input.TrimExtensions(base)
	if name == base {
		name = strings.TrimSuffix(base, filepath.Ext(base))
	}
	if name == "" {
		name = base
	}
	return norm.NFC.String(name)
}

// patternName names a table after what comes before the first wildcard: sales for sales-*.csv and for sales/*.csv.
func patternName(pattern string) string {
	const separators = `-_.= /\`
	fixed := strings.TrimRight(pattern[:strings.IndexAny(pattern, wildcards)], separators)
	if fixed == "" {
		return "files"
	}
	return norm.NFC.String(filepath.Base(fixed))
}

// fileError words a failure of the system without the name of the call that failed.
func fileError(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot read %s: %w", path, err)
}
