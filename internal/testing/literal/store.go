package literal

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/provq/provq/internal/answer/circuit"
	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
)

// Label is a trace.Label that can key a map. Any fresh label would do for a step's result; taking the
// step and its iteration lets two traces be compared without renaming.
type Label struct {
	Input label.Label
	Step  *anf.Step
	Path  Path
	Group int
	Field string
}

// Path is the ordinal of the iteration in each enclosing loop, as in "[2][1]".
type Path string

// PathOf returns the path of ordinals, the outermost first.
func PathOf(ordinals []int) (p Path) {
	for _, ordinal := range ordinals {
		p = p.Then(ordinal)
	}
	return p
}

// Then returns the path of an iteration of a loop that runs at p.
func (p Path) Then(ordinal int) Path { return p + Path("["+strconv.Itoa(ordinal)+"]") }

func labelOf(l trace.Label) Label { return Label{l.Input, l.Step, PathOf(l.Path), l.Group, l.Field} }

func (l Label) String() string {
	switch {
	case l.Step == nil:
		return fmt.Sprint("input", l.Input)
	case l.Group > 0:
		return fmt.Sprintf("%s%s#%d%s", l.Step.Name, l.Path, l.Group, l.Field)
	}
	return l.Step.Name + string(l.Path)
}

// A constructor is one cell of the store: a scalar, or a record or bag of labels.
type constructor struct {
	form   nrc.Form
	scalar scalar.Value
	poison error
	names  []string
	parts  []Label // the fields or the elements
}

func constructorOf(v Value) constructor {
	k := constructor{form: v.Form, scalar: v.Scalar, poison: v.poison, names: v.Names}
	for _, field := range v.Fields {
		k.parts = append(k.parts, field.at)
	}
	for _, element := range v.Elements {
		k.parts = append(k.parts, element.at)
	}
	return k
}

func (k constructor) equal(other constructor) bool {
	return k.form == other.form && sameScalar(k.scalar, other.scalar) && (k.poison == nil) == (other.poison == nil) &&
		slices.Equal(k.names, other.names) && slices.Equal(k.parts, other.parts)
}

func sameScalar(a, b scalar.Value) bool { return a.Type == b.Type && scalar.Compare(a, b) == 0 }

// Store is the paper's σ.
type Store map[Label]constructor

func (ts Tables) store() Store {
	s := Store{}
	for table, t := range ts {
		bag := constructor{form: nrc.BagForm}
		for row, cells := range t.Rows {
			if t.Deleted[row] {
				continue
			}
			record := constructor{form: nrc.RecordForm, names: t.Columns}
			for column, cell := range cells {
				record.parts = append(record.parts, s.write(input(table, row, column), constructor{scalar: cell}))
			}
			bag.parts = append(bag.parts, s.write(input(table, row, label.WholeRow), record))
		}
		s.write(input(table, 0, label.WholeTable), bag)
	}
	return s
}

func input(table, row, column int) Label {
	return Label{Input: label.Label{Table: table, Row: row, Column: column}}
}

// write extends the store at a label that must be fresh, and returns that label.
func (s Store) write(l Label, k constructor) Label {
	if _, taken := s[l]; taken {
		panic(fmt.Sprintf("literal: %v is written twice", l))
	}
	s[l] = k
	return l
}

// read is σ(l). A literal operand stands for itself.
func (s Store) read(l Label) constructor {
	if l.Step != nil && l.Step.Literal() {
		return constructor{scalar: l.Step.Term.(*nrc.Const).Value}
	}
	k, ok := s[l]
	require(ok, "%v is not in the store", l)
	return k
}

// Load returns the whole value at a label, without provenance. In place of a how, each element has
// its own position as a row, so that what a rule did with it can be told afterwards.
func (s Store) Load(l Label) Value {
	k := s.read(l)
	v := Value{Form: k.form, at: l, Scalar: k.scalar, poison: k.poison, Names: k.names}
	for i, part := range k.parts {
		if k.form == nrc.RecordForm {
			v.Fields = append(v.Fields, s.Load(part))
		} else {
			v.Elements = append(v.Elements, Element{s.Load(part), &How{Kind: circuit.Row, Row: i}})
		}
	}
	return v
}

func (s Store) loadAll(labels []Label) []Value {
	values := make([]Value, len(labels))
	for i, l := range labels {
		values[i] = s.Load(l)
	}
	return values
}

// require ends a judgment if one of its premises does not hold.
func require(premise bool, format string, args ...any) {
	if !premise {
		panic(failure{fmt.Errorf(format, args...)})
	}
}
