package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// An Opener finds the file that stands for an input, and opens it under the input's name with the
// recorded options.
type Opener func(context.Context, Input) (table.File, error)

// Verdict is what Verify found, with the run that it replayed.
type Verdict struct {
	answer.Verdict
	Run     *engine.Run // if the trace holds
	Columns []string    // the names of the result's
}

// Verify checks a saved trace against tables. That it does not hold is a Verdict and no error.
func Verify(ctx context.Context, f *File, open Opener) (*Verdict, error) {
	program, err := f.parse()
	if err != nil {
		return nil, err
	}
	recorded, err := f.recorded(program)
	if err != nil {
		return nil, err
	}
	v := &Verdict{Verdict: answer.Verdict{Query: f.Query, Options: f.Options.Flags()}}
	inputs := make([]input, len(f.Inputs))
	for i := range inputs {
		in := &inputs[i]
		in.Input = f.Inputs[i]
		err := in.load(ctx, open, program)
		if stopped(ctx, err) {
			return nil, cmp.Or(context.Cause(ctx), err)
		}
		if err != nil {
			in.table = nil
			in.differs("%v", err)
		}
		v.Inputs = append(v.Inputs, in.report)
	}
	v.Failure = f.unreadable(recorded, inputs)
	if v.Failure == nil {
		v.Failure, err = f.replay(ctx, program, inputs, v)
	}
	if fault, ok := errors.AsType[*nrc.Error](err); ok && !stopped(ctx, err) {
		v.Failure = f.fault(fault)
		err = nil
	}
	if err != nil {
		return nil, err
	}
	return v, nil
}

// stopped reports whether err is a limit on the work, which says nothing about the trace.
func stopped(ctx context.Context, err error) bool {
	_, memory := errors.AsType[*limit.MemoryError](err)
	return err != nil && (memory || ctx.Err() != nil)
}

// An input is a recorded table with the one that stands for it now.
type input struct {
	Input
	table   *table.Table      // nil if it cannot be read
	changed map[string]string // by column that was read: what is found in place of its type
	keys    *table.Keys
	report  answer.InputReport
}

func (in *input) load(ctx context.Context, open Opener, program nrc.Expr) error {
	in.report.Name, in.report.Rows = in.Name, in.Rows
	file, err := open(ctx, in.Input)
	if err != nil {
		return err
	}
	in.report.File = file.Source().String()
	digest, err := file.SHA256(ctx)
	if err != nil {
		return err
	}
	if digest != in.SHA256 {
		in.differs("its SHA-256 is %.12s…, recorded %.12s…", digest, in.SHA256)
	}
	in.table, err = file.Load(ctx, in.wanted(program, file.Columns()))
	if err != nil {
		return err
	}
	in.compare()
	return nil
}

// wanted returns the columns to load: those that were read, for the program is typed as if no other had
// values, and those that the table has gained if the program uses whole rows.
func (in *input) wanted(program nrc.Expr, names []string) (columns []int) {
	used := nrc.Demand(program, map[string][]string{in.Name: names})[in.Name]
	for i, name := range names {
		recorded := slices.IndexFunc(in.Columns, func(c Column) bool { return c.Name == name })
		if recorded >= 0 && in.Columns[recorded].Type != "" || recorded < 0 && slices.Contains(used, i) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (in *input) differs(format string, args ...any) {
	in.report.Differences = append(in.report.Differences, fmt.Sprintf(format, args...))
}

func (in *input) compare() {
	t := in.table
	if t.Rows() != in.Rows {
		in.differs("it has %s, recorded %s", display.Count(t.Rows(), "row"), display.Number(max(in.Rows, 0)))
	}
	for _, name := range t.Names() {
		if !slices.ContainsFunc(in.Columns, func(c Column) bool { return c.Name == name }) {
			in.report.Gained = true
			in.differs("it has a new column %s", label.Quote(name))
		}
	}
	in.changed = map[string]string{}
	for _, c := range in.Columns {
		switch i := slices.Index(t.Names(), c.Name); {
		case c.Type == "":
		case i < 0:
			in.changed[c.Name] = "no such column"
			in.differs("it has no column %s", label.Quote(c.Name))
		case t.Column(i).Type().String() != c.Type:
			in.changed[c.Name] = "type " + t.Column(i).Type().String()
			in.differs("its column %s is %s, recorded %s", label.Quote(c.Name), t.Column(i).Type(), c.Type)
		}
	}
	if key := slices.Index(t.Names(), in.Key); key >= 0 && t.Column(key) != nil {
		var err error
		in.keys, err = t.Keys(key)
		if err != nil {
			in.differs("its rows are named by position here: %v", err)
		}
	}
}

func (in *input) labels() label.Table {
	t := label.Table{Name: in.Name, Columns: in.table.Names(), Rows: in.table.Rows()}
	if in.keys != nil {
		t.Key = in.keys.Name
	}
	return t
}

// unreadable returns the failure of the first step that reads a table that cannot be read, or a column
// that is gone or has another type. The trace is not well typed in such a store, so nothing is run.
func (h *Header) unreadable(program *anf.Program, inputs []input) *answer.Failure {
	byName := map[string]*input{}
	changed := map[string]mismatch{}
	for i := range inputs {
		in := &inputs[i]
		byName[in.Name] = in
		for _, c := range in.Columns {
			if found, ok := in.changed[c.Name]; ok {
				changed[mark(in.Name, c.Name)] = mismatch{recorded: label.Quote(in.Name) + "." + label.Quote(c.Name) + " of type " + c.Type, found: found}
			}
		}
	}
	for _, step := range outlineOf(program).steps {
		m, fails := changed[step.Type().Why]
		if !fails {
			m, fails = lostMeaning(step, inputs)
		}
		for _, arg := range step.Args {
			if t, ok := arg.Term.(*nrc.Table); ok && byName[t.Name].table == nil {
				m = mismatch{recorded: "the table " + label.Quote(t.Name), found: "none that can be read"}
				fails = true
			}
		}
		if fails {
			f := h.failureAt(step, nil)
			f.Recorded, f.Found = m.recorded, m.found
			return f
		}
	}
	return nil
}

// replay runs the program on the inputs and holds the body against that run.
func (f *File) replay(ctx context.Context, e nrc.Expr, inputs []input, v *Verdict) (*answer.Failure, error) {
	c := &checker{decoder: newDecoder(f.body), ctx: ctx, header: &f.Header, verdict: v}
	var tables []*table.Table
	schema := nrc.Schema{}
	for _, in := range inputs {
		if in.table != nil {
			tables = append(tables, in.table)
			c.tables = append(c.tables, in.labels())
			schema[in.Name] = in.table.Schema()
		}
	}
	program, err := compile(e, schema)
	if err != nil {
		return nil, err
	}
	c.run, err = engine.Evaluate(ctx, program, tables, engine.Options{Judge: f.Judge})
	if err == nil {
		c.run, err = c.run.Listed(ctx)
	}
	if err != nil {
		return nil, err
	}
	c.outline = outlineOf(program)
	v.Rows = c.run.Result().Len()
	failure, err := c.check()
	if failure == nil && err == nil {
		v.Run = c.run
		for _, column := range f.Columns {
			v.Columns = append(v.Columns, column.Name)
		}
	}
	return failure, err
}
