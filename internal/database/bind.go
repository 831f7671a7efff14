package database

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/sqlfront"
)

// Query is the text of a query.
type Query struct {
	Text string
	NRC  bool // the text is NRC rather than SQL, and runs as it is written

	// Parsed, if not nil, is the term that Text stands for.
	Parsed nrc.Expr
}

// Bound is a query lowered against its tables, which are in memory. It never changes.
type Bound struct {
	Query   Query
	Term    nrc.Expr  // untyped, as it was written
	Columns []string  // the names to show; nil for those of the result's type
	Now     time.Time // what the clock gave the query; zero if it did not ask

	DB     *Database
	Inputs []Input // in the order in which labels count them

	remarks remarks // once it is checked
}

// Bind lowers a query and loads the columns that it uses. A fault in the query is, or wraps, an
// *nrc.Error.
func (db *Database) Bind(ctx context.Context, query Query) (*Bound, error) {
	return db.BindWith(ctx, query, func(qualifier, name string) (table.File, []string, error) {
		f, err := db.FileIn(ctx, qualifier, name)
		if err != nil {
			return nil, nil, err
		}
		return f, f.Columns(), nil
	})
}

// A Finder returns the table of FROM qualifier.name, and those of its columns that a query may see.
type Finder func(qualifier, name string) (table.File, []string, error)

// BindWith is Bind for tables that the caller finds.
func (db *Database) BindWith(ctx context.Context, query Query, find Finder) (*Bound, error) {
	b := &Bound{Query: query, DB: db}
	names := &catalog{db: db, find: find, files: map[string]table.File{}}
	if err := b.parse(names); err != nil {
		return nil, err
	}
	b.Now = names.now
	columns := map[string][]string{}
	for _, t := range nrc.Tables(b.Term) {
		file := names.files[t.Name]
		b.Inputs = append(b.Inputs, Input{File: file, Key: none, annotations: map[string]int{}})
		columns[t.Name] = file.Columns()
	}
	if err := b.findRoles(ctx); err != nil {
		return nil, err
	}
	used := nrc.Demand(b.Term, columns)
	for i := range b.Inputs {
		in := &b.Inputs[i]
		if in.Key == none && slices.ContainsFunc(db.config.Swaps, func(edit string) bool { return beginsWithTable(edit, in.Name()) }) {
			table.ExpectVersion(in.File)
		}
		if err := in.load(ctx, used[in.Name()]); err != nil {
			return nil, err
		}
		if err := in.checkUsable(); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// A catalog opens the tables that one query names.
type catalog struct {
	db    *Database
	find  Finder
	files map[string]table.File
	now   time.Time // zero until the query reads the clock
}

func (c *catalog) Table(name string) (canonical string, columns []string, err error) {
	return c.QualifiedTable("", name)
}

// QualifiedTable finds the table of FROM qualifier.name.
func (c *catalog) QualifiedTable(qualifier, name string) (canonical string, columns []string, err error) {
	f, columns, err := c.find(qualifier, name)
	if err != nil {
		return "", nil, err
	}
	c.files[f.Source().Name] = f
	return f.Source().Name, columns, nil
}

func (b *Bound) parse(names *catalog) error {
	if b.Query.Parsed != nil {
		return b.resolve(b.Query.Parsed, names)
	}
	if !b.Query.NRC {
		lowered, err := sqlfront.Lower(b.Query.Text, names)
		if err == nil {
			b.Term, b.Columns = lowered.Expr, lowered.Columns
		}
		return err
	}
	e, err := syntax.Parse(b.Query.Text)
	if err != nil {
		return err
	}
	return b.resolve(e, names)
}

// resolve opens the tables of a term, and spells their names as the database does.
func (b *Bound) resolve(e nrc.Expr, names *catalog) error {
	canonical := map[string]string{}
	for _, t := range nrc.Tables(e) {
		name, _, err := names.Table(t.Name)
		if errors.Is(err, table.ErrNotFound) {
			return &nrc.Error{At: t.At, Message: err.Error(), Cause: err}
		}
		if err != nil {
			return err
		}
		canonical[t.Name] = name
	}
	b.Term = renameTables(e, canonical)
	return nil
}

func renameTables(e nrc.Expr, names map[string]string) nrc.Expr {
	if t, ok := e.(*nrc.Table); ok {
		return &nrc.Table{Info: t.Info, Name: names[t.Name]}
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return renameTables(child, names) })
}

// Files returns the files of the program's tables, in the order in which labels count them.
func (b *Bound) Files() []table.File {
	files := make([]table.File, len(b.Inputs))
	for i, in := range b.Inputs {
		files[i] = in.File
	}
	return files
}

// Tables returns the tables, in that order.
func (b *Bound) Tables() []*table.Table {
	tables := make([]*table.Table, len(b.Inputs))
	for i, in := range b.Inputs {
		tables[i] = in.Table
	}
	return tables
}

// Labels returns the names of the tables' rows and columns.
func (b *Bound) Labels() label.Tables {
	tables := make(label.Tables, len(b.Inputs))
	for i := range b.Inputs {
		tables[i] = b.Inputs[i].Labels()
	}
	return tables
}
