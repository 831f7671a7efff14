// Package database is the tables behind a query: it opens those that the query names, loads the columns
// that it uses, and makes the edits of whatif on copies of them.
package database

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/provq/provq/internal/table"
)

// Config says how to read tables and how to name and weigh their rows.
type Config struct {
	Read        table.Options
	Keys        []string  // TABLE.COLUMN or COLUMN: the columns that name rows
	Annotations []string  // likewise: the columns that give rows their semiring values
	Levels      []string  // of the security semiring, lowest first
	Samples     int       // for probabilities that are too hard to compute exactly
	Seed        uint64    // of that sampling
	Now         time.Time // of now() and CURRENT_DATE; zero for the start of each query
	ManyQueries bool      // Keys and Annotations need not apply to each query
	Swaps       []string  // the edits TABLE=FILE that will follow; knowing them only saves time
	Confined    bool      // a query can name only the tables that the arguments give, and no path of its own
}

// Database is a set of tables. Each is opened when a query first names it, and each column is read
// once. It is safe for concurrent use.
type Database struct {
	config Config

	mu      sync.Mutex
	catalog *table.Catalog
	stdin   io.Reader             // nil if there is none, or once it holds a table
	files   map[string]table.File // by table
	opened  []table.File          // those, and the new versions that edits have swapped in
}

// Open returns the database of command-line arguments, as table.Resolve reads them.
func Open(args []string, stdin io.Reader, config Config) (*Database, error) {
	catalog, err := table.Resolve(args, stdin)
	if err != nil {
		return nil, err
	}
	catalog.Confined = config.Confined
	if slices.ContainsFunc(catalog.Sources(), func(s table.Source) bool { return s.Reader != nil }) {
		stdin = nil
	}
	return &Database{catalog: catalog, stdin: stdin, config: config, files: map[string]table.File{}}, nil
}

// Config returns the settings with which the database was opened.
func (db *Database) Config() Config { return db.config }

// Add adds a table whose text comes from r.
func (db *Database) Add(name string, r io.Reader) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	if name == "" || r == nil {
		return errors.New("a table needs a name and a reader")
	}
	if f := db.files[name]; f != nil {
		return fmt.Errorf("there is already a table %q", name)
	}
	return db.catalog.Add(table.Source{Name: name, Reader: r})
}

func (db *Database) names() []string {
	db.mu.Lock()
	defer db.mu.Unlock()
	return db.catalog.Names()
}

// Offered returns every table that a query can name without a path, the sheets of workbooks among them.
func (db *Database) Offered(ctx context.Context) []table.Offered {
	db.mu.Lock()
	defer db.mu.Unlock()
	return db.catalog.All(ctx)
}

// AllPaths returns the files behind those tables.
func (db *Database) AllPaths() []string {
	db.mu.Lock()
	defer db.mu.Unlock()
	var paths []string
	for _, s := range db.catalog.Sources() {
		paths = append(paths, s.Files()...)
	}
	return slices.Compact(slices.Sorted(slices.Values(paths)))
}

// Close releases the files. Runs keep the columns that they have loaded.
func (db *Database) Close() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	var errs []error
	for _, f := range db.opened {
		errs = append(errs, f.Close())
	}
	return errors.Join(errs...)
}

// Paths returns the files that output must not replace: those that were read, and those that were
// named as tables. Other files in a folder of tables may be the output of an earlier run.
func (db *Database) Paths() []string {
	db.mu.Lock()
	defer db.mu.Unlock()
	paths := db.catalog.GivenPaths()
	for _, f := range db.opened {
		paths = append(paths, f.Source().Files()...)
	}
	return paths
}

// File opens the table that a query would mean by name.
func (db *Database) File(ctx context.Context, name string) (table.File, error) {
	return db.FileIn(ctx, "", name)
}

// FileIn opens the table that a query would mean by within.name, or by name alone if within is empty.
func (db *Database) FileIn(ctx context.Context, within, name string) (table.File, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	source, err := db.catalog.LookupIn(ctx, within, name)
	if err != nil {
		return nil, err
	}
	if f := db.files[source.Name]; f != nil {
		if !samePlace(f.Source(), source) {
			return nil, fmt.Errorf("%s and %s would both be the table %q; name one of them with NAME=FILE", f.Source(), source, source.Name)
		}
		return f, nil
	}
	f, err := table.Open(ctx, source, db.config.Read)
	if err == nil {
		db.files[source.Name] = f
		db.opened = append(db.opened, f)
	}
	return f, err
}

// versionAt returns the source of another version of a table, for which the path - is standard input.
func (db *Database) versionAt(ctx context.Context, old table.Source, path string) (table.Source, error) {
	if path != "-" {
		source, _ := table.SourceAt(path)
		source.Name = old.Name
		return source.Following(ctx, old.Part), nil
	}
	source := table.Source{Name: old.Name, Path: path, Part: old.Part}
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.stdin == nil {
		return source, errors.New("standard input can hold only one table")
	}
	source.Reader = db.stdin
	db.stdin = nil
	return source, nil
}

// OpenVersion opens another version of a table.
func (db *Database) OpenVersion(ctx context.Context, source table.Source) (table.File, error) {
	f, err := table.Open(ctx, source, db.config.Read)
	if err == nil {
		db.mu.Lock()
		defer db.mu.Unlock()
		db.opened = append(db.opened, f)
	}
	return f, err
}

func samePlace(a, b table.Source) bool {
	if a.Part != b.Part {
		return false
	}
	if a.Path == b.Path {
		return true
	}
	infoA, errA := os.Stat(a.Path)
	infoB, errB := os.Stat(b.Path)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
