package run

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
	"github.com/provq/provq/traced/internal/rewrite"
	"github.com/provq/provq/traced/internal/saved"
)

// A shownQuery is the query in the header of a saved trace. The trace is that of the recorded program,
// but a reader is shown the query, so that too must give the recorded result.
type shownQuery struct {
	db      *database.Database
	header  *saved.Header
	files   map[string]table.File // by the name of a recorded input
	program *Program              // once it is compiled
}

func (s *shownQuery) compile(ctx context.Context) error {
	if s.program != nil {
		return nil
	}
	bound, err := s.db.BindWith(ctx, database.Query{Text: s.header.Query, NRC: s.header.NRC}, s.find)
	if err == nil {
		s.program, err = Compile(bound)
	}
	return err
}

// judge is the engine.Judge of the recorded program.
func (s *shownQuery) judge(ctx context.Context, _ []*table.Table, operations []string) error {
	if err := s.compile(ctx); err != nil {
		return err
	}
	return s.program.judge(ctx, s.program.Tables(), operations)
}

// find returns the recorded input that the query means by a name, which may be that of its file or
// sheet. The files may have moved since, so only what was recorded counts.
func (s *shownQuery) find(qualifier, name string) (table.File, []string, error) {
	spelled := name
	if qualifier != "" {
		spelled = qualifier + "." + name
	}
	file := path.Clean(strings.ReplaceAll(spelled, `\`, "/"))
	for _, means := range []func(saved.Input) bool{
		func(in saved.Input) bool { return in.Name == spelled },
		func(in saved.Input) bool { return strings.EqualFold(in.Name, spelled) },
		func(in saved.Input) bool {
			return path.Clean(in.File) == file || path.Clean(in.File)+":"+in.Part == file
		},
		func(in saved.Input) bool { return strings.HasSuffix(in.File, "/"+file) },
		func(in saved.Input) bool {
			return qualifier != "" && spelledAlike(stem(in.File), qualifier) && spelledAlike(in.Part, name)
		},
		func(in saved.Input) bool { return spelledAlike(in.Name, name) || spelledAlike(in.Part, name) },
		func(in saved.Input) bool {
			return spelledAlike(in.Name, stem(file)) || spelledAlike(stem(in.File), stem(file))
		},
	} {
		if i := slices.IndexFunc(s.header.Inputs, means); i >= 0 && s.files[s.header.Inputs[i].Name] != nil {
			in := s.header.Inputs[i]
			columns := make([]string, len(in.Columns))
			for c, column := range in.Columns {
				columns[c] = column.Name
			}
			return s.files[in.Name], columns, nil
		}
	}
	return nil, nil, fmt.Errorf("%w named %q among the inputs of the trace", table.ErrNotFound, spelled)
}

// stem returns the name of a file without its folder and extensions.
func stem(file string) string {
	name, _, _ := strings.Cut(path.Base(file), ".")
	return name
}

// spelledAlike reports whether two names have the same letters and digits, and some.
func spelledAlike(a, b string) bool {
	core := func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}
	return strings.Map(core, a) != "" && strings.Map(core, a) == strings.Map(core, b)
}

// check runs the query, and gives a verdict that holds so far a Failure if the result is not the recorded one.
func (s *shownQuery) check(ctx context.Context, verdict *saved.Verdict) error {
	failure := &answer.Failure{Step: "the query shown, run again"}
	var fresh *Run
	err := s.compile(ctx)
	if err == nil {
		fresh, err = s.program.Evaluate(ctx)
	}
	if _, full := errors.AsType[*limit.MemoryError](err); full || ctx.Err() != nil {
		return errors.Join(err, context.Cause(ctx))
	}
	if err != nil {
		failure.Recorded = "a result"
		failure.Found = "an error: " + err.Error()
		if fault, ok := errors.AsType[*nrc.Error](err); ok {
			failure.Place, _ = trace.PlaceOf(s.header.Query, fault.At, shownWidth)
		}
		verdict.Failure = failure
		return nil
	}
	failure.Recorded, failure.Found = otherColumns(verdict.Columns, fresh.Rows().Type().Names)
	if failure.Found == "" {
		sorted := sortedBag(s.program.written, nil)
		failure.Recorded, failure.Found = otherRows(verdict.Run.Result(), fresh.Trace.Result(), sorted)
		if failure.Found != "" && s.onlyTiesDiffer(ctx, verdict.Run, sorted) {
			_, otherBag := otherRows(verdict.Run.Result(), fresh.Trace.Result(), false)
			verdict.OtherTies = otherBag != ""
			return nil
		}
	}
	if failure.Found != "" {
		verdict.Failure = failure
	}
	return context.Cause(ctx)
}

// shownWidth is how many characters of a row or of the query a failure quotes.
const shownWidth = 80

// otherColumns describes the first difference between two lists of columns, if there is one. A name made
// from an expression is left out of account, as a release may spell it otherwise.
func otherColumns(recorded, found []string) (was, is string) {
	if len(recorded) != len(found) {
		return display.Count(len(recorded), "column"), display.Count(len(found), "column")
	}
	for i, name := range found {
		if name != recorded[i] && label.Quote(name) == name {
			return "the column " + label.Quote(recorded[i]), "the column " + name
		}
	}
	return "", ""
}

// otherRows describes the first difference between two results, if there is one. Their order counts only
// if they are sorted.
func otherRows(recorded, found engine.Bag, sorted bool) (was, is string) {
	if recorded.Len() != found.Len() {
		return display.Count(recorded.Len(), "row"), display.Count(found.Len(), "row")
	}
	// Mostly the two are in one order, and nothing needs to be kept.
	first := 0
	for first < found.Len() && recorded.RowText(first) == found.RowText(first) {
		first++
	}
	var texts [2][]string
	for row := first; row < found.Len(); row++ {
		texts[0] = append(texts[0], recorded.RowText(row))
		texts[1] = append(texts[1], found.RowText(row))
	}
	if !sorted {
		slices.Sort(texts[0])
		slices.Sort(texts[1])
	}
	for i := range texts[0] {
		if texts[0][i] != texts[1][i] {
			return "the row " + trace.Clip(texts[0][i], shownWidth), "the row " + trace.Clip(texts[1][i], shownWidth)
		}
	}
	return "", ""
}

// onlyTiesDiffer reports whether the recorded program and the query agree once ties are broken by the
// rows' values, in rising and in falling order.
func (s *shownQuery) onlyTiesDiffer(ctx context.Context, recorded *engine.Run, sorted bool) bool {
	if s.header.NRC || !sorted && !terms.FollowsOrder(s.program.written) {
		return false
	}
	program, err := rewrite.Pruned(recorded.Program().Expr())
	if err != nil {
		return false
	}
	// That neither fails on the rows that it was saved and run with is known already.
	tolerant := engine.Options{Judge: func(context.Context, []*table.Table, []string) error { return nil }}
	for _, descending := range []bool{false, true} {
		was, err := engine.Evaluate(ctx, anf.Normalize(tiesByValue(program, descending)), recorded.Tables(), tolerant)
		if err != nil {
			return false
		}
		planned, err := s.program.planned(tiesByValue(s.program.written, descending), s.program.Tables())
		if err != nil {
			return false
		}
		is, err := engine.Evaluate(ctx, anf.Normalize(planned), s.program.Tables(), tolerant)
		if err != nil {
			return false
		}
		if _, other := otherRows(was.Result(), is.Result(), sorted); other != "" {
			return false
		}
	}
	return true
}

// tiesByValue returns a checked program in which the values of the elements break the ties of each sort,
// limit and concatenation.
func tiesByValue(e nrc.Expr, descending bool) nrc.Expr {
	lets := map[string]nrc.Expr{}
	byValue := func(bag nrc.Expr, keys []nrc.SortKey) []nrc.SortKey {
		keys = slices.DeleteFunc(slices.Clone(keys), func(key nrc.SortKey) bool { return key.Place })
		if len(keys) == 0 && sortedBag(bag, lets) {
			return nil
		}
		elem := bag.Meta().Type.Elem
		for i, name := range elem.Names {
			if elem.Fields[i].Form == nrc.ScalarForm {
				keys = append(keys, nrc.SortKey{Field: name, Descending: descending})
			}
		}
		return keys
	}
	var visit func(e nrc.Expr, _ string) nrc.Expr
	visit = func(e nrc.Expr, _ string) nrc.Expr {
		if let, ok := e.(*nrc.Let); ok {
			lets[let.Name] = let.Value
		}
		out := nrc.Map(e, visit)
		if order, ok := out.(*nrc.Order); ok {
			order.Keys = byValue(nrc.Children(e)[0], order.Keys)
		}
		if fold, ok := out.(*nrc.Fold); ok && fold.Kind == nrc.Concat {
			fold.Source = &nrc.Order{Info: *fold.Source.Meta(), Of: fold.Source, Keys: byValue(nrc.Children(e)[0], nil)}
		}
		return out
	}
	return visit(e, "")
}

// sortedBag reports whether a bag has the order of a sort by values. Lets has the values of the variables around it.
func sortedBag(bag nrc.Expr, lets map[string]nrc.Expr) bool {
	if v, ok := bag.(*nrc.Var); ok {
		return lets[v.Name] != nil && sortedBag(lets[v.Name], lets)
	}
	if let, ok := bag.(*nrc.Let); ok {
		return sortedBag(let.Body, lets)
	}
	if loop, ok := bag.(*nrc.For); ok {
		return !terms.Any(loop.Body, isLoop) && sortedBag(loop.Source, lets)
	}
	order, ok := bag.(*nrc.Order)
	return ok && (len(order.Keys) > 0 && !order.Keys[0].Place || sortedBag(order.Of, lets))
}

func isLoop(e nrc.Expr) bool {
	_, ok := e.(*nrc.For)
	return ok
}
