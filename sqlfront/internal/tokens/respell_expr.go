package tokens

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/provq/provq/sqlfront/internal/fault"
)

// reserved are the words that are a name only in quotes, next to a dot or after AS.
var reserved = strings.Fields(`SELECT FROM WHERE GROUP HAVING ORDER LIMIT UNION INTERSECT EXCEPT ALL DISTINCT AS ON
	USING JOIN LATERAL WITH AND OR NOT IN IS NULL TRUE FALSE LIKE BETWEEN CASE WHEN THEN ELSE EXISTS`)

// operatorWord handles a reserved word or a word between operands, and reports whether the current one is such.
func (r *respeller) operatorWord() bool {
	f := r.frame()
	switch key := r.Key(r.next); {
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
		r.like(1)
	case slices.Contains(reserved, key):
		r.operator(key, 1)
	case r.operand:
		return false
	case key == "END" && len(f.cases) > 0:
		r.Token(f.cases[len(f.cases)-1]).Partner = r.next
		f.cases = f.cases[:len(f.cases)-1]
		r.complete(key, 1)
	case key == "DIV" || key == "MOD":
		r.operator(key, 1)
	case key == "ESCAPE" && r.Token(r.next+1).Kind == Text:
		if utf8.RuneCountInString(r.Token(r.next+1).Composed()) > 1 {
			fault.Fail(r.Span(r.next+1, r.next+1), "an escape must be one character")
		}
		r.complete("ESCAPE '!'", 2) // the parser takes only one byte, so like reads the token
	default:
		return false
	}
	return true
}

// skip passes over a phrase, and reports whether it came next.
func (r *respeller) skip(phrase string) bool {
	found := r.Spells(r.next, phrase)
	if found {
		r.next += 1 + strings.Count(phrase, " ")
	}
	return found
}

// is respells IS [NOT] (NULL | TRUE | FALSE | UNKNOWN | DISTINCT FROM).
func (r *respeller) is() {
	i := r.next + 1
	text := "IS "
	if r.Key(i) == "NOT" {
		i = i + 1
		text = "IS NOT "
	}
	switch key := r.Key(i); {
	case r.Spells(i, "DISTINCT FROM"):
		r.operator("<=>", i+2-r.next)
	case key == "NULL" || key == "UNKNOWN" || key == "TRUE" || key == "FALSE":
		r.complete(text+key, i+1-r.next)
	default:
		fault.Hint(r.Span(i, i), "compare values with = or IS NOT DISTINCT FROM", "expected NULL, TRUE, FALSE or DISTINCT FROM after IS")
	}
}

// like writes LIKE for the n tokens of any operator that matches a pattern. It puts the pattern in
// parentheses, as the grammar would end it before a ||.
func (r *respeller) like(n int) {
	operator := r.Span(r.next, r.next+n)
	r.operator("LIKE", n)
	quantified := r.Spells(r.next, "ANY (") || r.Spells(r.next, "ALL (")
	if quantified && r.startsQuery(r.next+1) {
		fault.Refuse(operator, strings.ToUpper(r.Quote(operator))+" with a subquery", "use EXISTS")
	}
	if r.Key(r.next) == "BINARY" && r.Token(r.next+1).Kind == Text {
		r.next++ // MySQL's way to heed case
	}
	end := r.skipPrimary(r.next)
	for slices.Contains(operatorSymbols, r.Key(end)) {
		end = r.skipPrimary(end + 1)
	}
	r.write("(")
	r.closers[end]++
	if quantified {
		r.call()
	}
}

// skipPrimary returns the token after the name, literal, call, CASE or parentheses at i.
func (r *respeller) skipPrimary(i int) int {
	for depth := 0; r.Token(i).Kind != End && r.Key(i) != ")" && r.Key(i) != "]"; {
		switch r.Key(i) {
		case "CASE":
			depth++
		case "END":
			depth--
		}
		if r.IsName(i) && r.Key(i+1) == "(" && r.overAfter(i) > 0 {
			i = r.windowEnd(r.overAfter(i))
		} else if r.IsName(i) && r.Key(i+1) == "(" || r.Spells(i, "ARRAY [") || len(r.Key(i)) == 1 && r.IsName(i) && r.Token(i+1).Kind == Text {
			i++
		}
		if r.Key(i) == "(" || r.Key(i) == "[" {
			i = r.Token(i).Partner
		}
		for r.Token(i + 1).isSubscript {
			i = r.Token(i + 1).Partner
		}
		i++
		if depth <= 0 {
			break
		}
	}
	return i
}

// operandWord handles a word that starts a special operand, and reports whether the current one is such.
func (r *respeller) operandWord() bool {
	i := r.next
	t, after := r.Token(i), r.Token(i+1)
	switch {
	case r.inFrom():
		return false
	case (t.Key == "ANY" || t.Key == "SOME") && after.Key == "(":
		r.operator("ANY", 1)
	case t.Key == "ROW" && after.Key == "(":
		r.operator("", 1)
	case t.Key == "INTERVAL" && (after.Kind == Text || after.Kind == Number || after.Key == "(" || r.isInterval(i)):
		r.interval()
	case after.Kind == Text && after.Start == t.End && len(t.Key) == 1:
		fault.Refuse(r.Span(i, i+1), "a literal with the prefix "+t.Key, "write plain 'text', with '' for a quote")
	case r.startsTypedText(i):
		t.Cast, t.Last = r.castType(i)
		t.Last++
		r.complete(nameFor(i)+" ( "+textFor(t.Last)+" )", t.Last+1-i)
	default:
		return false
	}
	return true
}

// startsTypedText tells DATE '2024-01-31' from a column with an alias in quotes, and from TRIM(BOTH 'x' ...).
func (r *respeller) startsTypedText(i int) bool {
	if r.Spells(i, "TIMESTAMP WITH TIME ZONE") || r.Spells(i, "TIMESTAMP WITHOUT TIME ZONE") {
		return r.Token(i+4).Kind == Text
	}
	return r.Token(i+1).Kind == Text && r.frame().function != "TRIM" && (r.isType(i) || r.frame().clause != "SELECT")
}

// call respells a function's name and what stands at the start of its parentheses.
func (r *respeller) call() {
	i := r.next
	t := r.Token(i)
	name := strings.ToUpper(r.Token(i).Text)
	t.Last = r.Token(i + 1).Partner
	isAggregate := r.functions.IsAggregate(strings.ToLower(name))
	if isAggregate {
		r.withinGroup(t)
	}
	r.startWindowCall()
	if isAggregate {
		r.aggregateCall()
		return
	}
	r.frames = append(r.frames, &frame{function: name})
	r.operator(nameFor(i)+" (", 2)
	switch key := r.Key(r.next); {
	case key == "DISTINCT" || key == "*":
		r.functions.Check(r.Span(i, i), t.Text)
		fault.Fail(r.Span(r.next, r.next), "%s is not an aggregate, so it cannot take %s", t.Text, key)
	case name == "EXTRACT" && r.Key(r.next+1) == "FROM":
		r.complete(textFor(r.next), 1)
	case name == "CONVERT" || name == "TRY_CONVERT":
		r.convert(t)
	case name == "TRIM":
		if (key == "LEADING" || key == "TRAILING" || key == "BOTH") && r.Key(r.next+1) != ")" && r.Key(r.next+1) != "," {
			t.Trim = key
			r.next = r.next + 1
		}
		r.skip("FROM")
	}
}

// aggregateCall writes every aggregate as GROUP_CONCAT, whose syntax has DISTINCT and ORDER BY. Its
// First operand is the number of the real name's token. A FILTER becomes a call around it.
func (r *respeller) aggregateCall() {
	i := r.next
	t := r.Token(i)
	if filter := t.Last + 1; r.Spells(filter, "FILTER ( WHERE") {
		r.Token(filter).Last = r.Token(filter + 1).Partner
		r.write(nameFor(filter) + " (")
		r.closers[r.Token(filter).Last+1]++
	}
	r.frames = append(r.frames, &frame{function: "GROUP_CONCAT"})
	r.starts[r.out.Len()] = i
	r.out.WriteString("GROUP_CONCAT( ")
	r.operator("", 2)
	if r.Key(r.next) == "DISTINCT" {
		r.operator("DISTINCT", 1)
	} else {
		r.skip("ALL")
	}
	r.write(strconv.Itoa(i))
	if r.IsName(r.next) && r.Spells(r.next+1, ". * )") {
		t.Columns = []int{r.next}
		r.next += 2
	}
	if r.Spells(r.next, "* )") {
		t.Star = true
		r.next = r.next + 1
	}
	if r.Key(r.next) != ")" {
		r.write(",")
	}
}

// separatorWord respells the words that some functions have in place of commas.
func (r *respeller) separatorWord() bool {
	f := r.frame()
	switch f.function + " " + r.Key(r.next) {
	case "SUBSTRING FOR", "SUBSTR FOR":
		if f.clause != "SUBSTRING FROM" {
			fault.Refuse(r.Span(r.next, r.next), "FOR without FROM", "write SUBSTRING(s FROM 1 FOR n)")
		}
		r.operator(",", 1)
	case "SUBSTRING FROM", "SUBSTR FROM":
		f.clause = "SUBSTRING FROM"
		r.operator(",", 1)
	case "EXTRACT FROM", "TRIM FROM", "POSITION IN":
		r.operator(",", 1)
	case "GROUP_CONCAT SEPARATOR":
		if r.operand || r.Token(r.next+1).Kind != Text {
			return false
		}
		r.complete("SEPARATOR "+textFor(r.next+1), 2)
	case "CAST AS", "TRY_CAST AS", "SAFE_CAST AS":
		r.castTarget()
	default:
		return false
	}
	return true
}

// filterWords turns FILTER (WHERE c) into the second operand of the call that aggregateCall opened.
func (r *respeller) filterWords() bool {
	if !r.Spells(r.next, "FILTER ( WHERE") {
		return false
	}
	if r.Token(r.next).Last == 0 {
		fault.Fail(r.Span(r.next, r.next), "FILTER must follow an aggregate")
	}
	r.frames = append(r.frames, &frame{})
	r.operator(", (", 3)
	return true
}
