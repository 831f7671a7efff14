package engine

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/answer/notation"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/traced/internal/plan"
)

// maxFormula is the most nodes that a complete formula may have.
const maxFormula = 10_000_000

// exactFloats is the size from which not every integer is a float.
const exactFloats = 1 << 53

// A formulator writes a value as its backward slice with tests, copies and projections folded away.
// The formula holds for the input as it is, and for any edit that changes no test.
type formulator struct {
	run      *Run
	complete bool
	left     int // of the budget
	nodes    int
	rounds   int  // of recursions, around the term being written
	typed    bool // under a conversion, whose result tells 1 from 1.00 and 0.5 from 5e-01

	folding int // inside how many folds
	shared  []sharedTerm
	numbers map[termKey]int // in shared

	elements map[bundleKey]int // of the bundles in the term being written
}

// A bundleKey is an iteration of a bundled join, whose Source link this is.
type bundleKey struct {
	source    *plan.Link
	iteration int
}

func (f *formulator) expr(col *plan.Column, i int) notation.Expr {
	r := f.run
	f.nodes++
	if f.nodes > maxFormula {
		fail(fmt.Errorf("a formula has more than %d terms; the table format cuts it, and -p dependency gives its cells", maxFormula))
	}
	switch col.Kind {
	case plan.Input:
		f.left--
		return notation.Expr{Kind: notation.Label, Label: label.Label{Table: col.Table, Row: r.extent(col.Scan).row(i), Column: col.Index}}
	case plan.Fetched:
		if element, chosen := f.elements[bundleKey{col.Link, i}]; chosen {
			return f.outer(col.Args[0], element)
		}
		return f.outer(col.Args[0], r.target(col.Link, i))
	case plan.Global:
		return f.outer(col.Args[0], 0)
	case plan.IfElse:
		if r.holds(col.Args[0], point{index: i}) {
			return f.expr(col.Args[1], i)
		}
		return f.expr(col.Args[2], i)
	case plan.Call:
		return f.call(col, i)
	case plan.Recurred:
		return f.recurred(col, i)
	case plan.Folded:
		return f.fold(col, i)
	case plan.Windowed:
		return f.windowed(col, i)
	case plan.Only:
		return f.expr(col.Args[1], i)
	case plan.Constant, plan.Position, plan.Ordinal, plan.Linked, plan.Ranged:
		return f.literal(col, i)
	}
	panic(fmt.Sprintf("engine: unknown kind of column %d", col.Kind))
}

func (f *formulator) spent() bool { return !f.complete && f.left <= 0 }

func (f *formulator) literal(col *plan.Column, i int) notation.Expr {
	f.left--
	v, _ := f.run.valueAt(col, point{index: i})
	// Without an exponent a float reads as an exact number, which rounds otherwise.
	if v.Valid && v.Type.Kind == scalar.Float && (f.typed || math.Abs(v.Float) >= exactFloats) {
		return notation.Expr{Kind: notation.Literal, Text: strconv.FormatFloat(v.Float, 'e', -1, 64)}
	}
	return literalOf(v)
}

func literalOf(v scalar.Value) notation.Expr {
	text := v.Quoted()
	switch kind := v.Type.Kind; {
	case !v.Valid:
	case kind.Temporal():
		text = strings.ToUpper(kind.String()) + " '" + text + "'"
	case kind == scalar.Bool:
		text = strings.ToUpper(text)
	}
	return notation.Expr{Kind: notation.Literal, Text: text}
}

// spellings has the primitives that SQL writes other than by their name and fixity.
var spellings = map[string]notation.Expr{
	"+":      {Kind: notation.Sum},
	"*":      {Kind: notation.Product},
	"neg":    {Kind: notation.Prefix, Text: "-"},
	"not":    {Kind: notation.Prefix, Text: "NOT"},
	"isnull": {Kind: notation.Postfix, Text: "IS NULL"},
	"same":   {Kind: notation.Infix, Text: "IS NOT DISTINCT FROM"},
}

func (f *formulator) call(col *plan.Column, i int) notation.Expr {
	if f.left < -maxOverdraft && !f.complete {
		return notation.Expr{Kind: notation.Elided, Text: "1"}
	}
	args := make([]notation.Expr, len(col.Args))
	typed := f.typed
	for k, arg := range col.Args {
		f.typed = typed || col.Name == plan.CastName || col.Type.Kind == scalar.Text && arg.Type.Kind != scalar.Text
		args[k] = f.expr(arg, i)
		if (arg.Type.Kind == scalar.Date && col.Type == arg.Type || arg.Type.Kind > scalar.Timestamp) && args[k].Kind == notation.Literal && args[k].Text == "NULL" {
			args[k] = castTo(arg.Type, args[k]) // NULL + 1 would be a number
		}
	}
	f.typed = typed
	out, spelled := spellings[col.Name]
	switch {
	case spelled:
	case col.Name == plan.WidenName && (!typed || col.Args[0].Type.Kind == scalar.Null || col.Args[0].Type == col.Type):
		return args[0]
	case col.Name == plan.CastName || col.Name == plan.WidenName:
		return castTo(col.Type, args[0])
	case prim.FixityOf(col.Name) == prim.Infix && (len(args) == 2 || col.Name == "and" || col.Name == "or"):
		out = notation.Expr{Kind: notation.Infix, Text: strings.ToUpper(col.Name)}
	default:
		out = notation.Expr{Kind: notation.Apply, Text: col.Name}
	}
	out.Args = args
	return out
}

func castTo(t scalar.Type, of notation.Expr) notation.Expr {
	as := notation.Expr{Kind: notation.Postfix, Text: "AS " + t.String(), Args: []notation.Expr{of}}
	return notation.Expr{Kind: notation.Apply, Text: "CAST", Args: []notation.Expr{as}}
}

// maxOverdraft is how far past its budget a formula may go to finish the term that it is in.
const maxOverdraft = 32

// fold lists the values that were folded, leaving out the NULLs that it skipped.
func (f *formulator) fold(col *plan.Column, owner int) notation.Expr {
	body := col.Args[0]
	if col.Fold == nrc.Count && body.Kind == plan.Constant {
		return f.literal(col, owner)
	}
	f.folding++
	defer func() { f.folding-- }()
	terms := f.listedTerms
	if _, overBundles := f.run.weighted(col); overBundles {
		terms = f.bundledTerms
	}
	args, cut := terms(col, owner)
	if cut > 0 {
		args = append(args, notation.Expr{Kind: notation.Elided, Text: strconv.Itoa(cut)})
	}
	switch {
	case len(args) == 0:
		return f.literal(col, owner)
	case len(args) == 1 && col.Fold != nrc.Count:
		return args[0]
	case col.Fold == nrc.Sum || col.Fold == nrc.Total:
		return notation.Expr{Kind: notation.Sum, Args: args}
	case col.Fold == nrc.Concat:
		separator := literalOf(scalar.NewText(col.Separator))
		return notation.Expr{Kind: notation.Apply, Text: "concat_ws", Args: append([]notation.Expr{separator}, args...)}
	}
	return notation.Expr{Kind: notation.Apply, Text: col.Fold.String(), Args: args}
}

// listedTerms writes the terms of a fold until the budget is spent, and counts the others.
func (f *formulator) listedTerms(col *plan.Column, owner int) (args []notation.Expr, cut int) {
	elems := label.Range(f.run.span(col.Nest, owner))
	w := f.run.hire()
	defer f.run.dismiss(w)
	w.batches(elems, 0, elems.Len(), func(c *cursor, _ int) {
		values := c.eval(col.Args[0])
		for k := range c.n {
			switch {
			case values.IsNull(k):
			case f.spent() && len(args) > 0:
				cut++
			default:
				args = append(args, f.expr(col.Args[0], c.lo+k))
			}
		}
	})
	return args, cut
}

// bundledTerms is listedTerms for a fold over bundles. A complete formula is as long as the list of pairs.
func (f *formulator) bundledTerms(col *plan.Column, owner int) (args []notation.Expr, cut int) {
	if f.complete {
		fail(errBundled)
	}
	x, bag := f.run.unbounded(), label.Range(owner, owner+1)
	terms := x.termsIn(foldUse{col, bag, x.termsOf(col, bag, nil)})
	route, source := terms.path[:len(terms.path)-1], terms.path[len(terms.path)-1]
	wanted := func() bool { return !f.spent() || len(args) == 0 }
	for rank := 0; rank < terms.elems.Len() && wanted(); rank++ {
		elem := terms.elems.At(rank)
		bundle := bundleKey{source, x.along(route, elem)}
		if bundle.iteration < 0 {
			args = append(args, f.expr(col.Args[0], elem))
		}
		for place := terms.lo[rank]; place < terms.hi[rank] && wanted(); place++ {
			f.elements[bundle] = int(terms.members[place])
			args = append(args, f.expr(col.Args[0], elem))
		}
		delete(f.elements, bundle)
	}
	return args, terms.count() - len(args)
}
