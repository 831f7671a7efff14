package table

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"sync/atomic"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/scalar/spelled"
	"github.com/provq/provq/internal/table/column"
	"github.com/provq/provq/internal/table/spell"
)

// patternFile is the files that match a pattern, one after another. Their columns are matched by name.
type patternFile struct {
	source  Source
	members []member
	names   []string
	cache   *fieldCache
	firsts  atomic.Pointer[[]int] // the first row of each member and then the number of rows, once they were read
}

// A member is one of the files of a pattern.
type member struct {
	File
	columns map[int]int // its own, by the table's
}

func openPattern(ctx context.Context, source Source, options Options) (File, error) {
	f := &patternFile{source: source}
	positions := map[string]int{}
	for _, path := range source.Files() {
		file, err := Open(ctx, Source{Name: source.Name, Path: path, Part: source.Part}, options.forMember(source.Name))
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
		m := member{file, map[int]int{}}
		for own, name := range file.Columns() {
			key := strings.ToLower(name)
			if _, known := positions[key]; !known {
				positions[key] = len(f.names)
				f.names = append(f.names, name)
			}
			m.columns[positions[key]] = own
		}
		f.members = append(f.members, m)
	}
	if len(f.members) == 0 {
		return nil, fmt.Errorf("no file matches %s", source.Path)
	}
	if _, err := options.rules(source.Name, f.names); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.cache = newFieldCache(len(f.names))
	return f, nil
}

// forMember drops a table's name from the types that are declared for it. A file may then lack such a column.
func (o Options) forMember(table string) Options {
	o.Types = slices.Clone(o.Types)
	for i, text := range o.Types {
		o.Types[i], _ = cutTable(strings.ReplaceAll(strings.TrimSpace(text), `"`, ""), table)
	}
	return o
}

func (f *patternFile) Source() Source    { return f.source }
func (f *patternFile) Columns() []string { return f.names }
func (f *patternFile) Notes() []Note     { return slices.Concat(f.memberNotes(), f.cache.notes()) }

func (f *patternFile) Load(ctx context.Context, columns []int) (*Table, error) {
	return f.cache.load(ctx, f, columns, f.memberNotes)
}

func (f *patternFile) memberNotes() []Note {
	var notes []Note
	for _, m := range f.members {
		notes = append(notes, m.Notes()...)
	}
	return f.fewNotes(notes)
}

// fewNotes keeps all warnings and the first notes, since many files have much the same ones.
func (f *patternFile) fewNotes(all []Note) (kept []Note) {
	const most = 5
	notes := 0
	for _, n := range all {
		if !n.Warning {
			notes++
		}
		if n.Warning || notes <= most {
			kept = append(kept, n)
		}
	}
	if notes > most {
		kept = append(kept, note("%s: its files have %s, which provq schema shows for each file", f.source, count(notes-most, "more note")))
	}
	return kept
}

func (f *patternFile) Dialect() Dialect {
	d := f.members[0].Dialect()
	d.Files = len(f.members)
	return d
}

func (f *patternFile) Place(row, column int) label.Place {
	firsts := f.firsts.Load()
	if firsts == nil || row < 0 || row >= (*firsts)[len(f.members)] {
		return label.Place{}
	}
	i := sort.SearchInts(*firsts, row+1) - 1
	own, has := f.members[i].columns[column]
	if !has {
		own = label.WholeRow
	}
	return f.members[i].Place(row-(*firsts)[i], own)
}

// SHA256 returns the digest of the files' digests, each on a line.
func (f *patternFile) SHA256(ctx context.Context) (string, error) {
	var lines []byte
	for _, m := range f.members {
		sum, err := m.SHA256(ctx)
		if err != nil {
			return "", err
		}
		lines = append(lines, sum+"\n"...)
	}
	return fmt.Sprintf("%x", sha256.Sum256(lines)), nil
}

func (f *patternFile) Close() error {
	var errs []error
	for _, m := range f.members {
		errs = append(errs, m.Close())
	}
	return errors.Join(errs...)
}

func (f *patternFile) cellRules(c int) (cleaner, spell.Rules) {
	m := f.members[slices.IndexFunc(f.members, func(m member) bool { return m.has(c) })]
	return m.cellRules(m.columns[c])
}

func (m member) has(column int) bool {
	_, has := m.columns[column]
	return has
}

// load is loadLike in the table's numbering. A column that the member lacks is NULL.
func (m member) load(ctx context.Context, columns []int, models []spell.Reading) ([]field, int, error) {
	var own []int
	var ownModels []spell.Reading
	for i, c := range columns {
		if m.has(c) {
			own = append(own, m.columns[c])
			ownModels = append(ownModels, models[i])
		}
	}
	loaded, rows, err := m.loadLike(ctx, own, ownModels)
	if err != nil {
		return nil, 0, err
	}
	fields := make([]field, len(columns))
	for i, c := range columns {
		fields[i] = typedField(column.Nulls(rows))
		if m.has(c) {
			fields[i] = loaded[0]
			loaded = loaded[1:]
		}
	}
	return fields, rows, nil
}

func (f *patternFile) loadLike(ctx context.Context, columns []int, models []spell.Reading) ([]field, int, error) {
	pieces := make([][]field, len(columns)) // by column and member
	firsts := []int{0}
	for i, m := range f.members {
		fields, rows, err := m.load(ctx, columns, models)
		if err != nil {
			return nil, 0, err
		}
		if rows > math.MaxInt32-firsts[i] {
			return nil, 0, fmt.Errorf("%s has more than %d rows, the limit", f.source, math.MaxInt32)
		}
		firsts = append(firsts, firsts[i]+rows)
		for c := range columns {
			pieces[c] = append(pieces[c], fields[c])
		}
	}
	f.firsts.Store(&firsts)
	fields := make([]field, len(columns))
	for i, c := range columns {
		var err error
		fields[i], err = f.join(ctx, c, pieces[i])
		if err != nil {
			return nil, 0, err
		}
		pieces[i] = nil
	}
	return fields, firsts[len(f.members)], nil
}

// join makes one column of the piece that each member has. Its type fits all of them, as it would in one file.
func (f *patternFile) join(ctx context.Context, c int, pieces []field) (field, error) {
	notes, err := f.settleDoubts(ctx, c, pieces)
	if err != nil {
		return field{}, err
	}
	typ, why := f.commonType(c, pieces)
	if why != "" {
		notes = append(notes, warning("%s", why))
		if err := f.reread(ctx, c, pieces, spell.ReadingOf(typ), func(p field) bool { return p.values.Type() != typ }); err != nil {
			return field{}, err
		}
	}
	joined := field{reading: spell.ReadingOf(typ), why: why}
	parts := make([]*Column, len(pieces))
	var lacking []string
	for i, p := range slices.Backward(pieces) {
		if why != "" {
			p = p.asText()
		}
		if p.values.Type().Kind == typ.Kind && why == "" {
			joined = p
			joined.reading.Type = typ
		}
		parts[i] = p.values
	}
	for i, p := range pieces {
		if !f.members[i].has(c) {
			lacking = append(lacking, f.members[i].Source().String())
		}
		joined.unusable = cmp.Or(joined.unusable, p.unusable)
		notes = append(notes, p.notes...)
	}
	if lacking != nil {
		notes = append(notes, warning("%s: there is no column %s in %s, so it is NULL there", f.source, quote(f.names[c]), some(lacking)))
	}
	joined.sum = columnSum{}
	joined.spelled = sharedSpelling(pieces, typ)
	joined.values, err = column.Concat(ctx, typ, parts)
	if err == nil && typ.Kind == scalar.Text && !joined.spelled.Means().Exists() && (why != "" || slices.ContainsFunc(pieces, hasMeaning)) {
		// The files differ, as one with 7 and one with $7 do, but may have a meaning together.
		site := columnSite{table: f.source.Name, name: f.names[c], at: func(row int) string { return f.Place(row, c).String() }}
		_, rules := f.cellRules(c)
		joined.notes = nil
		err = joined.findMeaning(ctx, site, rules, func() spell.Habits { return spell.Habits{} }, func() bool { return why == "" })
		notes = append(notes, joined.notes...)
		if hasMeaning(joined) {
			notes = slices.DeleteFunc(notes, func(n Note) bool { return n.Text == why })
		}
	}
	joined.notes = f.fewNotes(notes)
	return joined, err
}

func hasMeaning(f field) bool { return f.spelled.Means().Exists() }

// sharedSpelling returns what the spelling of all the pieces that have values shows.
func sharedSpelling(pieces []field, t scalar.Type) (shared *spelled.Column) {
	first := true
	for _, p := range pieces {
		switch kind := p.values.Type().Kind; {
		case kind == scalar.Null:
		case (kind == scalar.Text) != (t.Kind == scalar.Text):
			return nil
		case first:
			shared = p.spelled
			first = false
		default:
			shared = spelled.Unite(shared, p.spelled)
		}
	}
	return shared
}

// settleDoubts lets a file that shows its decimal comma or its order of day and month speak for those that do not.
func (f *patternFile) settleDoubts(ctx context.Context, c int, pieces []field) ([]Note, error) {
	shows := func(p field) bool {
		r := p.reading.Prefer(spell.Rules{})
		return r.DecimalComma || r.DayFirst || r.MonthFirst
	}
	witness := slices.IndexFunc(pieces, shows)
	if witness < 0 {
		return nil, nil
	}
	before := slices.Clone(pieces)
	if err := f.reread(ctx, c, pieces, pieces[witness].reading, func(p field) bool { return !shows(p) }); err != nil {
		return nil, err
	}
	var notes []Note
	for i, p := range pieces {
		if p.values.Type() != before[i].values.Type() {
			notes = append(notes, note("%s: %s is read as it is written in %s", f.members[i].Source(), f.names[c], f.members[witness].Source()))
		}
	}
	return notes, nil
}

// reread reads some pieces again after a model.
func (f *patternFile) reread(ctx context.Context, c int, pieces []field, model spell.Reading, which func(field) bool) error {
	for i, m := range f.members {
		if !which(pieces[i]) || pieces[i].values.Type().Kind == scalar.Null {
			continue
		}
		fields, _, err := m.load(ctx, []int{c}, []spell.Reading{model})
		if err != nil {
			return err
		}
		pieces[i] = fields[0]
	}
	return nil
}

// commonType returns the type to which all pieces widen, or else text and the reason. A piece of nothing but
// marks of missing values, such as NA, becomes NULL if the others are not text.
func (f *patternFile) commonType(c int, pieces []field) (typ scalar.Type, why string) {
	first := 0
	var marked []int
	for i, p := range pieces {
		if onlyMarks(p.values) {
			marked = append(marked, i)
			continue
		}
		wider, ok := scalar.Unify(typ, p.values.Type())
		if !ok {
			why = fmt.Sprintf("%s is text because it is %s in %s and %s in %s", f.names[c], typ, f.members[first].Source(), p.values.Type(), f.members[i].Source())
			return scalar.Of(scalar.Text), why
		}
		if typ.Kind == scalar.Null {
			first = i
		}
		typ = wider
	}
	if marked != nil && (typ.Kind == scalar.Null || typ.Kind == scalar.Text) {
		return scalar.Of(scalar.Text), ""
	}
	for _, i := range marked {
		pieces[i] = typedField(column.Nulls(pieces[i].values.Len()))
		pieces[i].notes = []Note{note("%s: %s has only marks of missing values, which are read as NULL", f.members[i].Source(), f.names[c])}
	}
	return typ, ""
}

func onlyMarks(values *Column) bool {
	if values.Type().Kind != scalar.Text {
		return false
	}
	for row := range values.Len() {
		if v := values.At(row); v.Text != "" && !spelled.IsMarker([]byte(v.Text)) {
			return false
		}
	}
	return true
}
