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

	"github.com/provq/provq/internal/suggest"
)

// Source is where a table's bytes come from: Reader if it is set, else the file at Path.
type Source struct {
	Name, Path string
	Reader     io.Reader
}

// String names the source in messages.
func (s Source) String() string {
	switch s.Path {
	case "":
		return s.Name
	case "-":
		return "standard input"
	}
	return s.Path
}

// ErrNotFound is matched by the error for a table name that a Catalog does not know.
var ErrNotFound = errors.New("no table")

// Catalog finds the sources of tables by name. It reads none of them.
type Catalog struct {
	given   []Source // named one by one; these hide files found in folders
	found   []Source
	folders []string
}

// Resolve returns the catalog of command-line arguments, each a file, NAME=file, NAME=- for stdin,
// or a folder. No arguments stand for the current folder.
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
	if _, err := os.Stat(arg); !named || err == nil {
		name, path = tableName(arg), arg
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
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return fileError(path, err)
	case !info.IsDir():
		return c.Add(Source{Name: name, Path: path})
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
		case s.Reader == nil && other.Reader == nil && samePath(other.Path, s.Path):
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
		if s.Reader == nil {
			paths = append(paths, s.Path)
		}
	}
	return paths
}

func (c *Catalog) addFolder(folder string) error {
	if slices.ContainsFunc(c.folders, func(f string) bool { return samePath(f, folder) }) {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return fileError(folder, err)
	}
	c.folders = append(c.folders, folder)
	for _, e := range entries {
		if !e.IsDir() && !strings.HasPrefix(e.Name(), ".") && trimExtensions(e.Name()) != e.Name() {
			c.found = append(c.found, Source{Name: tableName(e.Name()), Path: filepath.Join(folder, e.Name())})
		}
	}
	return nil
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
// alone tells two tables apart; failing that, it is taken as the path of a file.
func (c *Catalog) Lookup(name string) (Source, error) {
	for _, sources := range [][]Source{c.given, c.found} {
		if matches := matching(sources, norm.NFC.String(name)); len(matches) == 1 {
			return matches[0], nil
		} else if len(matches) > 1 {
			return Source{}, clash(name, matches[0], matches[1])
		}
	}
	if s, ok := c.lookupPath(name); ok {
		return s, nil
	}
	names := c.Names()
	hint := suggest.Hint(name, names)
	switch {
	case hint != "":
	case len(names) == 0:
		hint = "name a CSV file or a folder of them after the query"
	case len(names) <= 10:
		hint = "the tables are " + strings.Join(names, ", ")
	default:
		hint = fmt.Sprintf("the tables are %s and %d more", strings.Join(names[:8], ", "), len(names)-8)
	}
	return Source{}, fmt.Errorf("%w named %q; %s", ErrNotFound, name, hint)
}

// lookupPath finds a file from the current folder or a given one. The table is named after the
// file, unless another table has that name.
func (c *Catalog) lookupPath(name string) (Source, bool) {
	if !strings.ContainsAny(name, `./\`) {
		return Source{}, false
	}
	paths := []string{name}
	for _, folder := range c.folders {
		paths = append(paths, filepath.Join(folder, name))
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			continue
		}
		s := Source{Name: tableName(path), Path: path}
		all := c.Sources()
		if i := slices.IndexFunc(all, func(o Source) bool { return samePath(o.Path, path) }); i >= 0 {
			s = all[i]
		}
		if slices.ContainsFunc(matching(all, s.Name), func(o Source) bool { return o.Path != s.Path }) {
			s.Name = name
		}
		if len(matching(all, s.Name)) == 0 {
			c.given = append(c.given, s)
		}
		return s, true
	}
	return Source{}, false
}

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

// tableName names a table after its file.
func tableName(path string) string {
	base := filepath.Base(path)
	name := trimExtensions(base)
	if name == base {
		name = strings.TrimSuffix(base, filepath.Ext(base))
	}
	if name == "" {
		name = base
	}
	return norm.NFC.String(name)
}

// trimExtensions removes the extensions that mark a file in a folder as a table.
func trimExtensions(name string) string {
	if ext := filepath.Ext(name); strings.EqualFold(ext, ".gz") {
		name = strings.TrimSuffix(name, ext)
	}
	if ext := filepath.Ext(name); slices.Contains([]string{".csv", ".tsv", ".txt"}, strings.ToLower(ext)) {
		name = strings.TrimSuffix(name, ext)
	}
	return name
}

// fileError words a failure of the system without the name of the call that failed.
func fileError(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot read %s: %w", path, err)
}
