package sqlfront

import (
	"slices"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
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
// Only the keywords in this file and in respell_*.go reach the parser.

// notes is what the token pass took out of the text, kept on the token to which it belongs.
type notes struct {
	columns        []int        // an alias's column list
	cast           *scalar.Type // on CAST, on :: and on the type of DATE '...'
	interval       []span       // on INTERVAL
	join           string       // on JOIN: INNER, CROSS, LEFT, RIGHT or FULL
	joinStart      int          // on JOIN: the first of its words
	limit, offset  *scalar.Value
	last           int    // of the phrase that starts here, for all of the above but columns and join
	star           bool   // on COUNT(*)
	trim           string // on TRIM: LEADING, TRAILING or BOTH
	closesInterval bool   // on the unit after an interval's amount
}

// A frame is the inside of a pair of parentheses, or the whole query.
type frame struct {
	clause   string // the latest of SELECT, FROM, WHERE, GROUP, HAVING, ORDER, WITH and VALUES
	function string // the function whose operands these are
	cases    []int  // the CASEs that are open
}

type respeller struct {
	*source
	out     strings.Builder
	next    int  // the token to read
	operand bool // whether an operand comes next, rather than an operator or an alias
	frames  []*frame
	closers map[int]int // how many extra parentheses close before a token
}

func (s *source) respell() string {
	s.starts = map[int]int{}
	r := respeller{source: s, operand: true, frames: []*frame{{}}, closers: map[int]int{}}
	r.checkStatement()
	for {
		r.out.WriteString(strings.Repeat(") ", r.closers[r.next]))
		if r.token(r.next).kind == endToken {
			return r.out.String()
		}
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
	r.next, r.operand = r.next+n, true
}

// complete writes text for the next n tokens, which end an operand.
func (r *respeller) complete(text string, n int) {
	r.write(text)
	r.next, r.operand = r.next+n, false
}

func nameFor(i int) string { return "`" + strconv.Itoa(i) + "`" }
func textFor(i int) string { return "'" + strconv.Itoa(i) + "'" }

func (r *respeller) step() {
	switch t := r.token(r.next); {
	case t.closesInterval:
		r.complete(")", 1)
	case t.kind == symbolToken:
		r.symbol()
	case t.kind == numberToken:
		r.complete(strconv.Itoa(r.next), 1)
	case t.kind == textToken:
		r.textLiteral()
	case t.kind == quotedToken || r.isPlainName():
		r.name()
	default:
		r.checkPhrase()
		if !r.clauseWord() && !r.operatorWord() && (!r.operand || !r.operandWord()) {
			r.name()
		}
	}
}

// isPlainName reports whether the place of the current word makes it a name, whatever it spells.
func (r *respeller) isPlainName() bool {
	before, after := r.key(r.next-1), r.key(r.next+1)
	alias := before == "AS" && r.operand && r.frame().clause != "WITH" && !slices.Contains([]string{"FROM", "SELECT"}, r.key(r.next))
	return before == "." || after == "." || alias
}

func (r *respeller) inFrom() bool { return r.frame().clause == "FROM" }

func (r *respeller) textLiteral() {
	switch {
	case r.operand && (r.inFrom() || r.key(r.next-1) == "AS"):
		r.name()
	case !r.operand:
		failHint(r.span(r.next, r.next), "join texts with ||, and write a name in double quotes", "unexpected text")
	default:
		r.complete(textFor(r.next), 1)
	}
}

func (r *respeller) name() {
	i := r.next
	isAlias := !r.operand || r.key(i-1) == "AS"
	switch {
	case r.key(i+1) != "(" || r.frame().clause == "WITH":
		r.complete(nameFor(i), 1)
	case r.inFrom() && isAlias:
		r.complete(nameFor(i), 1)
		r.token(i).columns = r.columnList()
	case r.inFrom():
		refuse(r.span(i, i), "the table function "+r.token(i).text, "name a file as in FROM 'sales.csv'")
	case r.key(i-1) == ".":
		refuse(r.span(i-1, i), "a function call after a dot", "write "+r.token(i).text+"(x)")
	default:
		r.call()
	}
}

// columnList reads (a, b, ...) and writes nothing.
func (r *respeller) columnList() []int {
	var names []int
	for ; r.key(r.next) != ")"; r.next += 2 {
		if after := r.key(r.next + 2); !r.isName(r.next+1) || after != "," && after != ")" {
			fail(r.span(r.next+1, r.next+1), "expected a list of column names")
		}
		names = append(names, r.next+1)
	}
	r.next++
	return names
}

// Concatenation becomes |, which has the precedence that the standard gives to ||.
var respelledSymbols = map[string]string{"||": "|", "==": "=", "//": "DIV", "**": "^"}

func (r *respeller) symbol() {
	switch key := r.key(r.next); key {
	case "(":
		r.open()
	case ")":
		r.frames = r.frames[:len(r.frames)-1]
		r.complete(")", 1)
	case "*":
		r.write(key)
		r.next, r.operand = r.next+1, !r.operand
	case ",":
		r.comma()
	case "::":
		t := r.token(r.next)
		t.cast, t.last = r.castType(r.next + 1)
		r.complete("COLLATE binary", t.last+1-r.next) // the grammar's only postfix operator
	case ";":
		failHint(r.span(r.next+1, r.next+1), "run one query at a time", "there is more than one statement")
	default:
		if other, ok := respelledSymbols[key]; ok {
			key = other
		}
		r.operator(key, 1)
	}
}

// comma drops one that ends a select list, a GROUP BY or the list of an IN.
func (r *respeller) comma() {
	f, after := r.frame(), r.next+1
	if f.clause == "ON" {
		f.clause = "FROM"
	}
	mayTrail := f.clause == "SELECT" || f.clause == "GROUP" || r.key(r.token(r.next).parent-1) == "IN"
	trails := slices.Contains([]string{")", "FROM", "HAVING", "UNION", "INTERSECT", "EXCEPT"}, r.key(after)) ||
		r.token(after).kind == endToken || r.spells(after, "ORDER BY") || r.key(after) == "LIMIT" && r.token(after+1).kind == numberToken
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
	case clause == "WITH" && r.key(r.next-1) == ")":
		r.checkBodyOfWith()
	}
	r.frames = append(r.frames, inner)
	r.operator("(", 1)
}

// checkBodyOfWith refuses WITH a AS (...) (WITH b ...), of which the parser keeps only one.
func (r *respeller) checkBodyOfWith() {
	i := r.next
	for r.key(i) == "(" {
		i++
	}
	if r.key(i) == "WITH" {
		refuse(r.span(i, i), "a WITH directly inside another", "list both in one WITH")
	}
}

// clauseWord handles a word that starts a clause, and reports whether the current one is such.
func (r *respeller) clauseWord() bool {
	switch key := r.key(r.next); {
	case r.frame().function != "" && r.separatorWord():
	case key == "SELECT" || key == "FROM" || key == "WHERE" || key == "HAVING" || key == "WITH",
		key == "ON" && r.inFrom(),
		key == "VALUES" && r.key(r.next+1) == "(":
		r.frame().clause = key
		r.operator(key, 1)
	case (key == "GROUP" || key == "ORDER") && r.key(r.next+1) == "BY":
		r.frame().clause = key
		if r.operator(key+" BY", 2); r.key(r.next) == "ALL" {
			r.complete(strconv.Itoa(r.next), 1)
		}
	case key == "UNION" || key == "INTERSECT" || key == "EXCEPT":
		r.frame().clause = ""
		r.operator(key, 1)
		if r.key(r.next) == "DISTINCT" {
			r.next++
		}
	case r.operand:
		return false
	default:
		return r.limitClause() || r.joinWords() || r.sortWords() || r.filterWords()
	}
	return true
}

// joinWords respells [NATURAL] [INNER | CROSS | LEFT | RIGHT | FULL [OUTER]] JOIN.
func (r *respeller) joinWords() bool {
	i, kind, text := r.next, "INNER", "JOIN"
	natural := r.key(i) == "NATURAL"
	if natural {
		i++
	}
	switch r.key(i) {
	case "INNER":
		i++
	case "CROSS":
		// The parser rebalances the tree around CROSS JOIN, even into parentheses, but not around this.
		kind, text, i = "CROSS", "STRAIGHT_JOIN", i+1
	case "LEFT", "RIGHT", "FULL":
		kind, text, i = r.key(i), "LEFT JOIN", i+1
		if r.key(i) == "OUTER" {
			i++
		}
	}
	if r.key(i) != "JOIN" {
		if i > r.next && (r.inFrom() || r.frame().clause == "ON") {
			fail(r.span(r.next, i-1), "expected JOIN after %s", r.quote(r.span(r.next, i-1)))
		}
		return false
	}
	if natural {
		text = "NATURAL " + text
	}
	r.token(i).join, r.token(i).joinStart = kind, r.next
	r.frame().clause = "FROM"
	r.operator(text, i+1-r.next)
	return true
}

// sortWords passes ASC and DESC, and drops NULLS FIRST and NULLS LAST, which sortKey finds again.
func (r *respeller) sortWords() bool {
	i := r.next
	if r.frame().clause != "ORDER" {
		return false
	}
	switch {
	case r.key(i) == "ASC" || r.key(i) == "DESC":
		r.complete(r.key(i), 1)
	case r.spells(i, "NULLS FIRST") || r.spells(i, "NULLS LAST"):
		r.next += 2
		ends := []string{",", ")", "LIMIT", "OFFSET", "FETCH", "SEPARATOR"}
		if r.token(r.next).kind != endToken && !slices.Contains(ends, r.key(r.next)) {
			r.syntaxError(r.next)
		}
	default:
		return false
	}
	return true
}

// limitClause reads LIMIT, OFFSET and FETCH in any order and writes one LIMIT.
func (r *respeller) limitClause() bool {
	first, i := r.token(r.next), r.next
	for {
		switch key := r.key(i); {
		case key == "LIMIT" && first.limit == nil && r.key(i+2) == "," && first.offset == nil:
			first.offset, first.limit, i = r.rowCount(i+1), r.rowCount(i+3), i+4
		case key == "LIMIT" && first.limit == nil:
			first.limit, i = r.rowCount(i+1), i+2
		case key == "OFFSET" && first.offset == nil && r.key(i+1) != "," && r.key(i+1) != "FROM":
			first.offset, i = r.rowCount(i+1), r.skipRows(i+2)
		case first.limit == nil && (r.spells(i, "FETCH FIRST") || r.spells(i, "FETCH NEXT")):
			first.limit, i = r.fetch(i + 2)
		case i == r.next:
			return false
		default:
			first.last = i - 1
			if r.token(i).kind != endToken && r.key(i) != ")" {
				r.checkPhraseAt(i)
				failHint(r.span(i, i), "LIMIT and OFFSET take plain numbers and come last", "syntax error at %q", r.token(i).text)
			}
			r.complete("LIMIT "+strconv.Itoa(r.next), i-r.next)
			return true
		}
	}
}

// fetch reads [n] ROWS ONLY.
func (r *respeller) fetch(i int) (count *scalar.Value, next int) {
	one := scalar.NewInt(1)
	if count = &one; r.skipRows(i) == i {
		count, i = r.rowCount(i), i+1
	}
	if i = r.skipRows(i); r.key(i) != "ONLY" {
		r.checkPhraseAt(i)
		r.syntaxError(i)
	}
	return count, i + 1
}

func (r *respeller) skipRows(i int) int {
	if r.key(i) == "ROW" || r.key(i) == "ROWS" {
		return i + 1
	}
	return i
}

// rowCount reads a whole number, or ALL or NULL for none.
func (r *respeller) rowCount(i int) *scalar.Value {
	if r.key(i) == "ALL" || r.key(i) == "NULL" {
		return &scalar.Value{}
	}
	n, err := strconv.ParseInt(r.token(i).text, 10, 64)
	if r.token(i).kind != numberToken || err != nil {
		fail(r.span(i, i), "a limit or offset must be a whole number from 0 to 2^63 - 1")
	}
	count := scalar.NewInt(n)
	return &count
}
