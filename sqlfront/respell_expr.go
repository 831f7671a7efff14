package sqlfront

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// reserved are the words that are a name only in quotes, next to a dot or after AS.
var reserved = strings.Fields(`SELECT FROM WHERE GROUP HAVING ORDER LIMIT UNION INTERSECT EXCEPT ALL DISTINCT AS ON
	USING JOIN LATERAL WITH AND OR NOT IN IS NULL TRUE FALSE LIKE BETWEEN CASE WHEN THEN ELSE EXISTS`)

// operatorWord handles a reserved word or a word between operands, and reports whether the current one is such.
func (r *respeller) operatorWord() bool {
	f := r.frame()
	switch key := r.key(r.next); {
	case key == "IS":
		r.is()
	case key == "CASE":
		f.cases = append(f.cases, r.next)
		r.operator(key, 1)
	case key == "NULL" || key == "TRUE" || key == "FALSE":
		r.complete(textFor(r.next), 1)
	case key == "NOT" && !r.operand:
		r.complete(key, 1) // IN, BETWEEN or LIKE follows
	case key == "USING":
		r.complete(key, 1) // its parentheses hold no table
	case key == "LATERAL":
		r.operator("", 1) // every derived table may use the tables before it
	case key == "AS" && f.clause == "WITH":
		r.operator(key, 1)
		r.skip("MATERIALIZED")
		r.skip("NOT MATERIALIZED")
	case !r.operand && (key == "LIKE" || key == "ILIKE"):
		r.like()
	case slices.Contains(reserved, key):
		r.operator(key, 1)
	case r.operand:
		return false
	case key == "END" && len(f.cases) > 0:
		r.token(f.cases[len(f.cases)-1]).partner = r.next
		f.cases = f.cases[:len(f.cases)-1]
		r.complete(key, 1)
	case key == "DIV" || key == "MOD":
		r.operator(key, 1)
	case key == "ESCAPE" && r.token(r.next+1).kind == textToken:
		if utf8.RuneCountInString(r.token(r.next+1).composed()) > 1 {
			fail(r.span(r.next+1, r.next+1), "an escape must be one character")
		}
		r.complete("ESCAPE '!'", 2) // the parser takes only one byte, so like reads the token
	default:
		return false
	}
	return true
}

func (r *respeller) skip(phrase string) {
	if r.spells(r.next, phrase) {
		r.next += 1 + strings.Count(phrase, " ")
	}
}

// is respells IS [NOT] (NULL | TRUE | FALSE | UNKNOWN | DISTINCT FROM).
func (r *respeller) is() {
	i, text := r.next+1, "IS "
	if r.key(i) == "NOT" {
		i, text = i+1, "IS NOT "
	}
	switch key := r.key(i); {
	case r.spells(i, "DISTINCT FROM"):
		r.operator("<=>", i+2-r.next)
	case key == "NULL" || key == "UNKNOWN" || key == "TRUE" || key == "FALSE":
		r.complete(text+key, i+1-r.next)
	default:
		failHint(r.span(i, i), "compare values with = or IS NOT DISTINCT FROM", "expected NULL, TRUE, FALSE or DISTINCT FROM after IS")
	}
}

// like puts the pattern in parentheses, as the grammar would end it before a ||.
func (r *respeller) like() {
	r.operator(r.key(r.next), 1)
	if r.key(r.next) == "ANY" || r.key(r.next) == "ALL" {
		refuse(r.span(r.next-1, r.next), "LIKE "+r.key(r.next), "join several LIKEs with OR or AND")
	}
	end := r.skipPrimary(r.next)
	for slices.Contains([]string{"||", "+", "-", "*", "/", "%", ".", "::"}, r.key(end)) {
		end = r.skipPrimary(end + 1)
	}
	r.write("(")
	r.closers[end]++
}

// skipPrimary returns the token after the name, literal, call, CASE or parentheses at i.
func (r *respeller) skipPrimary(i int) int {
	for depth := 0; r.token(i).kind != endToken && r.key(i) != ")"; {
		switch r.key(i) {
		case "CASE":
			depth++
		case "END":
			depth--
		}
		if r.isName(i) && r.key(i+1) == "(" {
			i++
		}
		if r.key(i) == "(" {
			i = r.token(i).partner
		}
		if i++; depth <= 0 {
			break
		}
	}
	return i
}

// operandWord handles a word that starts a special operand, and reports whether the current one is such.
func (r *respeller) operandWord() bool {
	i := r.next
	t, after := r.token(i), r.token(i+1)
	switch {
	case r.inFrom():
		return false
	case (t.key == "ANY" || t.key == "SOME") && after.key == "(":
		r.operator("ANY", 1)
	case t.key == "ROW" && after.key == "(":
		r.operator("", 1)
	case t.key == "INTERVAL" && (after.kind == textToken || after.kind == numberToken || after.key == "(" || r.isInterval(i)):
		r.interval()
	case after.kind == textToken && after.start == t.end && len(t.key) == 1:
		refuse(r.span(i, i+1), "a literal with the prefix "+t.key, "write plain 'text', with '' for a quote")
	case after.kind == textToken && r.frame().function != "TRIM":
		t.cast, _ = r.castType(i)
		t.last = i + 1
		r.complete(nameFor(i)+" ( "+textFor(i+1)+" )", 2)
	default:
		return false
	}
	return true
}

// call respells a function's name and what stands at the start of its parentheses.
func (r *respeller) call() {
	i := r.next
	t, name := r.token(i), strings.ToUpper(r.token(i).text)
	t.last = r.token(i + 1).partner
	if after := t.last + 1; r.key(after) == "OVER" && (r.key(after+1) == "(" || r.isName(after+1) && r.key(after+1) != "FROM") {
		refuse(r.span(i, after), "the window function "+t.text+"() OVER", windowHint)
	}
	if _, ok := aggregates[strings.ToLower(name)]; ok {
		r.aggregateCall()
		return
	}
	r.frames = append(r.frames, &frame{function: name})
	r.operator(nameFor(i)+" (", 2)
	switch key := r.key(r.next); {
	case key == "DISTINCT" || key == "*":
		checkFunction(r.span(i, i), t.text)
		fail(r.span(r.next, r.next), "%s is not an aggregate, so it cannot take %s", t.text, key)
	case name == "EXTRACT" && r.key(r.next+1) == "FROM":
		r.complete(textFor(r.next), 1)
	case name == "TRIM":
		if (key == "LEADING" || key == "TRAILING" || key == "BOTH") && r.key(r.next+1) != ")" && r.key(r.next+1) != "," {
			t.trim, r.next = key, r.next+1
		}
		r.skip("FROM")
	}
}

// aggregateCall writes every aggregate as GROUP_CONCAT, whose syntax has DISTINCT and ORDER BY. Its
// first operand is the number of the real name's token. A FILTER becomes a call around it.
func (r *respeller) aggregateCall() {
	i := r.next
	t := r.token(i)
	if filter := t.last + 1; r.spells(filter, "FILTER ( WHERE") {
		r.token(filter).last = r.token(filter + 1).partner
		r.write(nameFor(filter) + " (")
		r.closers[r.token(filter).last+1]++
	}
	r.frames = append(r.frames, &frame{function: "GROUP_CONCAT"})
	r.starts[r.out.Len()] = i
	r.out.WriteString("GROUP_CONCAT( ")
	r.operator("", 2)
	if r.key(r.next) == "DISTINCT" {
		r.operator("DISTINCT", 1)
	} else {
		r.skip("ALL")
	}
	r.write(strconv.Itoa(i))
	if r.spells(r.next, "* )") {
		t.star, r.next = true, r.next+1
	}
	if r.key(r.next) != ")" {
		r.write(",")
	}
}

// separatorWord respells the words that some functions have in place of commas.
func (r *respeller) separatorWord() bool {
	f := r.frame()
	switch f.function + " " + r.key(r.next) {
	case "SUBSTRING FOR", "SUBSTR FOR":
		if f.clause != "SUBSTRING FROM" {
			refuse(r.span(r.next, r.next), "FOR without FROM", "write SUBSTRING(s FROM 1 FOR n)")
		}
		r.operator(",", 1)
	case "SUBSTRING FROM", "SUBSTR FROM":
		f.clause = "SUBSTRING FROM"
		r.operator(",", 1)
	case "EXTRACT FROM", "TRIM FROM", "POSITION IN":
		r.operator(",", 1)
	case "GROUP_CONCAT SEPARATOR":
		if r.operand || r.token(r.next+1).kind != textToken {
			return false
		}
		r.complete("SEPARATOR "+textFor(r.next+1), 2)
	case "CAST AS":
		cast := r.token(r.token(r.next).parent - 1)
		var last int
		if cast.cast, last = r.castType(r.next + 1); r.key(last+1) != ")" {
			r.syntaxError(last + 1)
		}
		r.complete("", last+1-r.next)
	default:
		return false
	}
	return true
}

// filterWords turns FILTER (WHERE c) into the second operand of the call that aggregateCall opened.
func (r *respeller) filterWords() bool {
	if !r.spells(r.next, "FILTER ( WHERE") {
		return false
	}
	if r.token(r.next).last == 0 {
		fail(r.span(r.next, r.next), "FILTER must follow an aggregate")
	}
	r.frames = append(r.frames, &frame{})
	r.operator(", (", 3)
	return true
}
