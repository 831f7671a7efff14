package syntax

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/terms/precedence"
	"github.com/provq/provq/nrc"
)

const (
	maxSize  = 16 << 20 // bytes
	maxDepth = 50_000   // terms within terms; each let of a chain and each operator of a run counts
)

// Parse reads a program, which is untyped and has an origin on every node. A name that nothing
// binds is a table. The error is an *nrc.Error.
func Parse(text string) (nrc.Expr, error) {
	return parseWhole(text, func(p *parser) nrc.Expr {
		e := p.expr(precedence.Open)
		p.expectEnd("an operator or the end of the query")
		return findTables(e, map[string]int{}, 1)
	})
}

// ParseType reads a type, such as {(A: int, B: text)} for a bag of records. The error is an *nrc.Error.
func ParseType(text string) (*nrc.Type, error) {
	return parseWhole(text, func(p *parser) *nrc.Type {
		t := p.anyType()
		p.expectEnd("the end of the type")
		return t
	})
}

// parseWhole applies a rule of the grammar to text, and turns its fault into an error.
func parseWhole[T any](text string, rule func(*parser) T) (parsed T, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *nrc.Error:
			err = blameSQL(text, fault)
		default:
			panic(fault)
		}
	}()
	if len(text) > maxSize {
		fail(nrc.Origin{}, fmt.Sprintf("the query is longer than the limit of %d MiB", maxSize>>20), "")
	}
	p := parser{lexer: lexer{source: text}}
	p.advance()
	return rule(&p), nil
}

func (p *parser) expectEnd(wanted string) {
	if p.token.kind != endToken {
		p.expected(wanted)
	}
}

var sqlPattern = regexp.MustCompile(`(?i)^(?:\s|--.*\n)*(select|with)\s`)

// blameSQL replaces the fault of a text that starts as SQL does.
func blameSQL(text string, fault *nrc.Error) *nrc.Error {
	match := sqlPattern.FindStringSubmatchIndex(text)
	if match == nil {
		return fault
	}
	return &nrc.Error{At: nrc.Origin{Start: match[2], End: match[3]}, Message: "this is SQL, not NRC", Hint: "leave out --nrc"}
}

// fail ends the parse, by a panic that Parse recovers.
func fail(at nrc.Origin, message, hint string) {
	panic(&nrc.Error{At: at, Message: message, Hint: hint})
}

func checkDepth(at nrc.Origin, depth int) {
	if depth > maxDepth {
		fail(at, fmt.Sprintf("the query is nested deeper than the limit of %d", maxDepth), "")
	}
}

// findTables turns free variables into tables. It is a pass of its own because a comprehension
// names its variable after its body.
func findTables(e nrc.Expr, bound map[string]int, depth int) nrc.Expr {
	checkDepth(e.Meta().At, depth)
	if v, ok := e.(*nrc.Var); ok && bound[v.Name] == 0 {
		return &nrc.Table{Info: v.Info, Name: v.Name}
	}
	return nrc.Map(e, func(child nrc.Expr, name string) nrc.Expr {
		if name != "" {
			bound[name]++
			defer func() { bound[name]-- }()
		}
		return findTables(child, bound, depth+1)
	})
}

type parser struct {
	lexer    lexer
	token    token // the next to be read
	previous token
	depth    int
}

func (p *parser) advance() token {
	p.previous, p.token = p.token, p.lexer.next()
	return p.previous
}

// peek returns the token after the next.
func (p *parser) peek() token {
	ahead := p.lexer
	return ahead.next()
}

func (p *parser) accept(text string) bool {
	found := p.token.is(text)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected(fmt.Sprintf("%q", text))
	}
}

// since returns the Info of a term that runs from start to the last token read.
func (p *parser) since(start int) nrc.Info {
	return nrc.Info{At: nrc.Origin{Start: start, End: p.previous.at.End}}
}

func (p *parser) expected(what string) { p.expectedWithHint(what, "") }

func (p *parser) expectedWithHint(what, hint string) {
	at := p.token.at
	if p.token.kind == endToken {
		at = p.previous.at
	}
	for _, t := range []token{p.token, p.previous} {
		if lower := strings.ToLower(t.text); t.kind == wordToken && keywords[lower] {
			hint = "keywords are in lower case: " + lower
		}
	}
	if hint == "" && p.token.kind == wordToken && len(p.token.text) > 3 {
		hint = suggest.Hint(p.token.text, slices.Sorted(maps.Keys(keywords)))
	}
	fail(at, fmt.Sprintf("expected %s, found %s", what, p.token), hint)
}

func (p *parser) variable() string {
	if p.token.isKeyword() {
		p.expectedWithHint("a variable", "a keyword needs double quotes to be a name")
	}
	if !p.token.isName() || p.token.text == "" {
		p.expected("a variable")
	}
	return p.advance().text
}

func (p *parser) field() string {
	if !p.token.isName() && !p.token.isKeyword() {
		p.expectedWithHint("a name", "a name that is not a plain word needs double quotes")
	}
	return p.advance().text
}

// list reads one or more items with commas between them.
func (p *parser) list(item func()) {
	item()
	for p.accept(",") {
		item()
	}
}

// descend counts a level of nesting until the function that it returns is called.
func (p *parser) descend() (ascend func()) {
	p.depth++
	checkDepth(p.token.at, p.depth)
	return func() { p.depth-- }
}

// expr reads a term whose operators are of level least or tighter.
func (p *parser) expr(least precedence.Level) nrc.Expr {
	defer p.descend()()
	start := p.token.at.Start
	e := p.prefixed()
	for l, ok := p.operator(); ok && l >= least; l, ok = p.operator() {
		e = p.infix(start, e, l)
	}
	return e
}

// operator returns the level of the next token, if it is an infix operator.
func (p *parser) operator() (precedence.Level, bool) {
	if p.token.is("union") || p.token.is("U") {
		return precedence.Union, true
	}
	l, ok := precedence.Infix[p.token.text]
	return l, ok && p.token.kind == symbolToken
}

func (p *parser) infix(start int, left nrc.Expr, l precedence.Level) nrc.Expr {
	name := p.advance().text
	args := []nrc.Expr{left, p.expr(l + 1)}
	if l == precedence.Union {
		return &nrc.Union{Info: p.since(start), Left: left, Right: args[1]}
	}
	for l.Variadic() && p.accept(name) {
		args = append(args, p.expr(l+1))
	}
	if next, _ := p.operator(); l == precedence.Compare && next == l {
		fail(p.token.at, "comparisons do not chain", "write a < b and b < c, or add parentheses")
	}
	return &nrc.Call{Info: p.since(start), Name: name, Args: args}
}

// prefixed reads an operand of an infix operator.
func (p *parser) prefixed() nrc.Expr {
	start := p.token.at.Start
	switch {
	case p.accept("let"):
		return p.let(start)
	case p.accept("if"):
		return p.conditional(start)
	case p.accept("for"):
		name, source := p.generator()
		body := p.clause()
		return &nrc.For{Info: p.since(start), Var: name, Source: source, Body: body}
	case p.accept("where"):
		test := p.expr(precedence.Open)
		body := p.clause()
		return guard(p.since(start), test, body)
	case p.accept("yield"):
		elem := p.expr(precedence.Open)
		return &nrc.Single{Info: p.since(start), Elem: elem}
	case p.accept("do"):
		return p.expr(precedence.Open)
	case p.accept("not"):
		return p.unary(start, primNot, precedence.Not)
	case p.token.is("-") && p.peek().kind != numberToken:
		p.advance()
		return p.unary(start, primNegate, precedence.Negate)
	}
	e := p.atom()
	for p.accept(".") {
		name := p.field()
		e = &nrc.Field{Info: p.since(start), Of: e, Name: name}
	}
	return e
}

func (p *parser) unary(start int, name string, l precedence.Level) nrc.Expr {
	args := []nrc.Expr{p.expr(l)}
	return &nrc.Call{Info: p.since(start), Name: name, Args: args}
}

func (p *parser) let(start int) nrc.Expr {
	name := p.variable()
	p.expect("=")
	value := p.expr(precedence.Open)
	p.expect("in")
	body := p.expr(precedence.Open)
	return &nrc.Let{Info: p.since(start), Name: name, Value: value, Body: body}
}

func (p *parser) conditional(start int) nrc.Expr {
	test := p.expr(precedence.Open)
	p.expect("then")
	then := p.expr(precedence.Open)
	if !p.accept("else") {
		p.expectedWithHint(`"else"`, "every if has one; for no rows write else {}")
	}
	otherwise := p.expr(precedence.Open)
	return &nrc.If{Info: p.since(start), Test: test, Then: then, Else: otherwise}
}

func (p *parser) generator() (name string, source nrc.Expr) {
	name = p.variable()
	p.expect("in")
	return name, p.expr(precedence.Open)
}

// clause reads what follows the head of a for or a where.
func (p *parser) clause() nrc.Expr {
	if !slices.ContainsFunc([]string{"for", "where", "let", "yield", "do"}, p.token.is) {
		p.expectedWithHint("for, where, let, yield or do", "a loop ends in yield ELEMENT or do BAG")
	}
	return p.expr(precedence.Open)
}

func guard(info nrc.Info, test, body nrc.Expr) nrc.Expr {
	return &nrc.If{Info: info, Test: test, Then: body, Else: &nrc.None{Info: info}}
}
