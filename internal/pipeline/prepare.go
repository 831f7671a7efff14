package pipeline

import (
	"context"
	"errors"

	"github.com/provq/provq/internal/anf"
	"github.com/provq/provq/internal/nrc"
	"github.com/provq/provq/internal/rewrite"
	"github.com/provq/provq/internal/sqlfront"
	"github.com/provq/provq/internal/syntax"
	"github.com/provq/provq/internal/table"
)

// Query is the text of a query.
type Query struct {
	Text string
	NRC  bool // the text is NRC rather than SQL, and runs as it is written
}

// Program is a query compiled against its tables, which are in memory.
type Program struct {
	Query   Query
	Expr    nrc.Expr // checked and rewritten
	ANF     *anf.Program
	Columns []string // the names to show; nil for those of the result's type

	db      *Database
	untyped nrc.Expr
	inputs  []input // in the order in which labels count them
}

// Prepare compiles a query and loads the columns that it uses. A fault in the query is, or wraps, an
// *nrc.Error.
func (db *Database) Prepare(ctx context.Context, query Query) (*Program, error) {
	p := &Program{Query: query, db: db}
	names := &catalog{ctx, db, map[string]*table.File{}}
	if err := p.parse(names); err != nil {
		return nil, err
	}
	columns := map[string][]string{}
	for _, t := range nrc.Tables(p.untyped) {
		file := names.files[t.Name]
		p.inputs = append(p.inputs, input{file: file, key: none, annotations: map[string]int{}})
		columns[t.Name] = file.Columns()
	}
	if err := p.checkFlags(ctx); err != nil {
		return nil, err
	}
	used := nrc.Demand(p.untyped, columns)
	for i := range p.inputs {
		if err := p.inputs[i].load(ctx, used[p.inputs[i].name()]); err != nil {
			return nil, err
		}
	}
	if err := p.compile(); err != nil {
		return nil, err
	}
	return p, nil
}

// A catalog opens the tables that one query names.
type catalog struct {
	ctx   context.Context
	db    *Database
	files map[string]*table.File
}

func (c *catalog) Table(name string) (canonical string, columns []string, err error) {
	f, err := c.db.File(c.ctx, name)
	if err != nil {
		return "", nil, err
	}
	c.files[f.Source().Name] = f
	return f.Source().Name, f.Columns(), nil
}

func (p *Program) parse(names *catalog) error {
	if !p.Query.NRC {
		lowered, err := sqlfront.Lower(p.Query.Text, names)
		if err == nil {
			p.untyped, p.Columns = lowered.Expr, lowered.Columns
		}
		return err
	}
	e, err := syntax.Parse(p.Query.Text)
	if err != nil {
		return err
	}
	canonical := map[string]string{}
	for _, t := range nrc.Tables(e) {
		if canonical[t.Name], _, err = names.Table(t.Name); errors.Is(err, table.ErrNotFound) {
			return &nrc.Error{At: t.At, Message: err.Error(), Cause: err}
		} else if err != nil {
			return err
		}
	}
	p.untyped = renameTables(e, canonical)
	return nil
}

func renameTables(e nrc.Expr, names map[string]string) nrc.Expr {
	if t, ok := e.(*nrc.Table); ok {
		return &nrc.Table{Info: t.Info, Name: names[t.Name]}
	}
	return nrc.Map(e, func(child nrc.Expr, _ string) nrc.Expr { return renameTables(child, names) })
}

// compile types the program against its inputs as they are now.
func (p *Program) compile() error {
	schema, sizes := nrc.Schema{}, statistics{}
	for _, in := range p.inputs {
		schema[in.name()], sizes[in.name()] = in.table.Schema(), in.table
	}
	e, err := nrc.Check(p.untyped, schema)
	if err == nil && !p.Query.NRC {
		e, err = rewrite.Rewrite(e, sizes.suiting(e))
	}
	if err == nil {
		p.Expr, p.ANF = e, anf.Normalize(e)
	}
	return err
}

// Database returns the database against which the program was compiled.
func (p *Program) Database() *Database { return p.db }

// Files returns the files of the program's tables, in the order in which labels count them.
func (p *Program) Files() []*table.File {
	files := make([]*table.File, len(p.inputs))
	for i, in := range p.inputs {
		files[i] = in.file
	}
	return files
}

// Tables returns the tables, in that order.
func (p *Program) Tables() []*table.Table {
	tables := make([]*table.Table, len(p.inputs))
	for i, in := range p.inputs {
		tables[i] = in.table
	}
	return tables
}
