package report

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/limit"
)

// With shared sets, a label that lists many rows is written once under a name such as #1, which stands for
// it from then on. JSON defines the names in its member "sets", and CSV where it first uses each: #1=t[2,5].k.
// Names are given in order of first use, so one thread writes all rows.

// The values of Options.Sets.
const (
	fullSets   = "full"
	sharedSets = "shared"
)

// namedFrom is how many items a label must list to be given a name.
const namedFrom = 16

// setNames are the names given so far.
type setNames struct {
	tables label.Tables
	inline bool         // whether a name is defined where it is first used
	parts  []label.Part // by number; kept unless inline

	byContent  map[[sha256.Size]byte]int
	byIdentity map[partIdentity]int // spares reading a part that is the same memory as a recent one
	heldRows   int                  // by byIdentity and bySum

	summed map[[sha256.Size]byte]bool // the sets whose sums have been written
	bySum  map[*notation.Expr]int     // like byIdentity, by the first operand of a sum that has a name
}

type partIdentity struct {
	table, column int
	rows          label.Identity
}

// newSetNames returns nil unless sets are to be shared.
func (j *job) newSetNames(inline bool) *setNames {
	if j.opts.Sets != sharedSets {
		return nil
	}
	return &setNames{
		tables: j.Tables, inline: inline,
		byContent: map[[sha256.Size]byte]int{}, byIdentity: map[partIdentity]int{}, summed: map[[sha256.Size]byte]bool{},
		bySum: map[*notation.Expr]int{},
	}
}

// isLong reports whether a part is written as many items. Consecutive rows are one, unless they have keys.
func (n *setNames) isLong(p label.Part) bool {
	if p.Rows.Len() < namedFrom || n.tables[p.Table].Key != nil {
		return p.Rows.Len() >= namedFrom
	}
	runs := 0
	for range p.Rows.Runs() {
		runs++
		if runs == namedFrom {
			return true
		}
	}
	return false
}

// number returns that of a long part, from 1, and whether it is new.
func (n *setNames) number(p label.Part) (number int, isNew bool) {
	identity := partIdentity{p.Table, p.Column, p.Rows.Identity()}
	if number, known := n.byIdentity[identity]; known {
		return number, false
	}
	digest := digestOf(p)
	number, known := n.byContent[digest]
	if !known {
		number = len(n.byContent) + 1
		n.byContent[digest] = number
	}
	if !known && !n.inline {
		n.parts = append(n.parts, p)
	}
	n.hold(p.Rows.Len())
	n.byIdentity[identity] = number
	return number, !known
}

// hold makes room for remembering a list of so many rows, and so keeping it alive.
func (n *setNames) hold(rows int) {
	if n.heldRows > maxSharedRows {
		clear(n.byIdentity)
		clear(n.bySum)
		n.heldRows = 0
	}
	n.heldRows += rows
}

func digestOf(p label.Part) [sha256.Size]byte {
	content := binary.AppendVarint(binary.AppendVarint(nil, int64(p.Table)), int64(p.Column))
	for first, last := range p.Rows.Runs() {
		content = binary.AppendUvarint(binary.AppendUvarint(content, uint64(first)), uint64(last-first))
	}
	return sha256.Sum256(content)
}

// withNames returns a polynomial in which the name of a set stands for each long sum of rows that has been
// written before. A sum that only one row has stays as it is.
func (n *setNames) withNames(e notation.Expr) notation.Expr {
	if len(e.Args) >= namedFrom && n.bySum[&e.Args[0]] > 0 {
		return notation.Expr{Kind: notation.Name, Text: "#" + strconv.Itoa(n.bySum[&e.Args[0]])}
	}
	p, isLong := summedRows(e)
	if !isLong {
		e.Args = slices.Clone(e.Args)
		for i, arg := range e.Args {
			e.Args[i] = n.withNames(arg)
		}
		return e
	}
	if digest := digestOf(p); !n.summed[digest] {
		n.summed[digest] = true
		return e
	}
	number, isNew := n.number(p)
	n.hold(len(e.Args))
	n.bySum[&e.Args[0]] = number
	name := "#" + strconv.Itoa(number)
	if isNew && n.inline {
		name = "(" + name + "=" + n.tables.FormatSet(label.Set{p}, label.Plain, label.Complete) + ")"
	}
	return notation.Expr{Kind: notation.Name, Text: name}
}

// summedRows returns the rows of a sum, if it is one of many different rows of one table.
func summedRows(e notation.Expr) (_ label.Part, ok bool) {
	if e.Kind != notation.Sum || len(e.Args) < namedFrom {
		return label.Part{}, false
	}
	table := e.Args[0].Label.Table
	rows := make([]int32, len(e.Args))
	for i, arg := range e.Args {
		if arg.Kind != notation.Label || arg.Label.Table != table {
			return label.Part{}, false
		}
		rows[i] = int32(arg.Label.Row)
	}
	p := label.Part{Table: table, Column: label.WholeRow, Rows: label.Collect(rows)}
	return p, p.Rows.Len() == len(e.Args)
}

// arrange returns parts with the same union as pieces, in order of table and column: each long piece
// once, and what the others add to those.
func (n *setNames) arrange(pieces []label.Part) []label.Part {
	var long []label.Part
	var short label.Set
	for _, p := range pieces {
		switch {
		case !n.isLong(p):
			short = short.Union(label.Set{p})
		case !slices.ContainsFunc(long, func(q label.Part) bool { return label.Compare(p, q) == 0 && p.Rows.Equal(q.Rows) }):
			long = append(long, p)
		}
	}
	long = slices.DeleteFunc(long, func(p label.Part) bool {
		rows := short.Rows(p.Table, p.Column)
		return rows.Len() >= p.Rows.Len() && p.Rows.Minus(rows).Len() == 0
	})
	// A long range stays whole, since the rest of it would be a long list.
	parts := long
	for _, p := range short {
		if p.Rows.Len() < namedFrom {
			for _, q := range long {
				if label.Compare(p, q) == 0 {
					p.Rows = p.Rows.Minus(q.Rows)
				}
			}
		}
		if p.Rows.Len() > 0 {
			parts = append(parts, p)
		}
	}
	slices.SortStableFunc(parts, label.Compare)
	return parts
}

// named writes the name of a part in place of it, and reports whether it has. Where a name is defined
// inline, the part must follow.
func (e *encoder) named(p label.Part) bool {
	if e.sets == nil || !e.sets.isLong(p) {
		return false
	}
	number, isNew := e.sets.number(p)
	e.bytes = strconv.AppendInt(append(e.bytes, '#'), int64(number), 10)
	if isNew && e.sets.inline {
		e.text("=")
		return false
	}
	return true
}

// cellParts returns a cell's where or dependency as it is to be written.
func (e *encoder) cellParts(r answer.Result, model string, row, column int) []label.Part {
	pieces, ok := r.(answer.Piecewise)
	switch {
	case e.sets == nil || !ok:
		return cellSet(r, model, row, column)
	case model == where:
		return e.sets.arrange(pieces.WherePieces(row, column))
	}
	return e.sets.arrange(pieces.DependencyPieces(row, column))
}

// rowAnswer returns the complete answer of a model of rows, as it is to be written.
func (e *encoder) rowAnswer(r answer.Result, model string, row int) (notation.Answer, error) {
	if pieces, ok := r.(answer.Piecewise); ok && e.sets != nil && model == "lineage" {
		return notation.Labels{Set: e.sets.arrange(pieces.LineagePieces(row))}, nil
	}
	return r.Answer(model, row, notation.Complete)
}

// definitions writes the document's member that says what the names stand for.
func (e *jsonEncoder) definitions() {
	names := e.sets
	e.sets = nil
	e.member("sets")
	e.text("{")
	for i, p := range names.parts {
		if i > 0 {
			e.text(",")
		}
		e.text("\n    \"#" + strconv.Itoa(i+1) + `": `)
		e.labels(label.Set{p})
		e.spill()
	}
	if len(names.parts) > 0 {
		e.text("\n  ")
	}
	e.text("}")
}

// largeOutput is the size of which a warning is given.
const largeOutput = 100_000_000

// warnIfLarge writes a few rows to nowhere, and warns if all together will make a large output. If the rows
// are too few for that to be cheap, it has the output warn when it gets there.
func (j *job) warnIfLarge(ctx context.Context, out *output, newWriter func() rowWriter) {
	const rowsPerSample, mostSamples = 16, 32
	if j.opts.Warn == nil || j.opts.Sets == sharedSets || len(j.Models) == 0 {
		return
	}
	n := j.Result.Len()
	samples := min(n/rowsPerSample, mostSamples)
	size := 0
	if samples > 0 {
		w := newWriter()
		w.send = func(full []byte) ([]byte, error) {
			size += len(full)
			return full, nil
		}
		for k := range samples {
			row := (2*k + 1) * n / (2 * samples)
			w.rows(ctx, row, row+1)
		}
		w.flush()
		size = size / samples * n
	}
	if size > largeOutput {
		j.opts.Warn(j.sizeWarning("about " + limit.FormatBytes(int64(size))))
		return
	}
	out.whenLarge = func() { j.opts.Warn(j.sizeWarning("more than " + limit.FormatBytes(largeOutput))) }
}

func (j *job) sizeWarning(size string) string {
	advice := "-p with fewer models, or -p none, writes less"
	if slices.ContainsFunc(j.Models, func(model string) bool {
		return model == where || model == dependency || model == how || model == "lineage"
	}) {
		advice = "--sets shared writes each long set once, and " + advice
	}
	return fmt.Sprintf("warning: the output will take %s; %s", size, advice)
}
