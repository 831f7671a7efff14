package engine_test

import (
	"flag"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/internal/testing/nrcgen"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced/internal/engine"
)

var (
	seeds     = flag.Uint64("seeds", 200, "how many generated programs each property is tried on")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first of them")
)

// A trial is a program on tables, as the engine and both sides of the literal interpreter ran it.
type trial struct {
	nrcgen.Case
	program   *anf.Program
	run       *engine.Run
	want      literal.Value
	reference *literal.Execution
}

// interpret returns the trial of a case without its run, or nil if the literal interpreter fails on it.
func interpret(t *testing.T, c nrcgen.Case, program *anf.Program) *trial {
	want, err := literal.EvalWithin(c.Program, c.Tables, 100_000)
	if err != nil {
		return nil
	}
	reference, err := literal.Run(program, c.Tables)
	if err != nil {
		t.Fatalf("only traced evaluation fails: %v\n%v", err, c)
	}
	return &trial{Case: c, program: program, want: want, reference: reference}
}

// generate returns the case of a seed. One in ten has a record for its result, in place of a bag.
func generate(t *testing.T, seed uint64) nrcgen.Case {
	c := nrcgen.New(seed)
	if seed%10 == 9 {
		rows := &nrc.Var{Name: "rows"}
		count := &nrc.Fold{Kind: nrc.Count, Var: "x", Source: rows, Body: &nrc.Const{Value: scalar.NewInt(1)}}
		both := &nrc.Record{Names: []string{"count", "rows"}, Fields: []nrc.Expr{count, rows}}
		c.Program = must(nrc.Check(&nrc.Let{Name: "rows", Value: c.Program, Body: both}, c.Tables.Schema()))(t)
	}
	return c
}

// interpreted has the trial of each seed, for all properties to share.
var interpreted sync.Map

// eachCase tries a property on the generated programs that the literal interpreter can evaluate.
func eachCase(t *testing.T, property func(c *trial) error) {
	t.Parallel()
	tried := uint64(0)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		once, _ := interpreted.LoadOrStore(seed, sync.OnceValue(func() *trial {
			generated := generate(t, seed)
			return interpret(t, generated, anf.Normalize(generated.Program))
		}))
		if c := once.(func() *trial)(); c != nil {
			tried++
			c.check(t, property)
		}
	}
	if tried < *seeds/2 {
		t.Errorf("only %d of %d programs could be evaluated", tried, *seeds)
	}
}

// check runs the engine and ends the test, showing the case, if the property does not hold.
func (c trial) check(t *testing.T, property func(c *trial) error) {
	t.Helper()
	defer func() {
		if p := recover(); p != nil {
			t.Fatalf("panic: %v\n%v\n%s", p, c.Case, debug.Stack())
		}
	}()
	loader := load
	if c.Seed%3 == 0 {
		loader = read
	}
	var err error
	c.run, err = engine.Evaluate(t.Context(), c.program, loader(t, c.Tables), settings[c.Seed%uint64(len(settings))])
	if err == nil {
		err = property(&c)
	}
	if err != nil {
		t.Fatalf("%v\n%v\nin normal form:\n%s", err, c.Case, syntax.Print(c.program.Expr()))
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// csvFields writes values as the reader and edits take them.
func csvFields(values []scalar.Value) string {
	fields := make([]string, len(values))
	for i, v := range values {
		fields[i] = v.String()
		if v.Valid && v.Type.Kind == scalar.Text {
			fields[i] = `"` + v.Text + `"`
		}
	}
	return strings.Join(fields, ",")
}

// typed gives the columns of a table their types, which its values alone may not settle.
func typed(t *table.Table, types []scalar.Type) *table.Table {
	for column, typ := range types {
		t = t.Widened(column, typ)
	}
	return t
}

func load(t *testing.T, tables literal.Tables) (loaded []*table.Table) {
	for _, in := range tables {
		loaded = append(loaded, typed(must(table.FromValues(in.Name, in.Columns, in.Rows))(t), in.Types))
	}
	return loaded
}

// read is load by way of CSV, since only the reader stores texts as codes.
func read(t *testing.T, tables literal.Tables) (loaded []*table.Table) {
	for _, in := range tables {
		lines, options := []string{strings.Join(in.Columns, ",")}, table.Options{Skip: new(0), Delimiter: ",", Nulls: []string{"NULL"}, AllRows: true}
		for _, row := range in.Rows {
			lines = append(lines, csvFields(row))
		}
		var columns []int
		for column, typ := range in.Types {
			columns = append(columns, column)
			if typ.Kind == scalar.Text || typ.Kind == scalar.Float {
				options.Types = append(options.Types, in.Columns[column]+"="+typ.String())
			}
		}
		file := must(table.Open(t.Context(), table.Source{Name: in.Name, Reader: strings.NewReader(strings.Join(lines, "\n"))}, options))(t)
		loaded = append(loaded, typed(must(file.Load(t.Context(), columns))(t), in.Types))
		if err := file.Close(); err != nil {
			t.Fatal(err)
		}
	}
	return loaded
}

func intTable(name, columns string, rows ...[]int64) literal.Table {
	t := literal.Table{Name: name, Columns: strings.Fields(columns)}
	t.Types = slices.Repeat([]scalar.Type{scalar.Of(scalar.Int)}, len(t.Columns))
	for _, row := range rows {
		cells := make([]scalar.Value, len(row))
		for i, n := range row {
			cells[i] = scalar.NewInt(n)
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// paper holds the paper's tables.
var paper = literal.Tables{
	intTable("R", "A B C", []int64{1, 2, 3}, []int64{1, 3, 3}, []int64{7, 42, 4}),
	intTable("S", "C D", []int64{2, 3}, []int64{2, 4}, []int64{3, 7}),
}

func compile(t *testing.T, query string, tables literal.Tables) nrc.Expr {
	t.Helper()
	return must(nrc.Check(must(syntax.Parse(query))(t), tables.Schema()))(t)
}

// example returns the trial of a query on the paper's tables.
func example(t *testing.T, query string) *trial {
	t.Helper()
	e := compile(t, query, paper)
	c := interpret(t, nrcgen.Case{Tables: paper, Program: e}, anf.Normalize(e))
	if c == nil {
		t.Fatalf("%s fails", query)
	}
	c.run = must(engine.Evaluate(t.Context(), c.program, load(t, paper), engine.Options{}))(t)
	return c
}

// rowsOf and cellsOf see a value as a engine.Bag does.
func rowsOf(v literal.Value) (rows []literal.Value) {
	if v.Form != nrc.BagForm {
		return []literal.Value{v}
	}
	for _, elem := range v.Elements {
		rows = append(rows, elem.Value)
	}
	return rows
}

func cellsOf(row literal.Value) []literal.Value {
	if row.Form != nrc.RecordForm {
		return []literal.Value{row}
	}
	return row.Fields
}

// partsOf returns a value and all that is inside it.
func partsOf(v literal.Value) []literal.Value {
	parts := []literal.Value{v}
	for _, field := range v.Fields {
		parts = append(parts, partsOf(field)...)
	}
	for _, elem := range v.Elements {
		parts = append(parts, partsOf(elem.Value)...)
	}
	return parts
}

// unordered is the same text for values that differ only in the order of bags and the sign of zeros.
func unordered(v literal.Value) string {
	var items []string
	for _, field := range v.Fields {
		items = append(items, unordered(field))
	}
	for _, elem := range v.Elements {
		items = append(items, unordered(elem.Value))
	}
	switch v.Form {
	case nrc.ScalarForm:
		v.Scalar.Float += 0
		return v.String()
	case nrc.BagForm:
		slices.Sort(items)
	case nrc.RecordForm:
	}
	return fmt.Sprint(items)
}
