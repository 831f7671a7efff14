package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/spell"
)

// A column's type depends on all its cells, yet most files are read only once. The first rows
// suggest a reading, and a pass over the file converts the column under it while it gathers evidence
// from every cell that is not plainly of that reading. If the evidence then gives another reading,
// the column is read again. So the outcome is that of the whole column, whatever the first rows were.

func (f *csvFile) Load(ctx context.Context, columns []int) (*Table, error) {
	select {
	case f.loading <- struct{}{}:
		defer func() { <-f.loading }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	var loads []*load
	for _, c := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		if c < 0 || c >= len(f.names) {
			return nil, fmt.Errorf("%s has no column %d", f.source, c+1)
		}
		if f.fields[c].values == nil {
			loads = append(loads, f.newLoad(c, f.rules[c]))
		}
	}
	if err := f.run(ctx, loads); err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, l := range loads {
		f.fields[l.column] = l.result
	}
	t := &Table{name: f.source.Name, names: f.names, fields: make([]field, len(f.names)), rows: f.survey.rows, file: f}
	for _, c := range columns {
		t.fields[c] = f.fields[c]
	}
	t.notes = f.notes(t.fields)
	return t, nil
}

func (f *csvFile) loadLike(ctx context.Context, columns []int, models []spell.Reading) ([]field, int, error) {
	loads := make([]*load, len(columns))
	for i, c := range columns {
		rules := f.rules[c]
		if models[i].Type.Kind == scalar.Text {
			rules.Declared = models[i].Type
		}
		loads[i] = f.newLoad(c, models[i].Prefer(rules))
		loads[i].follows = models[i].Type.Kind != scalar.Null
	}
	if err := f.run(ctx, loads); err != nil {
		return nil, 0, err
	}
	fields := make([]field, len(loads))
	for i, l := range loads {
		fields[i] = l.result
	}
	return fields, f.surveyed().rows, nil
}

// load is the state of one column while it is read.
type load struct {
	column   int
	rules    spell.Rules
	evidence spell.Evidence
	trimmed  bool
	empties  bool          // a cell is NULL without being a word
	follows  bool          // another version of the column has settled any doubt
	because  spell.Witness // the cell of another column that settled one

	// These hold for one pass.
	plain   *spell.Converter
	dict    *column.Dictionary // nil unless the column is text that repeats
	builder *column.Builder

	result field
}

const sampleRows = 1000

func (f *csvFile) newLoad(c int, rules spell.Rules) *load {
	l := &load{column: c, rules: rules, evidence: spell.NewEvidence(rules)}
	cells := f.sample.Column(c)
	for i := 0; i < min(cells.N, sampleRows) && !l.evidence.Settled(); i++ {
		if cell, null := f.cleaner.value(cells.At(i), f.sample.ASCII); !null {
			l.evidence.Observe(cell, i)
		}
	}
	return l
}

// run reads the file until each load has its result, and at least once.
func (f *csvFile) run(ctx context.Context, loads []*load) error {
	habits := sync.OnceValue(func() spell.Habits { return f.findHabits(ctx) })
	for len(loads) > 0 || f.surveyed() == nil {
		for _, l := range loads {
			f.prepare(l)
		}
		if err := f.input.Read(func(r io.ReaderAt) error { return f.pass(ctx, r, loads) }); err != nil {
			return f.explain(ctx, err)
		}
		var again []*load
		for _, l := range loads {
			verdict := f.decide(l)
			if err := f.checkDeclared(l, verdict); err != nil {
				return err
			}
			if verdict.Reading != l.plain.Reading {
				again = append(again, l)
				continue
			}
			values, err := l.builder.Finish(ctx, f.surveyed().rows)
			if err != nil {
				return err
			}
			l.result = field{values: values, reading: verdict.ForEdits(), trimmed: l.trimmed}
			l.result.why, l.result.notes = f.describe(l, verdict)
			if err := f.addSpelling(ctx, l, verdict, habits); err != nil {
				return err
			}
			l.result.sum = f.loadedSum(l.result)
		}
		loads = again
	}
	return nil
}

func (f *csvFile) prepare(l *load) {
	l.plain = spell.NewConverter(f.decide(l).Reading)
	l.dict = nil
	l.trimmed = false
	if l.plain.Type.Kind == scalar.Text {
		l.dict = f.sampleDictionary(l.column)
	}
	l.builder = column.NewBuilder(l.plain.Type, f.expectedRows(), l.dict)
}

// sampleDictionary returns a dictionary of a column's first texts, or nil if few of them repeat.
func (f *csvFile) sampleDictionary(c int) *column.Dictionary {
	dict := new(column.Dictionary)
	cells := f.sample.Column(c)
	n := min(cells.N, sampleRows)
	for i := range n {
		text, null, _ := f.cleaner.text(cells.At(i), f.sample.ASCII)
		dict.Code(text, null)
	}
	if n == 0 || dict.Fix() > n*3/4 {
		return nil
	}
	return dict
}

// expectedRows errs on the high side, since memory that is never written costs little.
func (f *csvFile) expectedRows() int {
	if s := f.surveyed(); s != nil {
		return s.rows
	}
	size := f.end - f.layout.Start
	if f.sample.Bytes == 0 || int64(f.sample.Bytes) >= size {
		return f.sample.N
	}
	return int(1.05 * float64(size) * float64(f.sample.N) / float64(f.sample.Bytes))
}

func (f *csvFile) checkDeclared(l *load, v spell.Verdict) error {
	declared := l.rules.Declared
	if declared.Kind == scalar.Null || declared.Kind == scalar.Text || v.Type.Kind != scalar.Text {
		return nil
	}
	if doubt := f.dateDoubt(l.column, v); doubt != "" {
		return errors.New(doubt)
	}
	name := declared.String()
	if declared.Scale == spell.AnyScale {
		name = declared.Kind.String()
	}
	return fmt.Errorf("--type makes %s %s, but %s; if that stands for a missing value, say so with --null", f.names[l.column], name, f.holds(l.column, v.Stray))
}
