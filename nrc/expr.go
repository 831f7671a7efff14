// Package nrc is the nested relational calculus of the paper Provenance Traces, with named records,
// SQL's scalars and NULL, and the few forms that SQL needs beyond it.
//
// A front end builds an untyped tree. Check returns a typed copy in which every implicit
// conversion is a Cast. Trees are never modified; a pass builds new nodes.
//
// Bags keep the order in which their elements were produced.
package nrc

import "github.com/provq/provq/internal/scalar"

// Origin is a place in the query's text.
type Origin struct {
	Start, End int    // byte offsets; End is 0 when the place is unknown
	Clause     string // the SQL construct as a note would name it, such as "NOT EXISTS"; may be empty
	Role       Role
}

// Role says what a Fold, an Empty or a WindowCall is there for, where its form does not tell. It never changes a
// value, where, how or dependency, and the text of a program does not have it.
type Role uint8

// The roles.
const (
	OwnRole      Role = iota // the term is what the query says
	SubqueryRole             // a fold that gives a subquery its value
	AbsenceRole              // a fold that tells whether any row compares, as the maximum does for ALL
	LookupRole               // a rewrite added it to find or rule out what the query computes
	LimitRole                // a window's call that only serves to keep the first rows, as for DISTINCT ON
)

// Info is what every node carries. Type is nil until Check.
type Info struct {
	At   Origin
	Type *Type
}

// Meta returns the node's origin and type.
func (i *Info) Meta() *Info { return i }

// Expr is a pointer to one of the node types of this file.
//
//sumtype:decl
type Expr interface {
	Meta() *Info
	expr()
}

type (
	// Var names the nearest enclosing Let, For or Fold that binds Name.
	Var struct {
		Info
		Name string
	}

	// Table is an input table: a bag of records.
	Table struct {
		Info
		Name string
	}

	// Const is a scalar constant.
	Const struct {
		Info
		Value scalar.Value
	}

	// Let is let Name = Value in Body.
	Let struct {
		Info
		Name        string
		Value, Body Expr
	}

	// Record is (Names[0]: Fields[0], ...). It may have no field.
	Record struct {
		Info
		Names  []string
		Fields []Expr
	}

	// Field is the projection Of.Name.
	Field struct {
		Info
		Of   Expr
		Name string
	}

	// Call applies a primitive of package prim to scalars.
	Call struct {
		Info
		Name string
		Args []Expr
	}

	// Cast converts a scalar. A widening, which Check inserts, counts as a copy for
	// where-provenance; any other cast computes a new value.
	Cast struct {
		Info
		Of    Expr
		To    scalar.Type
		Widen bool
	}

	// If takes Else when Test is false or NULL. The branches may have any type.
	If struct {
		Info
		Test, Then, Else Expr
	}

	// None is the empty bag. Check gives it the type of what it is united with, unless it is Pinned
	// to the type that it has, as it must be once it is bound to a name.
	None struct {
		Info
		Pinned bool
	}

	// Single is the bag {Elem}. Over, when not nil, is the bag that Elem summarises, as the row of
	// an ungrouped aggregate does: the element's how is still 1, but its lineage is that of Over.
	Single struct {
		Info
		Elem, Over Expr
	}

	// Union is bag union: Left's elements, then Right's.
	Union struct {
		Info
		Left, Right Expr
	}

	// For is the comprehension ⋃{Body | Var ∈ Source}.
	For struct {
		Info
		Var          string
		Source, Body Expr
	}

	// Fold is Σ{Body | Var ∈ Source} or one of its kin. Body is a scalar.
	Fold struct {
		Info
		Kind         FoldKind
		Var          string
		Source, Body Expr
		Separator    string // of Concat
	}

	// Empty tests whether a bag has no element. It adds nothing to how-provenance.
	Empty struct {
		Info
		Of Expr
	}

	// Exists tests whether a bag has an element. The answer carries the elements as witnesses
	// through copies, "and" and "or"; an If that it lets into Then multiplies the how of each
	// element of its result by delta(sum of the witnesses).
	Exists struct {
		Info
		Of Expr
	}

	// Range is the bag of the ints from 1 to Count, in order; it is empty if Count is NULL. The bag
	// depends on Count. Its elements are constants, whose how is 1.
	Range struct {
		Info
		Count Expr
	}

	// Distinct merges equal elements, NULL equal to NULL, in order of first appearance, and adds
	// their hows. The elements must be flat.
	Distinct struct {
		Info
		Of Expr
	}

	// Group partitions a bag of records by the scalar fields Keys, NULL equal to NULL, in order of
	// first appearance. Each element is (key: (Keys...), rows: the members), with the how
	// delta(sum of the members).
	Group struct {
		Info
		Of   Expr
		Keys []string
	}

	// Order sorts a bag of records stably by scalar fields, skips Offset elements and keeps Limit.
	// Keys may be empty. Limit and Offset are nil or ints; NULL counts as absent and a negative as 0.
	Order struct {
		Info
		Of            Expr
		Keys          []SortKey
		Limit, Offset Expr
	}

	// Window adds a field for each of Calls to each record of a bag, and keeps the bag's order and
	// hows. A call sees the record's partition: the records that agree with it on the scalar fields
	// Partition, NULL equal to NULL, sorted stably by Keys.
	Window struct {
		Info
		Of        Expr
		Partition []string
		Keys      []SortKey
		Calls     []WindowCall
	}
)

func (*Var) expr()      {}
func (*Table) expr()    {}
func (*Const) expr()    {}
func (*Let) expr()      {}
func (*Record) expr()   {}
func (*Field) expr()    {}
func (*Call) expr()     {}
func (*Cast) expr()     {}
func (*If) expr()       {}
func (*None) expr()     {}
func (*Single) expr()   {}
func (*Union) expr()    {}
func (*For) expr()      {}
func (*Fold) expr()     {}
func (*Empty) expr()    {}
func (*Range) expr()    {}
func (*Exists) expr()   {}
func (*Distinct) expr() {}
func (*Group) expr()    {}
func (*Order) expr()    {}
func (*Window) expr()   {}

// The fields of a Group's elements.
const (
	GroupKey  = "key"
	GroupRows = "rows"
)

// SortKey is one key of an Order.
type SortKey struct {
	Field      string
	Descending bool
	NullsFirst bool
	// Place sorts by where the field's value stood in the bag of the loop that last bound it to a
	// variable, rather than by the value, which may be of any type. One that no loop bound comes first.
	Place bool
}

// FoldKind says what a Fold makes of its body's values. All but Only skip NULLs.
type FoldKind uint8

// The folds.
const (
	Sum    FoldKind = iota // the paper's Σ: 0 when there is no value
	Total                  // SQL's SUM: NULL when there is no value
	Count                  // how many values there are
	Min                    // the least, copied from all that tie; NULL when there is none
	Max                    // likewise the greatest
	Concat                 // texts joined by Separator; NULL when there is none
	Only                   // a copy of the one value; NULL for no element; reading it fails for several
)

var foldNames = [...]string{"sum", "total", "count", "min", "max", "concat", "only"}

func (k FoldKind) String() string { return foldNames[k] }
