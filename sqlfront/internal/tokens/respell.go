package tokens

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/sqlfront/internal/fault"
)

// The token pass. TiDB's parser reads MySQL, so the query is respelled until MySQL's grammar gives
// it the tree that standard SQL means.
//
// Every name and literal is replaced by the number of its token. So no name can be one of MySQL's
// reserved words, no literal is read by MySQL's rules, and the tree leads back to the user's text.
// What the grammar has no place for is left out and kept in the notes of a token:
//
//	SELECT rank || 'th' FROM a FULL JOIN b USING (k) ORDER BY 1 NULLS FIRST OFFSET 5
//	SELECT `1` | '3' FROM `5` LEFT JOIN `8` USING (`11`) ORDER BY 15 LIMIT 18
//
// Only the keywords in this file, respell_*.go and analytic.go reach the parser.

// Notes is what the token pass took out of the text, kept on the token to which it belongs.
type Notes struct {
	Columns        []int        // an alias's column list; on *, the names that it excludes; on COUNT(t.*), t
	Cast           *scalar.Type // on CAST, on :: and on the type of DATE '...'
	Interval       *scalar.Span // on INTERVAL
	Join           string       // on JOIN: INNER, CROSS, LEFT, RIGHT, FULL, SEMI or ANTI
	JoinStart      int          // on JOIN: the first of its words
	Limit, Offset  *Count
	Last           int    // of the phrase that starts here, for all of the above but Columns and Join
	Star           bool   // on COUNT(*)
	Trim           string // on TRIM: LEADING, TRAILING or BOTH
	Top            int    // on SELECT: its TOP, which has a Limit; or 0
	Lead           int    // on a table's name: how many tokens before it are left out, as in read_csv('path')
	IsTable        bool   // on a function in FROM
	IsList         bool   // on the [ or ARRAY that starts a list
	IgnoresCase    bool   // on COLLATE
	isSubscript    bool   // on [
	dropped        bool   // the token is passed over
	closesInterval bool   // on the unit after an interval's amount
	AnalyticNotes
}

// Functions is what the token pass must know of the functions that the lowering has.
type Functions interface {
	// IsAggregate takes a name in lower case.
	IsAggregate(name string) bool
	// Check fails unless a function has this name.
	Check(at terms.At, written string)
}

// A frame is the inside of a pair of parentheses, or the whole query.
type frame struct {
	clause   string // the latest of SELECT, FROM, WHERE, GROUP, HAVING, ORDER, WITH and VALUES
	function string // the function whose operands these are
	cases    []int  // the CASEs that are open
	window   bool   // whether the parentheses are those of a window
}

type respeller struct {
	*Source
	functions  Functions
	out        strings.Builder
	next       int  // the token to read
	operand    bool // whether an operand comes next, rather than an operator or an alias
	frames     []*frame
	closers    map[int]int   // how many extra parentheses close before a token
	subscripts map[int][]int // the brackets that apply to the operand which starts at a token
	computed   []*Count
}

// respell returns the text of all queries for the parser, and the statements and counts that they belong to.
func (s *Source) respell(functions Functions) (string, []Statement, []*Count) {
	s.starts = map[int]int{}
	r := respeller{Source: s, functions: functions, closers: map[int]int{}, subscripts: map[int][]int{}}
	r.findSubscripts()
	var statements []Statement
	for ; r.next < len(s.tokens); r.next++ {
		st := r.statement()
		statements = append(statements, st)
		if st.Action != Drop {
			r.query(len(s.tokens))
		}
	}
	r.respellCounts()
	return r.out.String(), statements, r.computed
}

// query respells the tokens up to the next End, or up to end.
func (r *respeller) query(end int) {
	r.operand = true
	r.frames = []*frame{{}}
	for {
		r.out.WriteString(strings.Repeat(") ", r.closers[r.next]))
		if r.Token(r.next).Kind == End || r.next >= end {
			r.write(";")
			return
		}
		r.openSubscripts()
		r.step()
	}
}

func (r *respeller) frame() *frame { return r.frames[len(r.frames)-1] }

// write adds text that stands for the current token.
func (r *respeller) write(text string) {
	for part := range strings.FieldsSeq(text) {
		r.starts[r.out.Len()] = r.next
		r.out.WriteString(part + " ")
	}
}

// operator writes text for the next n tokens, after which an operand is due.
func (r *respeller) operator(text string, n int) {
	r.write(text)
	r.next = r.next + n
	r.operand = true
}

// complete writes text for the next n tokens, which end an operand.
func (r *respeller) complete(text string, n int) {
	r.write(text)
	r.next = r.next + n
	r.operand = false
}

func nameFor(i int) string { return "`" + strconv.Itoa(i) + "`" }
func textFor(i int) string { return "'" + strconv.Itoa(i) + "'" }

func (r *respeller) step() {
	switch t := r.Token(r.next); {
	case t.dropped:
		r.next++
	case t.closesInterval:
		r.complete(")", 1)
	case r.analyticPhrase():
	case t.Kind == Symbol:
		r.symbol()
	case t.Kind == Number:
		r.complete(strconv.Itoa(r.next), 1)
	case t.Kind == Text:
		r.textLiteral()
	case t.Key == "RECURSIVE" && r.Key(r.next-1) == "WITH" && r.IsName(r.next+1) && r.Key(r.next+1) != "AS":
		r.operator(t.Key, 1)
	case t.Kind == Quoted || r.isPlainName():
		r.name()
	case r.dialectWord():
	default:
		r.checkPhrase()
		if !r.clauseWord() && !r.operatorWord() && (!r.operand || !r.operandWord()) {
			r.name()
		}
	}
}

// isPlainName reports whether the place of the current word makes it a name, whatever it spells.
func (r *respeller) isPlainName() bool {
	before, after := r.Key(r.next-1), r.Key(r.next+1)
	alias := before == "AS" && r.operand && r.frame().clause != "WITH" && !slices.Contains([]string{"FROM", "SELECT"}, r.Key(r.next))
	return before == "." || after == "." || alias
}

func (r *respeller) inFrom() bool { return r.frame().clause == "FROM" }

func (r *respeller) textLiteral() {
	switch {
	case r.operand && (r.inFrom() || r.Key(r.next-1) == "AS"):
		r.name()
	case !r.operand && r.frame().clause == "SELECT" && r.Token(r.next-1).Kind != Text: // an alias without AS
		r.complete(nameFor(r.next), 1)
	case !r.operand:
		fault.Hint(r.Span(r.next, r.next), "join texts with ||, and write a name in double quotes", "unexpected text")
	default:
		r.complete(textFor(r.next), 1)
	}
}

func (r *respeller) name() {
	i := r.next
	isAlias := !r.operand || r.Key(i-1) == "AS"
	switch {
	case r.inFrom() && r.Key(i-1) != "." && r.Key(i+1) == "." && r.Key(i+3) == ".": // the catalog in catalog.schema.table
		r.Token(i + 2).Lead = 2
		r.next += 2
	case r.Key(i+1) != "(" || r.frame().clause == "WITH":
		r.complete(nameFor(i), 1)
	case r.inFrom() && isAlias:
		r.complete(nameFor(i), 1)
		r.Token(i).Columns = r.columnList()
	case r.inFrom():
		r.tableFunction()
	case r.Key(i-1) == ".":
		fault.Refuse(r.Span(i-1, i), "a function call after a dot", "write "+r.Token(i).Text+"(x)")
	default:
		r.call()
	}
}

// columnList reads (a, b, ...) and writes nothing.
func (r *respeller) columnList() []int {
	var names []int
	for ; r.Key(r.next) != ")"; r.next += 2 {
		if after := r.Key(r.next + 2); !r.IsName(r.next+1) || after != "," && after != ")" {
			fault.Fail(r.Span(r.next+1, r.next+1), "expected a list of column names")
		}
		names = append(names, r.next+1)
	}
	r.next++
	return names
}

// Concatenation becomes |, which has the precedence that the standard gives to ||.
var respelledSymbols = map[string]string{"||": "|", "==": "=", "//": "DIV", "**": "^"}

func (r *respeller) symbol() {
	switch key := r.Key(r.next); key {
	case "(":
		r.open()
	case "[":
		r.openBracket(0)
	case "~", "~*", "!~", "!~*":
		r.like(1)
	case ")", "]":
		r.frames = r.frames[:len(r.frames)-1]
		r.complete(")", 1)
	case "*":
		if r.operand {
			r.star()
		} else {
			r.operator(key, 1)
		}
	case ",":
		r.comma()
	case "::":
		t := r.Token(r.next)
		t.Cast, t.Last = r.castType(r.next + 1)
		r.complete("COLLATE binary", t.Last+1-r.next) // the grammar's only postfix operator
	default:
		if other, ok := respelledSymbols[key]; ok {
			key = other
		}
		r.operator(key, 1)
	}
}

// comma drops one that ends a select list, a GROUP BY or the list of an IN.
func (r *respeller) comma() {
	f := r.frame()
	after := r.next + 1
	if strings.HasSuffix(f.function, "CONVERT") {
		r.castTarget()
		return
	}
	if f.clause == "ON" {
		f.clause = "FROM"
	}
	mayTrail := f.clause == "SELECT" || f.clause == "GROUP" || r.Key(r.Token(r.next).Parent-1) == "IN"
	trails := slices.Contains([]string{")", "FROM", "HAVING", "UNION", "INTERSECT", "EXCEPT"}, r.Key(after)) ||
		r.Token(after).Kind == End || r.Spells(after, "ORDER BY") || r.Key(after) == "LIMIT" && r.Token(after+1).Kind == Number
	if mayTrail && trails && !r.operand {
		r.complete("", 1)
	} else {
		r.operator(",", 1)
	}
}

func (r *respeller) open() {
	inner := &frame{}
	switch clause := r.frame().clause; {
	case clause == "FROM" && r.operand:
		inner.clause = "FROM"
	case clause == "VALUES":
		r.write("ROW")
	case clause == "WITH" && r.Key(r.next-1) == ")":
		r.checkBodyOfWith()
	}
	r.frames = append(r.frames, inner)
	r.operator("(", 1)
}

// checkBodyOfWith refuses WITH a AS (...) (WITH b ...), of which the parser keeps only one.
func (r *respeller) checkBodyOfWith() {
	i := r.next
	for r.Key(i) == "(" {
		i++
	}
	if r.Key(i) == "WITH" {
		fault.Refuse(r.Span(i, i), "a WITH directly inside another", "list both in one WITH")
	}
}

// clauseWord handles a word that starts a clause, and reports whether the current one is such.
func (r *respeller) clauseWord() bool {
	switch key := r.Key(r.next); {
	case r.frame().function != "" && r.separatorWord():
	case key == "SELECT" || key == "FROM" || key == "WHERE" || key == "HAVING" || key == "WITH",
		key == "ON" && r.inFrom(),
		key == "VALUES" && r.Key(r.next+1) == "(":
		r.frame().clause = key
		r.operator(key, 1)
	case (key == "GROUP" || key == "ORDER") && r.Key(r.next+1) == "BY":
		r.frame().clause = key
		r.operator(key+" BY", 2)
		if r.Key(r.next) == "ALL" {
			r.complete(strconv.Itoa(r.next), 1)
		}
	case key == "UNION" || key == "INTERSECT" || key == "EXCEPT":
		r.frame().clause = ""
		r.operator(key, 1)
		if r.Key(r.next) == "DISTINCT" {
			r.next++
		}
	case r.operand:
		return false
	default:
		return r.limitClause() || r.apply() || r.joinWords() || r.sortWords() || r.filterWords()
	}
	return true
}

// joinWords respells [NATURAL] [INNER | CROSS | LEFT | RIGHT | FULL [OUTER]] JOIN.
func (r *respeller) joinWords() bool {
	i := r.next
	kind := "INNER"
	text := "JOIN"
	natural := r.Key(i) == "NATURAL"
	if natural {
		i++
	}
	switch r.Key(i) {
	case "INNER":
		i++
	case "SEMI", "ANTI":
		if r.Key(i+1) == "JOIN" {
			kind = r.Key(i)
			i++
		}
	case "CROSS":
		// The parser rebalances the tree around CROSS JOIN, even into parentheses, but not around this.
		kind = "CROSS"
		text = "STRAIGHT_JOIN"
		i = i + 1
	case "LEFT", "RIGHT", "FULL":
		kind = r.Key(i)
		text = "LEFT JOIN"
		i = i + 1
		if kind == "LEFT" && (r.Key(i) == "SEMI" || r.Key(i) == "ANTI") {
			kind = r.Key(i)
			i++
		} else if r.Key(i) == "OUTER" {
			i++
		}
	}
	if r.Key(i) != "JOIN" {
		if i > r.next && (r.inFrom() || r.frame().clause == "ON") {
			fault.Fail(r.Span(r.next, i-1), "expected JOIN after %s", r.Quote(r.Span(r.next, i-1)))
		}
		return false
	}
	if natural {
		text = "NATURAL " + text
	}
	r.Token(i).Join = kind
	r.Token(i).JoinStart = r.next
	r.frame().clause = "FROM"
	r.operator(text, i+1-r.next)
	if r.needsCondition(i) {
		r.encloseRightSide()
	}
	return true
}

// sortWords passes ASC and DESC, and drops NULLS FIRST and NULLS LAST, which sortKey finds again.
func (r *respeller) sortWords() bool {
	i := r.next
	if r.frame().clause != "ORDER" {
		return false
	}
	switch {
	case r.Key(i) == "ASC" || r.Key(i) == "DESC":
		r.complete(r.Key(i), 1)
	case r.Spells(i, "NULLS FIRST") || r.Spells(i, "NULLS LAST"):
		r.next += 2
		ends := []string{",", ")", "LIMIT", "OFFSET", "FETCH", "SEPARATOR"}
		if r.Token(r.next).Kind != End && !slices.Contains(ends, r.Key(r.next)) {
			r.SyntaxError(r.next)
		}
	default:
		return false
	}
	return true
}
