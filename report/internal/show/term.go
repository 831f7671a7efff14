package show

import (
	"fmt"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/syntax"
)

// A term is the right side of a step, or an operand in one.
type term struct {
	text  string
	level precedence.Level
	// filled, of a primitive when values are shown, is the term with its operands' values for their labels.
	filled *term
}

func atom(text string) term { return term{text: text, level: precedence.Atom} }

// at returns the term's text for a place that needs at least the given level.
func (t term) at(l precedence.Level) string {
	if t.level < l {
		return "(" + t.text + ")"
	}
	return t.text
}

func constant(e nrc.Expr) term {
	text := syntax.Print(e)
	if strings.HasPrefix(text, "-") {
		return term{text: text, level: precedence.Negate}
	}
	return atom(text)
}

// term returns the right side of a step that has no trace within it.
func (w *walker) term(node trace.Node, args []term) term {
	switch t := node.Step.Term.(type) {
	case *nrc.Var:
		return args[0]
	case *nrc.Const:
		return constant(t)
	case *nrc.Field:
		if w.folder != nil {
			return w.operand(node.Source)
		}
		return apply("proj_"+label.Quote(t.Name), args[0], w.operand(node.Source))
	case *nrc.Record:
		fields := make([]term, len(args))
		for i, arg := range args {
			fields[i] = atom(label.Quote(t.Names[i]) + ": " + arg.text)
		}
		return apply("", fields...)
	case *nrc.Call:
		applied := call(t.Name, args)
		if w.options.Values {
			applied.filled = new(call(t.Name, operandValues(node, args)))
		}
		return applied
	case *nrc.Cast:
		if t.Widen && w.folder != nil { // it counts as a copy
			return args[0]
		}
		word := "cast"
		if t.Widen {
			word = w.word("widen", "cast")
		}
		return atom(word + "(" + args[0].text + " as " + t.To.String() + ")")
	case *nrc.None:
		return atom("{}")
	case *nrc.Single:
		if t.Over != nil {
			return atom("{" + args[0].text + " over " + args[1].text + "}")
		}
		return atom("{" + args[0].text + "}")
	case *nrc.Union:
		return atom(args[0].text + " " + w.word("union", "U") + " " + args[1].text)
	case *nrc.Group:
		keys := make([]string, len(t.Keys))
		for i, key := range t.Keys {
			keys[i] = label.Quote(key)
		}
		return atom("group(" + args[0].text + by(keys) + ")")
	case *nrc.Order:
		return order(t, args)
	case *nrc.Window:
		return atom("window(" + strings.Join(append([]string{args[0].text}, syntax.WindowClauses(t)...), " ") + ")")
	case *nrc.Empty, *nrc.Exists, *nrc.Distinct, *nrc.Range:
		return apply(trace.Form(node.Step), args...)
	case *nrc.If, *nrc.For, *nrc.Fold, *nrc.Recursion, *nrc.Let, *nrc.Table:
	}
	panic(fmt.Sprintf("show: a step of the form %T has no term of its own", node.Step.Term))
}

// word returns NRC's word for a form, unless the format is JSON, where programs rely on another.
func (w *walker) word(inNRC, inJSON string) string {
	if w.options.Format == "json" {
		return inJSON
	}
	return inNRC
}

func apply(name string, args ...term) term {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = arg.text
	}
	return atom(name + "(" + strings.Join(texts, ", ") + ")")
}

func call(name string, args []term) term {
	l, isInfix := precedence.Infix[name]
	switch {
	case name == "not":
		return term{text: "not " + args[0].at(precedence.Negate), level: precedence.Not}
	case name == "neg":
		return term{text: "-" + args[0].at(precedence.Atom), level: precedence.Negate}
	case !isInfix || len(args) < 2:
		return apply(name, args...)
	}
	text := args[0].at(l)
	if l == precedence.Compare {
		text = args[0].at(l + 1)
	}
	for _, arg := range args[1:] {
		text += " " + name + " " + arg.at(l+1)
	}
	return term{text: text, level: l}
}

func by(keys []string) string {
	if len(keys) == 0 {
		return ""
	}
	return " by " + strings.Join(keys, ", ")
}

func order(t *nrc.Order, args []term) term {
	keys := make([]string, len(t.Keys))
	for i, key := range t.Keys {
		keys[i] = label.Quote(key.Field)
		if key.Place {
			keys[i] += " place"
		}
		if key.Descending {
			keys[i] += " desc"
		}
		if key.NullsFirst {
			keys[i] += " nulls first"
		}
	}
	text := "order(" + args[0].text + by(keys)
	if t.Limit != nil {
		text += " limit " + args[1].text
	}
	if t.Offset != nil {
		text += " offset " + args[len(args)-1].text
	}
	return atom(text + ")")
}
