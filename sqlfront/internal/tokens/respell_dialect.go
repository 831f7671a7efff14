package tokens

import (
	"slices"
	"strings"

	"github.com/provq/provq/sqlfront/internal/fault"
)

// dialectWord handles a word that not every database has, and reports whether the current one is such.
func (r *respeller) dialectWord() bool {
	if r.operand {
		return r.top() || r.listWords() || r.prefixedText() || r.negatedOperand()
	}
	i := r.next
	switch t := r.Token(i); {
	case t.Key == "ISNULL":
		r.complete("IS NULL", 1)
	case t.Key == "NOTNULL":
		r.complete("IS NOT NULL", 1)
	case r.Spells(i, "NOT NULL"):
		r.complete("IS NOT NULL", 2)
	case t.Key == "REGEXP" || t.Key == "RLIKE" || t.Key == "GLOB":
		r.like(1)
	case r.Spells(i, "SIMILAR TO"):
		r.like(2)
	case t.Key == "COLLATE":
		r.collate()
	case r.Spells(i, "MINUS SELECT") || r.Spells(i, "MINUS ( SELECT"):
		t.Key = "EXCEPT"
		return r.clauseWord()
	default:
		return false
	}
	return true
}

// listWords respells ARRAY[...], ARRAY(query) and, after a comparison, ANY(list), as calls.
func (r *respeller) listWords() bool {
	i := r.next
	switch t := r.Token(i); {
	case r.Spells(i, "ARRAY ["):
		r.openBracket(1)
	case r.Spells(i, "ARRAY (") && r.startsQuery(i+1):
		t.Last = r.Token(i + 1).Partner
		r.closers[t.Last+1]++
		r.operator(nameFor(i)+" (", 1)
	case slices.Contains([]string{"ANY", "SOME", "ALL"}, t.Key) && slices.Contains(comparisonSymbols, r.Key(i-1)) && r.Key(i+1) == "(" && !r.startsQuery(i+1):
		r.call()
	default:
		return false
	}
	return true
}

func (s *Source) startsQuery(i int) bool {
	for s.Key(i) == "(" {
		i++
	}
	return s.Key(i) == "SELECT" || s.Key(i) == "WITH" || s.Key(i) == "VALUES"
}

var escapes = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "\r", `\t`, "\t")

// prefixedText drops the letter of N'text', R'text' and E'text'. Only the last has escapes.
func (r *respeller) prefixedText() bool {
	t, text := r.Token(r.next), r.Token(r.next+1)
	if text.Kind != Text || text.Start != t.End {
		return false
	}
	unescaped := escapes.Replace(text.Text)
	switch {
	case t.Key == "E" && strings.Count(unescaped, `\`) == strings.Count(text.Text, `\\`):
		text.Text = unescaped
	case t.Key != "N" && t.Key != "R":
		return false
	}
	r.next++
	return true
}

var (
	comparisonSymbols = strings.Fields("= == <> != < <= > >= <=>")
	operatorSymbols   = strings.Fields("|| + - * / // % ^ ** & . :: COLLATE")
)

// negatedOperand puts the NOT of x = NOT y in parentheses, which the grammar needs. As elsewhere, it takes in
// all that binds more tightly.
func (r *respeller) negatedOperand() bool {
	i := r.next
	if r.Key(i) != "NOT" || !slices.Contains(comparisonSymbols, r.Key(i-1)) {
		return false
	}
	end := r.skipOperand(i)
	for slices.Contains(operatorSymbols, r.Key(end)) || slices.Contains(comparisonSymbols, r.Key(end)) {
		end = r.skipOperand(end + 1)
	}
	if slices.Contains(strings.Fields("IS ISNULL NOTNULL NOT IN BETWEEN LIKE ILIKE SIMILAR REGEXP RLIKE GLOB ~ ~* !~ !~*"), r.Key(end)) {
		fault.Hint(r.Span(i, end), "add parentheses", "it is unclear what this NOT applies to")
	}
	r.Token(i).Partner = end - 1
	r.closers[end]++
	r.operator("( NOT", 1)
	return true
}

// skipOperand is skipPrimary after any signs and NOTs.
func (r *respeller) skipOperand(i int) int {
	for r.Key(i) == "NOT" || r.Key(i) == "-" || r.Key(i) == "+" {
		i++
	}
	return r.skipPrimary(i + OneIf(r.Token(i).Kind == Word && r.isType(i) && r.Token(i+1).Kind == Text))
}

func (r *respeller) collate() {
	t := r.Token(r.next)
	t.Last = r.next + 1
	switch name := strings.ToUpper(r.Token(t.Last).Text); {
	case name == "NOCASE" || strings.HasSuffix(name, "_CI_AS") || strings.HasSuffix(name, "_AS_CI"):
		t.IgnoresCase = true
	case name != "BINARY" && name != "C" && name != "POSIX" && !strings.HasSuffix(name, "_BIN"):
		at := r.Span(r.next, t.Last)
		fault.Refuse(at, r.Quote(at), "the collations are BINARY and NOCASE")
	}
	r.complete("COLLATE binary", 2)
}

// star respells a * and its options. The names after EXCLUDE become its Columns. The items of REPLACE follow
// it in the select list, up to its Last.
func (r *respeller) star() {
	t := r.Token(r.next)
	r.complete("*", 1)
	if r.Spells(r.next, "EXCEPT (") && !r.startsQuery(r.next+1) {
		r.Token(r.next).Key = "EXCLUDE" // and so no set operator
	}
	if r.skip("EXCLUDE") {
		enclosed := r.skip("(")
		for more := true; more; more = enclosed && r.skip(",") {
			t.Columns = append(t.Columns, r.tableName())
		}
		if enclosed && !r.skip(")") {
			r.SyntaxError(r.next)
		}
	}
	if r.Spells(r.next, "REPLACE (") {
		t.Last = r.Token(r.next + 1).Partner
		r.Token(t.Last).dropped = true
		r.operator(",", 2)
	}
}

// tableFunction respells f(...) in FROM as (SELECT f(...)), or as the file that it reads.
func (r *respeller) tableFunction() {
	i := r.next
	t := r.Token(i)
	last := r.Token(i + 1).Partner
	if strings.HasPrefix(t.Key, "READ_") {
		if r.Token(i+2).Kind != Text || last != i+3 {
			fault.Refuse(r.Span(i, last), t.Text+" with options", "name the file as in FROM 'sales.csv', and give options as flags")
		}
		r.Token(last).dropped = true
		r.Token(i + 2).Lead = 2
		r.next += 2
		return
	}
	t.IsTable = true
	if r.Spells(last+1, "WITH ORDINALITY") {
		r.Token(last + 1).dropped = true
		r.Token(last + 2).dropped = true
	}
	r.write("( SELECT")
	r.closers[last+1]++
	r.call()
}

// convert reads the type at the start of SQL Server's CONVERT(type, x). MySQL's CONVERT(x, type) is left
// to castTarget.
func (r *respeller) convert(t *Token) {
	if !r.isType(r.next) {
		return
	}
	after := r.next + 1
	if r.Key(after) == "(" {
		after = r.Token(after).Partner + 1
	}
	mayBeColumn := slices.Contains([]string{"DATE", "TIME", "TIMESTAMP", "TEXT", "NUMBER"}, r.Key(r.next))
	if r.Key(after) == "," && (!mayBeColumn || !r.isType(after+1)) {
		t.Cast, _ = r.castType(r.next)
		r.next = after + 1
	}
}

// castTarget reads the type that follows the current token and ends a call.
func (r *respeller) castTarget() {
	call := r.Token(r.Token(r.next).Parent - 1)
	if call.Cast != nil {
		fault.Refuse(r.Span(r.next+1, r.next+1), "a style in CONVERT", "write strftime(d, '%Y-%m-%d'), or strptime(s, '%d/%m/%Y')")
	}
	var last int
	call.Cast, last = r.castType(r.next + 1)
	if r.Key(last+1) != ")" {
		r.SyntaxError(last + 1)
	}
	r.complete("", last+1-r.next)
}

// withinGroup drops ") WITHIN GROUP (", so that the ORDER BY after it is that of the aggregate t.
func (r *respeller) withinGroup(t *Token) {
	if !r.Spells(t.Last+1, "WITHIN GROUP ( ORDER BY") {
		return
	}
	open := t.Last + 3
	for i := t.Last; i <= open; i++ {
		r.Token(i).dropped = true
	}
	t.Last = r.Token(open).Partner
}

// encloseRightSide adds the parentheses that a JOIN b JOIN c ON p ON q implies. The current token is b.
func (r *respeller) encloseRightSide() {
	nested := false
	waiting := 0 // joins after this one that have no condition yet
	for i := r.next; r.Token(i).Kind != End && !slices.Contains([]string{")", ",", "SELECT"}, r.Key(i)); i++ {
		switch key := r.Key(i); {
		case key == "(" || key == "[":
			i = r.Token(i).Partner
		case r.Key(i-1) == ".":
		case key == "JOIN":
			nested = true
			waiting += OneIf(r.needsCondition(i))
		case key != "ON" && key != "USING":
		case waiting > 0:
			waiting--
		case nested:
			r.write("(")
			r.closers[i]++
			return
		default:
			return
		}
	}
}

// needsCondition reports whether the JOIN at i is neither CROSS nor NATURAL.
func (s *Source) needsCondition(i int) bool {
	i--
	for slices.Contains([]string{"INNER", "LEFT", "RIGHT", "FULL", "OUTER"}, s.Key(i)) {
		i--
	}
	return s.Key(i) != "CROSS" && s.Key(i) != "NATURAL"
}

// apply respells CROSS APPLY and OUTER APPLY as joins without a condition.
func (r *respeller) apply() bool {
	kind := map[string]string{"CROSS": "CROSS", "OUTER": "LEFT"}[r.Key(r.next)]
	if kind == "" || r.Key(r.next+1) != "APPLY" {
		return false
	}
	t := r.Token(r.next + 1)
	t.Join = kind
	t.JoinStart = r.next
	r.frame().clause = "FROM"
	r.operator("STRAIGHT_JOIN", 2)
	return true
}

// CountedTables returns the names t of all COUNT(t.*).
func (s *Source) CountedTables() []string {
	var names []string
	for _, t := range s.tokens {
		if t.Star && t.Columns != nil {
			names = append(names, s.Token(t.Columns[0]).Text)
		}
	}
	return names
}
