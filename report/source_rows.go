package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/report/internal/terminal"
)

// WriteSources writes the whole input rows behind a cell or row, the largest effects first. Its first
// columns are label, file, line, times and effect. Table names the one table to list; if it is empty, the
// terminal gets one listing for each, and any other format one table with the columns of all.
func WriteSources(ctx context.Context, w io.Writer, e *answer.Explanation, table string, opts Options) error {
	if err := opts.Check(); err != nil {
		return err
	}
	chosen, err := sourcesOfTable(e, table)
	if err != nil {
		return err
	}
	if opts.format().name == "table" {
		return listSources(ctx, w, e, chosen, opts)
	}
	rows, err := newSourceRows(ctx, e, chosen, AllRows)
	if err != nil {
		return err
	}
	if opts.format().stream == nil {
		opts.Caption = cmp.Or(opts.Caption, "The rows behind "+wording.Headline(e))
	}
	return Write(ctx, w, &answer.Document{Query: e.Query, Result: rows, HowExact: true, Notes: e.Notes}, opts)
}

// listSources writes a listing of each table's rows. Its lines are as wide as the records make them.
func listSources(ctx context.Context, w io.Writer, e *answer.Explanation, sources []answer.Sources, opts Options) error {
	screen := terminal.Screen{Width: cmp.Or(opts.Width, screenWidth), Color: opts.Color}
	screen.Paragraph(0, wording.Headline(e), terminal.Strong, "")
	if len(sources) == 0 {
		screen.Paragraph(0, "", terminal.Plain, "No input row is behind it.")
	}
	cut := false
	for i, s := range sources {
		rows, err := newSourceRows(ctx, e, sources[i:i+1], cmp.Or(opts.MaxRows, max(opts.format().size.rows/len(sources), leastListed)))
		if err != nil {
			return err
		}
		cut = cut || rows.Len() < len(s.Rows)
		screen.Gap()
		screen.Paragraph(0, label.Quote(e.Tables[s.Table].Name), terminal.Strong, ": "+listingTitle(&s, rows.Len()))
		if rows.Len() > 0 {
			screen.Listing(0, rows.listing(), 0)
		}
	}
	if cut && opts.Note != nil {
		defer opts.Note("not all rows are shown; --max-rows shows more, and -o rows.csv writes them all")
	}
	_, err := io.WriteString(w, strings.Join(screen.Lines, "\n")+"\n")
	return err
}

func (r *sourceRows) listing() []terminal.Column {
	var columns []terminal.Column
	var values scalar.Vector
	for c, name := range r.record.Names {
		r.Values(c, 0, r.Len(), &values)
		column := terminal.Column{Heading: name, Right: values.Type.Kind.Numeric()}
		for i := range r.Len() {
			text := values.At(i).String()
			if values.IsNull(i) && c < len(r.own) {
				text = ""
			}
			column.Cells = append(column.Cells, text)
		}
		columns = append(columns, column)
	}
	return columns
}

func sourcesOfTable(e *answer.Explanation, name string) ([]answer.Sources, error) {
	if name == "" {
		return e.Sources, nil
	}
	var names []string
	for _, t := range e.Tables {
		names = append(names, t.Name)
	}
	table := slices.Index(names, name)
	if table < 0 {
		table = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) || label.Quote(other) == name })
	}
	if table < 0 {
		return nil, fmt.Errorf("the query reads no table %q; it reads %s", name, strings.Join(names, ", "))
	}
	if i := slices.IndexFunc(e.Sources, func(s answer.Sources) bool { return s.Table == table }); i >= 0 {
		return e.Sources[i : i+1], nil
	}
	return []answer.Sources{{Table: table}}, nil
}

// sourceRows presents the rows behind a cell as a result without provenance.
type sourceRows struct {
	answer.Result // for the methods of provenance, which are never called
	of            *answer.Explanation
	record        *nrc.Type
	own           []ownColumn
	stretches     []sourceStretch
}

// A sourceStretch is the rows of one table.
type sourceStretch struct {
	*answer.Sources
	ranked  []int32
	columns map[int]answer.Column // by their position in the result
}

// An ownColumn is one of those that come before the records.
type ownColumn struct {
	name  string
	typ   scalar.Type
	value func(s *answer.Sources, at int32) scalar.Value
}

// newSourceRows takes the top rows of each table.
func newSourceRows(ctx context.Context, e *answer.Explanation, sources []answer.Sources, top int) (*sourceRows, error) {
	r := &sourceRows{of: e}
	r.own = r.ownColumns(sources)
	var names []string
	var types []*nrc.Type
	for _, c := range r.own {
		names = append(names, c.name)
		types = append(types, &nrc.Type{Scalar: c.typ})
	}
	for i := range sources {
		s := &sources[i]
		columns, err := e.Records[s.Table].Columns(ctx)
		if err != nil {
			return nil, err
		}
		stretch := sourceStretch{s, s.Ranked(top), map[int]answer.Column{}}
		for c, column := range columns {
			name := e.Tables[s.Table].Columns[c]
			if len(sources) > 1 || slices.ContainsFunc(r.own, func(own ownColumn) bool { return strings.EqualFold(own.name, name) }) {
				name = e.Tables[s.Table].Name + "." + name
			}
			stretch.columns[len(names)] = column
			names = append(names, name)
			types = append(types, &nrc.Type{Scalar: column.Type()})
		}
		r.stretches = append(r.stretches, stretch)
	}
	r.record = nrc.RecordOf(names, types)
	return r, nil
}

func (r *sourceRows) ownColumns(sources []answer.Sources) []ownColumn {
	text, whole := scalar.Of(scalar.Text), scalar.Of(scalar.Int)
	ofPlace := func(name string, t scalar.Type, part func(label.Place) scalar.Value) ownColumn {
		return ownColumn{name, t, func(s *answer.Sources, at int32) scalar.Value {
			if place := r.of.Records[s.Table].Place(int(s.Rows[at]), label.WholeRow); place.Line > 0 {
				return part(place)
			}
			return scalar.Value{}
		}}
	}
	effect := ownColumn{"effect", whole, func(*answer.Sources, int32) scalar.Value { return scalar.Value{} }}
	if r.of.HasEffects() {
		effect = ownColumn{"effect", r.of.Value.Type, func(s *answer.Sources, at int32) scalar.Value { return s.Effects.At(int(at)) }}
	}
	columns := []ownColumn{
		{"label", text, func(s *answer.Sources, at int32) scalar.Value {
			return scalar.NewText(rowLabel(r.of.Tables, s.Table, s.Rows[at]))
		}},
		ofPlace("file", text, func(p label.Place) scalar.Value { return scalar.NewText(p.File) }),
		ofPlace("line", whole, func(p label.Place) scalar.Value { return scalar.NewInt(int64(p.Line)) }),
		{"times", whole, func(s *answer.Sources, at int32) scalar.Value { return scalar.NewInt(s.Times[at]) }},
		effect,
	}
	if slices.ContainsFunc(sources, func(s answer.Sources) bool { return r.of.Records[s.Table].Place(0, label.WholeRow).Sheet != "" }) {
		columns = append(columns, ofPlace("sheet", text, func(p label.Place) scalar.Value { return scalar.NewText(p.Sheet) }))
	}
	if slices.ContainsFunc(sources, func(s answer.Sources) bool { return s.Untried.Len() > 0 }) {
		columns = append(columns, ownColumn{"tried", scalar.Of(scalar.Bool), func(s *answer.Sources, at int32) scalar.Value {
			return scalar.NewBool(!s.Untried.Has(int(at)))
		}})
	}
	return columns
}

func (r *sourceRows) Type() *nrc.Type { return r.record }

func (r *sourceRows) Len() (n int) {
	for _, s := range r.stretches {
		n += len(s.ranked)
	}
	return n
}

func (r *sourceRows) Values(column, lo, hi int, out *scalar.Vector) {
	out.Reset(r.record.Fields[column].Scalar, hi-lo)
	var cells scalar.Vector
	next := 0
	for _, s := range r.stretches {
		positions := s.ranked[min(max(lo, 0), len(s.ranked)):min(max(hi, 0), len(s.ranked))]
		lo, hi = lo-len(s.ranked), hi-len(s.ranked)
		if values := s.columns[column]; values != nil && len(positions) > 0 {
			values.Gather(rowsAt(s.Sources, positions), &cells)
		}
		for i, at := range positions {
			switch {
			case column < len(r.own):
				out.Set(next, r.own[column].value(s.Sources, at))
			case s.columns[column] != nil:
				out.Set(next, cells.At(i))
			default:
				out.Set(next, scalar.Value{})
			}
			next++
		}
	}
}
