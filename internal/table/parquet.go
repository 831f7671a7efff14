package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/parquet"
	"github.com/provq/provq/internal/table/spell"
)

// parquetFile is a File that states the types of its columns.
type parquetFile struct {
	source  Source
	input   *input.Input
	footer  *parquet.File
	names   []string
	rules   []spell.Rules
	cleaner cleaner
	opening []Note
	cache   *fieldCache
}

func openParquet(ctx context.Context, source Source, options Options, in *input.Input) (File, error) {
	f := &parquetFile{source: source, input: in, cleaner: newCleaner(options.Nulls, false)}
	err := in.Read(func(r io.ReaderAt) (err error) {
		f.footer, err = parquet.Open(r, in.Size())
		return err
	})
	if err != nil {
		return nil, readError(ctx, source, err)
	}
	var names []string
	for _, c := range f.footer.Columns {
		names = append(names, string(input.Normalize([]byte(c.Name))))
	}
	names, renamed := uniqueNames(names)
	if len(renamed) > 0 {
		f.opening = append(f.opening, note("%s: the file has empty or repeated names; %s", source, some(renamed)))
	}
	f.names = names
	f.cache = newFieldCache(len(names))
	f.rules, err = options.rules(source.Name, names)
	return f, err
}

func (f *parquetFile) Source() Source    { return f.source }
func (f *parquetFile) Columns() []string { return f.names }
func (f *parquetFile) Dialect() Dialect  { return Dialect{Format: Parquet}.packedAs(f.input) }
func (f *parquetFile) Notes() []Note     { return slices.Concat(f.opening, f.cache.notes()) }
func (f *parquetFile) Close() error      { return f.input.Close() }

func (f *parquetFile) Load(ctx context.Context, columns []int) (*Table, error) {
	return f.cache.load(ctx, f, columns, func() []Note { return f.opening })
}

func (f *parquetFile) Place(row, _ int) label.Place {
	if row < 0 || row >= f.footer.Rows {
		return label.Place{}
	}
	return label.Place{File: f.source.String(), Line: row + 1}
}

func (f *parquetFile) SHA256(ctx context.Context) (string, error) {
	sum, err := f.input.SHA256(ctx)
	if err != nil {
		return "", readError(ctx, f.source, err)
	}
	return sum, nil
}

func (f *parquetFile) cellRules(c int) (cleaner, spell.Rules) {
	rules := f.rules[c]
	rules.Strings = f.footer.Columns[c].Type.Kind == scalar.Text
	rules.Typed = !rules.Strings
	return f.cleaner, rules
}

// loadLike has no doubts to settle, and so keeps the types that the file states.
func (f *parquetFile) loadLike(ctx context.Context, columns []int, _ []spell.Reading) ([]field, int, error) {
	var loaded []parquet.Loaded
	err := f.input.Read(func(r io.ReaderAt) (err error) {
		loaded, err = f.footer.Read(ctx, r, f.source.String(), columns)
		return err
	})
	if err != nil {
		return nil, 0, readError(ctx, f.source, err)
	}
	fields := make([]field, len(columns))
	for i, c := range columns {
		fields[i], err = f.fieldOf(ctx, c, loaded[i])
		if err != nil {
			return nil, 0, err
		}
	}
	return fields, f.footer.Rows, nil
}

func (f *parquetFile) fieldOf(ctx context.Context, c int, loaded parquet.Loaded) (out field, err error) {
	name := f.names[c]
	if loaded.Lacking != "" {
		out = typedField(column.Repeated("("+loaded.Lacking+")", f.footer.Rows))
		out.why = fmt.Sprintf("%s holds %s, for which there is no type", name, loaded.Lacking)
		out.unusable = fmt.Errorf("%s: the column %s; leave it out of the query", f.source, out.why)
		return out, nil
	}
	out = typedField(f.withoutNulls(loaded.Values))
	if f.rules[c].Declared.Kind != scalar.Null {
		out, err = f.asDeclared(ctx, c, out.values)
	} else if out.values.Type().Kind == scalar.Text {
		out.why = fmt.Sprintf("%s is text in %s; --type reads it as another type", name, f.source)
		site := columnSite{table: f.source.Name, name: name, at: func(row int) string { return f.Place(row, c).String() }}
		_, rules := f.cellRules(c)
		err = out.findMeaning(ctx, site, rules, func() spell.Habits { return spell.Habits{} }, func() bool { return false })
	}
	if loaded.NaN {
		out.notes = append(out.notes, note("%s: NaN in %s is read as NULL", f.source, name))
	}
	if loaded.Cut {
		out.notes = append(out.notes, note("%s: the times in %s are cut to microseconds", f.source, name))
	}
	return out, err
}

// withoutNulls makes NULL of the values that are written as one of the texts of --null.
func (f *parquetFile) withoutNulls(values *Column) *Column {
	if len(f.cleaner.nulls) == 0 {
		return values
	}
	return column.Of(values.Type(), values.Len(), func(row int) scalar.Value {
		v := values.At(row)
		v.Valid = v.Valid && !slices.Contains(f.cleaner.nulls, v.String())
		return v
	})
}

// asDeclared reads the values of a column as a CSV file's would be read, with the type of --type.
func (f *parquetFile) asDeclared(ctx context.Context, c int, values *Column) (_ field, err error) {
	in := f.input.Derive()
	defer func() { err = errors.Join(err, in.Close()) }()
	written, err := render(ctx, in, func(io.ReaderAt) (rowWriter, error) { return columnWriter{f.names[c], values}, nil })
	if err != nil {
		return field{}, readError(ctx, f.source, err)
	}
	origin := func(row, _ int) label.Place { return f.Place(max(row-1, 0), c) }
	text, err := openRendering(ctx, f.source, Options{}, in, &rendering{exact: true, grid: written, origin: origin})
	if err != nil {
		return field{}, err
	}
	_, text.rules[0] = f.cellRules(c)
	fields, _, err := text.loadLike(ctx, []int{0}, make([]spell.Reading, 1))
	if err != nil {
		return field{}, err
	}
	return fields[0], nil
}

// columnWriter writes one column, and beside it another that keeps a row from being blank.
type columnWriter struct {
	name   string
	values *Column
}

func (w columnWriter) Write(_ context.Context, out *grid.Writer) error {
	out.Text([]byte(w.name))
	out.Text([]byte(w.name + " filler"))
	var text []byte
	for row := range w.values.Len() {
		if err := out.EndRow(); err != nil {
			return err
		}
		if v := w.values.At(row); v.Valid {
			text = v.Append(text[:0])
			out.Text(text)
		} else {
			out.Empty()
		}
		out.Bare([]byte("0"))
	}
	return out.EndRow()
}
