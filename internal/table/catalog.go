package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/table/input"
)

// ErrNotFound is matched by the error for a table name that a Catalog does not know.
var ErrNotFound = errors.New("no table")

// Catalog finds the sources of tables by name. It reads none of them, but for the lists of parts in
// workbooks and archives.
type Catalog struct {
	// Confined keeps lookups to the tables that the catalog was given and their parts. No name is taken as a
	// path, pattern or folder of its own.
	Confined bool

	given   []Source // named one by one; these hide files found in folders
	found   []Source
	folders []string

	taken []Source // what lookups have returned
}

// Resolve returns the catalog of command-line arguments, each a path as SourceAt reads it, NAME=path,
// NAME=- for stdin, or a folder. No arguments stand for the current folder.
func Resolve(args []string, stdin io.Reader) (*Catalog, error) {
	if len(args) == 0 {
		args = []string{"."}
	}
	c := new(Catalog)
	for _, arg := range args {
		if err := c.add(arg, stdin); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *Catalog) add(arg string, stdin io.Reader) error {
	name, path, named := strings.Cut(arg, "=")
	if _, exists := SourceAt(arg); !named || exists {
		name, path = "", arg
		named = false
	}
	if name == "" && named || path == "" {
		return fmt.Errorf("%q is not a table: write path.csv, NAME=path.csv, NAME=- or a folder", arg)
	}
	if path == "-" {
		if !named {
			name = "stdin"
		}
		if slices.ContainsFunc(c.given, func(s Source) bool { return s.Path == "-" }) {
			return errors.New("standard input can hold only one table")
		}
		return c.Add(Source{Name: name, Path: path, Reader: stdin})
	}
	s, _ := SourceAt(path)
	s.Name = cmp.Or(name, s.defaultName())
	info, err := os.Stat(s.Path)
	switch {
	case s.Pattern || err == nil && !info.IsDir():
		return c.Add(s)
	case err != nil && strings.ContainsAny(path, "*?"):
		return fmt.Errorf("no file matches %s", path)
	case err != nil:
		return fileError(path, err)
	case named:
		return fmt.Errorf("%s is a folder, and the table %s needs a file", path, name)
	}
	return c.addFolder(path)
}

// Add adds a table by name, as a NAME=file argument does.
func (c *Catalog) Add(s Source) error {
	s.Name = norm.NFC.String(s.Name)
	for _, other := range c.given {
		switch {
		case other.Name != s.Name:
		case s.Reader == nil && other.Reader == nil && sameSource(other, s):
			return nil
		case s.Path == "":
			return fmt.Errorf("there is already a table %q", s.Name)
		default:
			return clash(s.Name, other, s)
		}
	}
	c.given = append(c.given, s)
	return nil
}

// GivenPaths returns the files that were named one by one, rather than found in a folder.
func (c *Catalog) GivenPaths() (paths []string) {
	for _, s := range c.given {
		paths = append(paths, s.Files()...)
	}
	return paths
}

func (c *Catalog) addFolder(folder string) error {
	if slices.ContainsFunc(c.folders, func(f string) bool { return samePath(f, folder) }) {
		return nil
	}
	sources, err := sourcesIn(folder)
	if err != nil {
		return err
	}
	c.folders = append(c.folders, folder)
	c.found = yieldToText(append(c.found, sources...))
	return nil
}

// sourcesIn returns the tables of a folder.
func sourcesIn(folder string) (sources []Source, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fileError(folder, err)
	}
	for _, e := range entries {
		if !e.IsDir() && !input.IsHidden(e.Name()) && input.TrimExtensions(e.Name()) != e.Name() {
			sources = append(sources, Source{Name: tableName(e.Name()), Path: filepath.Join(folder, e.Name())})
		}
	}
	return sources, nil
}

// yieldToText leaves a name to the CSV file that has it, plain or in gzip. A file of another kind then goes by
// its whole name, such as orders.json.
func yieldToText(sources []Source) []Source {
	isText := func(s Source) bool {
		return input.NamedAsText(s.Path) && !slices.Contains([]string{".zst", ".zip"}, strings.ToLower(filepath.Ext(s.Path)))
	}
	names := map[string]bool{}
	for _, s := range sources {
		if isText(s) {
			names[strings.ToLower(s.Name)] = true
		}
	}
	for i, s := range sources {
		if !isText(s) && names[strings.ToLower(s.Name)] {
			sources[i].Name = norm.NFC.String(filepath.Base(s.Path))
		}
	}
	return sources
}

// Names returns the names of all tables: those given one by one, then those found in folders.
func (c *Catalog) Names() []string {
	var names []string
	seen := map[string]bool{}
	for _, s := range slices.Concat(c.given, c.found) {
		if !seen[s.Name] {
			seen[s.Name] = true
			names = append(names, s.Name)
		}
	}
	return names
}

// Sources returns every source in the order of Names, those whose names clash included.
func (c *Catalog) Sources() []Source {
	return append(slices.Clone(c.given), slices.DeleteFunc(slices.Clone(c.found), func(s Source) bool {
		return len(matching(c.given, s.Name)) > 0
	})...)
}

// Lookup returns the source of a table. The name is matched without regard to case, unless case
// alone tells two tables apart. Failing that, it is taken as a path, and then as a part of a workbook or
// archive that was named.
func (c *Catalog) Lookup(ctx context.Context, name string) (Source, error) {
	s, found, err := c.lookupName(name)
	if !found && err == nil {
		s, found = c.lookupPath(name)
	}
	if !found && err == nil {
		s, found, err = c.lookupPart(ctx, name)
	}
	if err != nil {
		return Source{}, err
	}
	if found {
		return c.take(ctx, s), nil
	}
	if strings.ContainsAny(name, "*?") && !c.Confined {
		return Source{}, fmt.Errorf("%w named %q; no file matches that pattern", ErrNotFound, name)
	}
	hint := "name a CSV file or a folder of them after the query"
	if names := slices.Concat(c.Names(), c.partNames(ctx)); len(names) > 0 {
		hint = hintAmong(name, names, "tables")
	}
	return Source{}, fmt.Errorf("%w named %q; %s", ErrNotFound, name, hint)
}

func (c *Catalog) lookupName(name string) (_ Source, found bool, _ error) {
	for _, sources := range [][]Source{c.given, c.found} {
		if s, found, err := soleMatch(name, matching(sources, norm.NFC.String(name))); found || err != nil {
			return s, found, err
		}
	}
	return Source{}, false, nil
}

// soleMatch returns the source that a name has matched, if there is one. It is an error if there are more.
func soleMatch(name string, matches []Source) (_ Source, found bool, _ error) {
	switch len(matches) {
	case 0:
		return Source{}, false, nil
	case 1:
		return matches[0], true, nil
	}
	return Source{}, false, clash(name, matches[0], matches[1])
}

// lookupPath finds a file from the current folder or a given one.
func (c *Catalog) lookupPath(name string) (Source, bool) {
	if c.Confined {
		s, found := c.withFileName(name)
		if found {
			s = c.adopt(s, name)
		}
		return s, found
	}
	if !strings.ContainsAny(name, `./\*`) {
		return Source{}, false
	}
	for _, path := range c.pathsOf(name) {
		if s, exists := SourceAt(path); exists && !isFolder(s.Path) {
			s.Name = s.defaultName()
			return c.adopt(s, name), true
		}
	}
	return Source{}, false
}

// withFileName returns the source whose path, or the last element of it, is exactly name.
func (c *Catalog) withFileName(name string) (Source, bool) {
	for _, s := range slices.Concat(c.given, c.found) {
		if s.Reader == nil && s.Part == "" && (s.Path == name || filepath.Base(s.Path) == name) {
			return s, true
		}
	}
	return Source{}, false
}

// pathsOf returns what a relative path may stand for.
func (c *Catalog) pathsOf(path string) []string {
	if c.Confined {
		return nil
	}
	paths := []string{path}
	for _, folder := range c.folders {
		paths = append(paths, filepath.Join(folder, path))
	}
	return paths
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// adopt makes a table of a source that a query has found its own way to. It keeps the name that it has here
// already or else its own, unless another table has that; then it is named as the query spelled it.
func (c *Catalog) adopt(s Source, spelled string) Source {
	all := c.Sources()
	if i := slices.IndexFunc(all, func(o Source) bool { return sameSource(o, s) }); i >= 0 {
		s = all[i]
	}
	if slices.ContainsFunc(matching(all, s.Name), func(o Source) bool { return o.Path != s.Path || o.Part != s.Part }) {
		s.Name = spelled
	}
	if len(matching(all, s.Name)) == 0 {
		c.given = append(c.given, s)
	}
	return s
}

func sameSource(a, b Source) bool { return samePath(a.Path, b.Path) && a.Part == b.Part }

func matching(sources []Source, name string) []Source {
	var exact, folded []Source
	for _, s := range sources {
		if s.Name == name {
			exact = append(exact, s)
		} else if strings.EqualFold(s.Name, name) {
			folded = append(folded, s)
		}
	}
	if exact != nil {
		return exact
	}
	return folded
}

func clash(name string, a, b Source) error {
	return fmt.Errorf("both %s and %s could be the table %s; name them apart with NAME=path", a, b, name)
}

func samePath(a, b string) bool {
	x, errX := filepath.Abs(a)
	y, errY := filepath.Abs(b)
	return errX == nil && errY == nil && x == y
}
