package label

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/suggest"
)

// token is a name, key or number of a label, with its quotes removed.
type token struct {
	text   string
	quoted bool
}

// written is a label split into its pieces.
type written struct {
	table  token
	rows   []token // nil without brackets
	column *token
}

// scan reads a quoted token, or a bare one up to any of the stop characters.
func scan(s, stop string) (t token, rest string, err error) {
	s = strings.TrimSpace(s)
	if !strings.HasPrefix(s, `"`) {
		end := strings.IndexAny(s, stop)
		if end < 0 {
			end = len(s)
		}
		if end == 0 {
			return t, "", errors.New("a name or number is missing")
		}
		return token{text: strings.TrimSpace(s[:end])}, s[end:], nil
	}
	for i := 1; i < len(s); i++ {
		if strings.HasPrefix(s[i:], `""`) {
			i++
		} else if s[i] == '"' {
			return token{strings.ReplaceAll(s[1:i], `""`, `"`), true}, strings.TrimSpace(s[i+1:]), nil
		}
	}
	return t, "", errors.New("a quote is not closed")
}

// split reads a label from the start of s. A bare name ends at any of the stop characters.
func split(s, stop string) (w written, rest string, err error) {
	w.table, s, err = scan(s, "[."+stop)
	if err != nil {
		return w, "", err
	}
	if strings.HasPrefix(s, "[") {
		for w.rows == nil || strings.HasPrefix(s, ",") {
			var row token
			row, s, err = scan(s[1:], ",]")
			if err != nil {
				return w, "", err
			}
			w.rows = append(w.rows, row)
		}
		if !strings.HasPrefix(s, "]") {
			return w, "", errors.New("a ] is missing")
		}
		s = strings.TrimSpace(s[1:])
	}
	if strings.HasPrefix(s, ".") {
		w.column = new(token)
		*w.column, s, err = scan(s[1:], stop)
	}
	return w, s, err
}

func splitAll(s string) (written, error) {
	w, rest, err := split(s, "")
	if err == nil && rest != "" {
		err = fmt.Errorf("unexpected %q", rest)
	}
	return w, err
}

func inLabel(text string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("label %q: %w", strings.TrimSpace(text), err)
}

// Parse reads labels in the plain style: R, R[3], R[3].C, R[1-3,7].C, R[*].C or people[ada].age.
// Names match without regard to case, unless only case tells two apart. The set has one part, or
// none for R[*] of an empty table.
func (ts Tables) Parse(text string) (Set, error) {
	w, err := splitAll(text)
	if err != nil {
		return nil, inLabel(text, err)
	}
	s, err := ts.resolve(w)
	return s, inLabel(text, err)
}

// ParseAssignment reads LABEL=VALUE, such as R[1].C=4, and returns the value as written. An = in a
// quoted name or between the brackets belongs to the label.
func (ts Tables) ParseAssignment(text string) (s Set, value string, err error) {
	_, rest, err := split(text, "=")
	if err == nil && !strings.HasPrefix(rest, "=") {
		err = errors.New("expected = and a value after the label")
	}
	if err != nil {
		return nil, "", inLabel(text, err)
	}
	end := strings.LastIndex(text, rest) // rest lacks any space that ends text
	s, err = ts.Parse(text[:end])
	return s, text[end+1:], err
}

func (ts Tables) resolve(w written) (Set, error) {
	names := make([]string, len(ts))
	for i, t := range ts {
		names[i] = t.Name
	}
	table, err := find("the query", "table", w.table.text, names)
	if err != nil {
		return nil, err
	}
	t := &ts[table]
	if w.rows == nil {
		if w.column != nil {
			return nil, fmt.Errorf("a cell needs its row, as in %s[*].%s for every row", Quote(t.Name), Quote(w.column.text))
		}
		return Of(Label{table, 0, WholeTable}), nil
	}
	p := Part{Table: table, Column: WholeRow}
	for _, item := range w.rows {
		rows, err := t.findRows(item)
		if err != nil {
			return nil, err
		}
		p.Rows = p.Rows.Union(rows)
	}
	if w.column != nil {
		p.Column, err = findColumn(t.Name, *w.column, t.Columns)
	}
	if err != nil || p.Rows.Len() == 0 {
		return nil, err
	}
	return Set{p}, nil
}

func (t *Table) findRows(item token) (Rows, error) {
	if item == (token{text: "*"}) {
		return Range(0, t.Rows), nil
	}
	if t.Key != nil {
		row, err := t.findKey(item.text)
		return Range(row, row+1), err
	}
	from, to, isRange := strings.Cut(item.text, "-")
	if !isRange {
		to = from
	}
	first, err := position(t.Name, "row", from, t.Rows)
	if err != nil {
		return Rows{}, err
	}
	last, err := position(t.Name, "row", to, t.Rows)
	if err == nil && last < first {
		err = fmt.Errorf("the range %s runs backwards", item.text)
	}
	return Range(first, last+1), err
}

// findKey matches exactly: keys are data, and data compares by case.
func (t *Table) findKey(key string) (int, error) {
	const suggestFrom = 10_000
	var keys []string
	for row := range t.Rows {
		k := t.Key(row)
		if k == key {
			return row, nil
		}
		if row < suggestFrom {
			keys = append(keys, k)
		}
	}
	return 0, suggest.Hinted(fmt.Sprintf("%s names its rows by key, and none has the key %q", t.Name, key), suggest.Hint(key, keys))
}

// position reads a number that counts from 1, and returns it counted from 0.
func position(owner, what, text string, count int) (int, error) {
	text = strings.TrimSpace(text)
	n, err := strconv.ParseUint(text, 10, 31)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return 0, fmt.Errorf("%q is not a %s number", text, what)
	case n == 0:
		return 0, fmt.Errorf("%ss count from 1", what)
	case int(n) > count:
		return 0, fmt.Errorf("%s has no %s %s: it has %d", owner, what, text, count)
	}
	return int(n) - 1, nil
}

// findColumn takes a bare number as a position, since a name of digits is written in quotes.
func findColumn(owner string, name token, columns []string) (int, error) {
	if name.quoted || strings.Trim(name.text, "0123456789") != "" {
		return find(owner, "column", name.text, columns)
	}
	column, err := position(owner, "column", name.text, len(columns))
	if err != nil {
		if named, miss := find(owner, "column", name.text, columns); miss == nil {
			return named, nil
		}
	}
	return column, err
}

func find(owner, what, name string, names []string) (int, error) {
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		var found []int
		for i, n := range names {
			if equal(n, name) {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("%s has more than one %s %q, at positions %d and %d", owner, what, name, found[0]+1, found[1]+1)
		}
	}
	hint := suggest.Hint(name, names)
	if hint == "" && 0 < len(names) && len(names) <= 12 {
		hint = "it has " + strings.Join(names, ", ")
	}
	return 0, suggest.Hinted(fmt.Sprintf("%s has no %s %q", owner, what, name), hint)
}

// ParseResult reads result[1], result[1].D or result[1].3 against a result with these columns and
// that many rows. The column is WholeRow for a row.
func ParseResult(text string, columns []string, rows int) (row, column int, err error) {
	w, err := splitAll(text)
	if err == nil && (!strings.EqualFold(w.table.text, "result") || len(w.rows) != 1) {
		err = errors.New("expected one row or cell of the result, such as result[1] or result[1].2")
	}
	if err == nil {
		row, err = position("the result", "row", w.rows[0].text, rows)
	}
	column = WholeRow
	if err == nil && w.column != nil {
		column, err = findColumn("the result", *w.column, columns)
	}
	return row, column, inLabel(text, err)
}

// FormatResult names a row or cell of the result, by position if its column's name repeats.
func FormatResult(row, column int, columns []string) string {
	text := "result[" + strconv.Itoa(row+1) + "]"
	if column == WholeRow {
		return text
	}
	if _, err := find("", "", columns[column], columns); err != nil {
		return text + "." + strconv.Itoa(column+1)
	}
	return text + "." + Quote(columns[column])
}
