// Package precedence says how tightly the forms of NRC text bind, in programs and in traces alike.
package precedence

// Level says how tightly a form binds.
type Level uint8

// The levels, loosest first.
const (
	Open Level = iota // let, if, for, where and yield, which reach as far right as they can
	Union
	Or
	And
	Not
	Compare
	Concat
	Add
	Multiply
	Negate
	Atom
)

// Infix holds the primitives that are written between their operands, under their own names.
var Infix = map[string]Level{
	"or": Or, "and": And,
	"=": Compare, "<>": Compare, "<": Compare, "<=": Compare, ">": Compare, ">=": Compare,
	"||": Concat,
	"+":  Add, "-": Add,
	"*": Multiply, "/": Multiply, "//": Multiply, "%": Multiply,
}

// Variadic reports whether a run of the operator, such as a and b and c, is one call.
func (l Level) Variadic() bool { return l == Or || l == And }
