package plan

import (
	"fmt"
	"sync"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// A compiler builds a Plan in one walk over the program. It keeps one copy of each nest, column and gate.
type compiler struct {
	plan       *Plan
	tables     map[string]int
	explaining bool
	carried    *carried

	links    int
	filledAt []int // by space: how many ops must have run for it to be filled
	nests    map[[2]*Space]*Nest
	columns  map[columnKey]*Column
	gates    map[gateKey]*Gate
	unions   map[string]*Gate // by the IDs of the sets: the memo of uniteOnce
	passes   map[*Nest]*Folds // the latest over each nest
	scans    map[*anf.Step]*Shape
	extremes []extremeFold
}

func newCompiler(program *anf.Program, tables map[string]int, explaining bool) *compiler {
	return &compiler{
		plan: &Plan{Program: program, Sites: make([]*Site, len(program.Steps))}, tables: tables, explaining: explaining,
		nests: map[[2]*Space]*Nest{}, columns: map[columnKey]*Column{}, gates: map[gateKey]*Gate{}, unions: map[string]*Gate{},
		passes: map[*Nest]*Folds{}, scans: map[*anf.Step]*Shape{},
	}
}

func (c *compiler) compile() *Plan {
	p := c.plan
	p.Root = c.space(nil)
	c.filledAt[p.Root.ID] = 0
	for _, step := range p.Program.Steps {
		if table, ok := step.Term.(*nrc.Table); ok {
			c.scans[step] = c.scan(c.tables[table.Name], table.Type)
		}
	}
	p.Result = c.block(p.Program.Body, place{space: p.Root}).force()
	p.One = c.one()
	p.Bundles = sync.OnceValue(c.bundles)
	c.findSources(p.Result)
	p.Inexact = p.Result.inexact()
	return p
}

// scan is the rule for an input table: the table, each row and each cell start with their own label.
func (c *compiler) scan(table int, t *nrc.Type) *Shape {
	rows := c.space(c.plan.Root)
	c.emit(&Scan{rows, table})
	labelled := func(s *Space, column int) Notes {
		own := c.leaf(s, table, column)
		if c.explaining {
			return Notes{Dependency: own, Self: own, Flow: own}
		}
		return Notes{Dependency: own}
	}
	row := record(t.Elem, labelled(rows, label.WholeRow), func(i int) *Shape {
		cell := &Shape{Type: t.Elem.Fields[i], Notes: labelled(rows, i), Value: c.input(rows, table, i, t.Elem.Fields[i].Scalar)}
		cell.Where = cell.Dependency
		return cell
	})
	bag := &Bag{Nest: c.nest(c.plan.Root, rows), Elem: row, How: row.Dependency, Path: row.Dependency}
	return &Shape{Type: t, Notes: labelled(c.plan.Root, label.WholeTable), Bag: bag}
}

// place is where a block runs.
type place struct {
	space  *Space
	outer  *Site
	branch int
}

// inside notes that a block of site runs in the space s.
func inside(site *Site, branch int, s *Space) place {
	site.Inner[branch] = s
	return place{s, site, branch}
}

// block compiles the steps of b in order, and returns the result of the last.
func (c *compiler) block(b anf.Block, in place) (result *Shape) {
	for _, step := range b {
		site := c.open(step, in)
		result = c.close(site, c.term(site))
	}
	return result
}

// open makes the site of a step, with its operands as they are seen from there.
func (c *compiler) open(step *anf.Step, in place) *Site {
	site := &Site{Step: step, Space: in.space, Outer: in.outer, Branch: in.branch}
	c.plan.Sites[step.ID] = site
	for _, arg := range step.Args {
		site.Args = append(site.Args, c.operand(arg, in.space))
	}
	return site
}

// close gives a step's result the step's own label.
func (c *compiler) close(site *Site, result *Shape) *Shape {
	if own := c.mark(site.Space, site.Step, Result); own != nil {
		result = c.dependingOn(result, Notes{Dependency: own, Flow: own})
		result.Self = own
		site.Touches = c.unite(site.Touches, c.touches(result))
	}
	site.Shape = result
	return result
}

// operand returns the result of an earlier step as it is seen from a space at or below its own.
func (c *compiler) operand(step *anf.Step, from *Space) *Shape {
	if step.Literal() {
		return &Shape{Type: step.Type(), Value: c.constant(step.Term.(*nrc.Const).Value)}
	}
	if table := c.scans[step]; table != nil {
		return c.shapeAcross(table, c.nest(c.plan.Root, from).ups()...)
	}
	site := c.plan.Sites[step.ID]
	return c.shapeAcross(site.Shape, c.nest(site.Space, from).ups()...)
}

// term applies the rule for the step's form.
func (c *compiler) term(site *Site) *Shape {
	t, args := site.Step.Type(), site.Args
	switch term := site.Step.Term.(type) {
	case *nrc.Var:
		return args[0]
	case *nrc.Const:
		return &Shape{Type: t, Value: c.constant(term.Value)}
	case *nrc.Record:
		return &Shape{Type: t, fields: args}
	case *nrc.Field:
		return c.project(args[0], term.Name)
	case *nrc.Call:
		return c.primitive(site, term)
	case *nrc.Cast:
		return c.cast(args[0], term)
	case *nrc.If:
		return c.conditional(site)
	case *nrc.None:
		return c.blank(site.Space, t)
	case *nrc.Single:
		return c.single(site)
	case *nrc.Union:
		return c.concat(site.Space, c.own(site.Space, args[0]), c.own(site.Space, args[1]))
	case *nrc.For:
		return c.comprehension(site)
	case *nrc.Fold:
		return c.fold(site, term)
	case *nrc.Empty:
		return c.empty(site)
	case *nrc.Range:
		return c.upTo(site)
	case *nrc.Exists:
		return c.exists(site)
	case *nrc.Distinct:
		return c.distinct(site)
	case *nrc.Group:
		return c.group(site, term)
	case *nrc.Order:
		return c.order(site, term)
	case *nrc.Recursion:
		return c.recursion(site, term)
	case *nrc.Window:
		return c.window(site, term)
	case *nrc.Let, *nrc.Table:
		panic(fmt.Sprintf("plan: a %T is not a step of a block in A-normal form", term))
	}
	panic(fmt.Sprintf("plan: unknown step %T", site.Step.Term))
}

// computed is the rule for a new scalar: it is copied from nowhere and depends on all its operands.
// These are the cases for arithmetic of where(t, h) and dep(t, h) in Figures 13 and 18.
func (c *compiler) computed(t *nrc.Type, value *Column, operands ...*Shape) *Shape {
	out := &Shape{Type: t, Value: value}
	var dependencies, flows []*Gate
	for _, arg := range operands {
		dependencies = append(dependencies, arg.Dependency)
		flows = append(flows, arg.Flow)
		out.unstable = allCauses(out.unstable, arg.changes())
	}
	out.Dependency = c.unite(dependencies...)
	out.Flow = c.unite(flows...)
	return out
}

// primitive is the rule for Call.
func (c *compiler) primitive(site *Site, term *nrc.Call) *Shape {
	values := make([]*Column, len(site.Args))
	for i, arg := range site.Args {
		values[i] = arg.Value
	}
	instance := must(prim.Resolve(term.Name, nrc.Operands(term.Args)))
	out := c.computed(term.Type, c.call(term.Name, instance, term.At, values...), site.Args...)
	if term.Name == "and" || term.Name == "or" {
		c.passWitnesses(out, term.Name, site.Args)
	}
	return out
}

// cast is the rule for Cast. A widening keeps the value, so it counts as a copy.
func (c *compiler) cast(of *Shape, term *nrc.Cast) *Shape {
	name := CastName
	if term.Widen {
		name = WidenName
	}
	out := c.computed(term.Type, c.call(name, must(prim.Cast(of.Value.Type, term.To)), term.At, of.Value), of)
	if term.Widen {
		out.Where = of.Where
	}
	return out
}
