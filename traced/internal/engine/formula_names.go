package engine

import (
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// Each term of a deviation holds the mean, which has a term for every row. So an aggregate that the terms
// of another share is written once, after the formula, under a name:
//
//	(t[1].v - mean) * (t[1].v - mean) + ... where mean = (t[1].v + ...) / count(...)

// namedFrom is how many labels a shared aggregate must have to be given a name.
const namedFrom = 4

// A sharedTerm is an aggregate from outside a fold that the fold's terms read.
type sharedTerm struct {
	stem string
	expr notation.Expr
	uses int
}

type termKey struct {
	column    *plan.Column
	iteration int         // of a fold
	frame     memberRange // of a window's call
	typed     bool
}

// outer writes a column at the far end of a link. If that is an aggregate read from inside a fold, it
// writes a reference to it, which named resolves.
func (f *formulator) outer(col *plan.Column, i int) notation.Expr {
	if f.folding == 0 || !isAggregate(col) {
		return f.expr(col, i)
	}
	return f.refer(termKey{column: col, iteration: i, typed: f.typed}, func() notation.Expr { return f.expr(col, i) })
}

// overFrame is outer for the aggregate of a window, which all rows with one frame share.
func (f *formulator) overFrame(col *plan.Column, i int, write func() notation.Expr) notation.Expr {
	f.folding++
	defer func() { f.folding-- }()
	if f.folding == 1 {
		return write()
	}
	frames := f.run.ranges(col.Call.Frame)
	return f.refer(termKey{column: col, frame: memberRange{int(frames.lo[i]), int(frames.hi[i])}, typed: f.typed}, write)
}

// refer returns a reference to a shared term, which it writes the first time.
func (f *formulator) refer(key termKey, write func() notation.Expr) notation.Expr {
	number, known := f.numbers[key]
	if !known {
		term := sharedTerm{stem: "aggregate", expr: write()}
		if isMean(key.column) {
			term.stem = "mean"
		}
		if f.numbers == nil {
			f.numbers = map[termKey]int{}
		}
		number = len(f.shared)
		f.numbers[key] = number
		f.shared = append(f.shared, term)
	}
	f.shared[number].uses++
	return notation.Expr{Kind: notation.Name, Text: strconv.Itoa(number)}
}

// isAggregate reports whether col is a fold, or arithmetic close above one.
func isAggregate(col *plan.Column) bool {
	const depth = 3
	var within func(col *plan.Column, depth int) bool
	within = func(col *plan.Column, depth int) bool {
		return col.Kind == plan.Folded || depth > 0 && col.Kind == plan.Call &&
			slices.ContainsFunc(col.Args, func(arg *plan.Column) bool { return within(arg, depth-1) })
	}
	return within(col, depth)
}

func isMean(col *plan.Column) bool {
	if col.Kind != plan.Call || col.Name != "/" {
		return false
	}
	count := col.Args[1]
	if count.Kind == plan.Call && count.Name == plan.WidenName {
		count = count.Args[0]
	}
	return count.Kind == plan.Folded && count.Fold == nrc.Count
}

// named returns a formula with a name for each long aggregate that it has several times, and the others
// written out.
func (f *formulator) named(formula notation.Expr) notation.Expr {
	if len(f.shared) == 0 {
		return formula
	}
	var resolve func(e *notation.Expr)
	resolve = func(e *notation.Expr) {
		if e.Kind == notation.Name {
			number, _ := strconv.Atoi(e.Text) // outer wrote it
			*e = f.shared[number].expr
			return
		}
		for i := range e.Args {
			resolve(&e.Args[i])
		}
	}
	var definitions []notation.Expr
	stems := map[string]int{}
	for i := range f.shared { // each refers only to earlier ones
		term := &f.shared[i]
		resolve(&term.expr)
		labels := 0
		whole := notation.Visit(&term.expr, func(label.Label) { labels++ })
		if term.uses == 1 || whole && labels < namedFrom {
			continue
		}
		name := notation.Expr{Kind: notation.Name, Text: term.stem}
		stems[term.stem]++
		if n := stems[term.stem]; n > 1 {
			name.Text += strconv.Itoa(n)
		}
		definitions = append(definitions, name, term.expr)
		term.expr = name
	}
	resolve(&formula)
	if definitions == nil {
		return formula
	}
	return notation.Expr{Kind: notation.Where, Args: append([]notation.Expr{formula}, definitions...)}
}
