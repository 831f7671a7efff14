package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/xlsx"
)

// A container is a workbook or a zip archive, with the tables in it.
type container struct {
	parts []Source
	// own is the part that the container's own name stands for: its first sheet, or its only table. It is empty
	// for an archive of several.
	own string
}

// ownName returns the name of the part that the container's own stands for, or "".
func (c container) ownName() string {
	if i := slices.IndexFunc(c.parts, func(s Source) bool { return s.Part == c.own }); i >= 0 {
		return c.parts[i].Name
	}
	return ""
}

// containerOf lists the parts of a source. Any other source has none, nor has one that cannot be read; opening
// that will say why.
func containerOf(ctx context.Context, s Source) (c container) {
	if s.Reader != nil || s.Part != "" || len(s.Files()) == 0 {
		return c
	}
	path := s.Files()[0]
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || input.NamedAsText(path) && !holdsParts(path) {
		return c
	}
	f, err := os.Open(path)
	if err != nil {
		return c
	}
	defer func() { _ = f.Close() }()
	archive, err := input.OpenZip(f, info.Size())
	if err != nil {
		return c
	}
	add := func(name, part string) {
		c.parts = append(c.parts, Source{Name: name, Path: s.Path, Part: part, Pattern: s.Pattern})
	}
	if !archive.IsWorkbook() {
		for _, member := range archive.Tables() {
			add(tableName(member), member)
		}
		c.parts = yieldToText(c.parts)
		if len(c.parts) == 1 {
			c.own = c.parts[0].Part
		}
	} else if book, err := xlsx.Open(ctx, archive); err == nil {
		for _, sheet := range book.Sheets {
			add(sheet.Name, sheet.Name)
		}
		c.own = book.First().Name
	}
	return c
}

// LookupIn returns the source of a.b: the sheet b of the workbook a, the file b in the archive or folder a,
// or else just the table b.
func (c *Catalog) LookupIn(ctx context.Context, a, b string) (Source, error) {
	if a == "" {
		return c.Lookup(ctx, b)
	}
	spelled := a + "." + b
	inner, err := c.sourcesWithin(ctx, a)
	if err != nil {
		return Source{}, err
	}
	s, found, err := soleMatch(spelled, matching(inner, norm.NFC.String(b)))
	if err != nil {
		return Source{}, err
	}
	if found {
		return c.take(ctx, c.adopt(s, spelled)), nil
	}
	s, err = c.Lookup(ctx, b)
	if !errors.Is(err, ErrNotFound) {
		return s, err
	}
	if s, err := c.Lookup(ctx, spelled); !errors.Is(err, ErrNotFound) {
		return s, err
	}
	if len(inner) > 0 {
		return Source{}, fmt.Errorf("%w named %q in %s; %s", ErrNotFound, b, a, hintAmong(b, namesOf(inner), "tables there"))
	}
	if outer, found, _ := c.lookupName(a); found && outer.Reader == nil && holdsParts(outer.Path) {
		outer.Part = b // opening it says what is wrong with the file
		return outer, nil
	}
	return Source{}, err
}

// sourcesWithin returns the tables in the workbook, archive or folder that a name stands for.
func (c *Catalog) sourcesWithin(ctx context.Context, name string) ([]Source, error) {
	outers := matching(c.given, norm.NFC.String(name))
	for _, s := range c.found {
		if holdsParts(s.Path) && strings.EqualFold(tableName(s.Path), norm.NFC.String(name)) {
			outers = append(outers, s)
		}
	}
	if s, found := c.withFileName(name); found {
		outers = append(outers, s)
	}
	var folders []string
	for _, path := range c.pathsOf(name) {
		if s, exists := SourceAt(path); isFolder(path) {
			folders = append(folders, path)
		} else if exists {
			outers = append(outers, s)
		}
	}
	for _, outer := range outers {
		if parts := containerOf(ctx, outer).parts; len(parts) > 0 {
			return parts, nil
		}
	}
	for _, folder := range slices.Backward(c.folders) {
		if whole, err := filepath.Abs(folder); err == nil && strings.EqualFold(filepath.Base(whole), name) {
			folders = slices.Insert(folders, 0, folder)
		}
	}
	if len(folders) == 0 {
		return nil, nil
	}
	if c.Confined {
		return slices.DeleteFunc(slices.Clone(c.found), func(s Source) bool { return !samePath(filepath.Dir(s.Path), folders[0]) }), nil
	}
	sources, err := sourcesIn(folders[0])
	return yieldToText(sources), err
}

// givenParts returns the parts of the workbooks and archives that were named one by one.
func (c *Catalog) givenParts(ctx context.Context) (parts []Source) {
	for _, s := range c.given {
		for _, part := range containerOf(ctx, s).parts {
			if !slices.ContainsFunc(parts, func(o Source) bool { return sameSource(o, part) }) {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

func (c *Catalog) partNames(ctx context.Context) []string {
	names := c.Names()
	return slices.DeleteFunc(namesOf(c.givenParts(ctx)), func(name string) bool { return slices.Contains(names, name) })
}

func (c *Catalog) lookupPart(ctx context.Context, name string) (_ Source, found bool, _ error) {
	s, found, err := soleMatch(name, matching(c.givenParts(ctx), norm.NFC.String(name)))
	if found {
		s = c.adopt(s, name)
	}
	return s, found, err
}

func namesOf(sources []Source) []string {
	names := make([]string, len(sources))
	for i, s := range sources {
		names[i] = s.Name
	}
	return names
}

// take returns the source to use for one that a lookup has found. A workbook and its first sheet are one
// table, so that its rows have one set of labels; the name that was used first stays.
func (c *Catalog) take(ctx context.Context, s Source) Source {
	if s.Reader != nil || slices.ContainsFunc(c.taken, func(o Source) bool { return o.Name == s.Name }) {
		return s
	}
	for _, other := range c.taken {
		if samePath(other.Path, s.Path) && (s.Part == "") != (other.Part == "") &&
			s.Part+other.Part == containerOf(ctx, Source{Path: s.Path, Pattern: s.Pattern}).own {
			return other
		}
	}
	c.taken = append(c.taken, s)
	return s
}

// Offered is a table as a query can name it.
type Offered struct {
	Within, Name string // Within is empty, or the a of a.b
	// Sheet is the sheet or file that Name stands for, if that is a workbook or archive. It is also the table Name.Sheet.
	Sheet string
	// Incidental says that nothing suggests that it is a table, but for being a sheet or a file in a folder.
	Incidental bool
}

// All returns every table: those of Names, and the other parts of workbooks and archives.
func (c *Catalog) All(ctx context.Context) (all []Offered) {
	for _, name := range c.Names() {
		s, _, err := c.lookupName(name)
		var inside container
		if err == nil {
			inside = containerOf(ctx, s)
		}
		several := len(inside.parts) > 1
		if inside.own != "" || !several {
			all = append(all, Offered{Name: name, Sheet: inside.ownName(), Incidental: several || len(matching(c.given, name)) == 0 && !input.NamedAsText(s.Path)})
		}
		for _, part := range inside.parts {
			if part.Part != inside.own {
				all = append(all, Offered{Within: name, Name: part.Name, Incidental: true})
			}
		}
	}
	return all
}

// Following returns the source of another version of a table. Unless it names a part, it is the sheet or file
// that the table was taken from, wherever there is a choice.
func (s Source) Following(ctx context.Context, part string) Source {
	if part != "" && len(containerOf(ctx, s).parts) > 1 {
		s.Part = part
	}
	return s
}
