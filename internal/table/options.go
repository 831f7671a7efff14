package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/suggest"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/sniff"
	"github.com/provq/provq/internal/table/spell"
)

// Options say how to read files. With the zero Options everything is detected.
type Options struct {
	// Delimiter is one or more characters, or "tab", `\t`, "comma", "semicolon", "bar", "pipe" or "space".
	Delimiter string `json:"delimiter,omitempty"`
	// Encoding is a name such as "utf-16le", "latin1" or "shift_jis".
	Encoding string `json:"encoding,omitempty"`
	// NoHeader makes the first row data, and names the columns column1, column2 and so on.
	NoHeader bool `json:"no_header,omitempty"`
	// Skip is the number of lines above the header. When it is nil, titles are detected.
	Skip *int `json:"skip,omitempty"`
	// Nulls are texts that stand for NULL in every column.
	Nulls []string `json:"nulls,omitempty"`
	// Types declare the types of columns, each as TABLE.COLUMN=TYPE or COLUMN=TYPE.
	Types []string `json:"types,omitempty"`
	// DecimalComma reads 1,234 as a fraction and 1.234 as thousands.
	DecimalComma bool `json:"decimal_comma,omitempty"`
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2024.
	DateOrder string `json:"date_order,omitempty"`
	// Spaces is "trim" or "keep", for the spaces around unquoted text.
	Spaces string `json:"spaces,omitempty"`
	// Quote is the character around fields that hold a delimiter, or "none".
	Quote string `json:"quote,omitempty"`
	// Escape is the character that makes the next quote or delimiter part of a field, or "none".
	Escape string `json:"escape,omitempty"`
	// Comment starts the lines that are no rows. With "none", no line below the header is a comment.
	Comment string `json:"comment,omitempty"`
	// SkipLast is the number of rows below the table, blank ones aside. When it is nil, footnotes are detected.
	SkipLast *int `json:"skip_last,omitempty"`
	// AllRows keeps comments, units, repeated headers and footnotes below the header as rows.
	AllRows bool `json:"all_rows,omitempty"`

	firstRules bool
}

// none turns off a quote, an escape or comments.
const none = "none"

// UnderFirstRules returns options that read files as the first release did: without meanings, and with
// none of the rules for rows, quotes and encodings that came later. Its saved traces need that.
func (o Options) UnderFirstRules() Options {
	o.firstRules = true
	return o
}

// known returns what the options, which are valid, say about a file's layout.
func (o Options) known() sniff.Known {
	k := sniff.Known{Skip: o.Skip, NoHeader: o.NoHeader, DecimalComma: o.DecimalComma, FirstRules: o.firstRules}
	if delimiter := o.delimiter(); delimiter != "" {
		k.Delimiter, k.More = delimiter[0], delimiter[1:]
	}
	k.QuoteGiven = o.Quote != ""
	k.NoQuotes = o.Quote == none
	if len(o.Quote) == 1 && o.Quote != `"` {
		k.Quote = o.Quote[0]
	}
	k.EscapeGiven = o.Escape != ""
	if len(o.Escape) == 1 && o.Escape != cmp.Or(o.Quote, `"`) { // a doubled quote needs no rule
		k.Escape = o.Escape[0]
		k.EscapesAll = true
	}
	k.NoComments = o.Comment == none
	if !k.NoComments {
		k.Comment = o.Comment
	}
	return k
}

// validateMarks reports characters that cannot split a file together.
func (o Options) validateMarks() error {
	const longest = 16
	delimiter := o.delimiter()
	quote := cmp.Or(o.Quote, `"`)
	isMark := func(text string) bool {
		return text == "" || text == none || len(text) == 1 && ' ' < text[0] && text[0] <= '~' && !strings.Contains(delimiter, text)
	}
	isWord := len(delimiter) > 1 && strings.ContainsFunc(delimiter, func(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) || r == '\\' })
	switch {
	case strings.ContainsAny(delimiter, "\"\r\n\x00") || isWord || len(delimiter) > longest || !utf8.ValidString(delimiter):
		return fmt.Errorf("--delimiter %q: write tab, comma, semicolon, bar, space, or a few signs other than a quote", o.Delimiter)
	case !isMark(quote):
		return fmt.Errorf("--quote %q: write none, or one ASCII character other than the delimiter", o.Quote)
	case !isMark(o.Escape):
		return fmt.Errorf("--escape %q: write none, or one ASCII character other than the delimiter", o.Escape)
	case strings.ContainsAny(o.Comment, "\r\n") || o.Comment != "" && (o.Comment == delimiter || o.Comment == quote && quote != none):
		return fmt.Errorf("--comment %q: write none, or what starts a comment, other than the delimiter or the quote", o.Comment)
	}
	return nil
}

// Validate reports an option that is wrong whatever the files hold.
func (o Options) Validate() error {
	if err := o.validateMarks(); err != nil {
		return err
	}
	switch {
	case o.Skip != nil && *o.Skip < 0:
		return fmt.Errorf("--skip %d: the number of lines cannot be negative", *o.Skip)
	case o.SkipLast != nil && *o.SkipLast < 0:
		return fmt.Errorf("--skip-last %d: the number of rows cannot be negative", *o.SkipLast)
	case !slices.Contains([]string{"", "dmy", "mdy"}, strings.ToLower(o.DateOrder)):
		return fmt.Errorf("--date-order %q: write dmy or mdy", o.DateOrder)
	case !slices.Contains([]string{"", "trim", "keep"}, o.Spaces):
		return fmt.Errorf("--spaces %q: write trim or keep", o.Spaces)
	}
	for _, text := range o.Types {
		if _, _, err := parseDeclaration(text); err != nil {
			return err
		}
	}
	if o.Encoding != "" {
		return input.CheckEncoding(o.Encoding)
	}
	return nil
}

// Flags returns the options as the command's flags.
func (o Options) Flags() (flags []string) {
	add := func(name string, values ...string) {
		for _, value := range values {
			flags = append(flags, "--"+name+" "+strconv.Quote(value))
		}
	}
	for _, f := range [][2]string{
		{"delimiter", o.Delimiter}, {"encoding", o.Encoding}, {"date-order", o.DateOrder}, {"spaces", o.Spaces},
		{"quote", o.Quote}, {"escape", o.Escape}, {"comment", o.Comment},
	} {
		if f[1] != "" {
			add(f[0], f[1])
		}
	}
	add("null", o.Nulls...)
	add("type", o.Types...)
	if o.Skip != nil {
		flags = append(flags, "--skip "+strconv.Itoa(*o.Skip))
	}
	if o.SkipLast != nil {
		flags = append(flags, "--skip-last "+strconv.Itoa(*o.SkipLast))
	}
	if o.AllRows {
		flags = append(flags, "--all-rows")
	}
	if o.NoHeader {
		flags = append(flags, "--no-header")
	}
	if o.DecimalComma {
		flags = append(flags, "--decimal-comma")
	}
	return flags
}

func (o Options) delimiter() string {
	named := map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|", "space": " "}
	return cmp.Or(named[strings.ToLower(o.Delimiter)], o.Delimiter)
}

var typeNames = map[string]scalar.Kind{
	"int": scalar.Int, "integer": scalar.Int, "bigint": scalar.Int, "smallint": scalar.Int,
	"decimal": scalar.Decimal, "numeric": scalar.Decimal,
	"float": scalar.Float, "double": scalar.Float, "real": scalar.Float,
	"text": scalar.Text, "varchar": scalar.Text, "char": scalar.Text, "string": scalar.Text,
	"bool": scalar.Bool, "boolean": scalar.Bool,
	"date": scalar.Date, "timestamp": scalar.Timestamp, "datetime": scalar.Timestamp,
	"time": scalar.Time, "interval": scalar.Interval,
}

// parseDeclaration splits TABLE.COLUMN=TYPE. A decimal may be decimal(SCALE) or decimal(DIGITS,SCALE).
func parseDeclaration(text string) (target string, t scalar.Type, err error) {
	parts := regexp.MustCompile(`(?s)^(.+)=\s*(\w+)\s*(?:\((?:\d+,\s*)?(\d{1,3})\))?$`).FindStringSubmatch(text)
	if parts == nil {
		return "", t, fmt.Errorf("--type %q: write TABLE.COLUMN=TYPE", text)
	}
	t.Kind = typeNames[strings.ToLower(parts[2])]
	if t.Kind == scalar.Null {
		return "", t, fmt.Errorf("--type %q: the types are int, decimal, float, text, bool, date, timestamp, time and interval", text)
	}
	if t.Kind == scalar.Decimal {
		t.Scale, err = strconv.Atoi(parts[3])
		if err != nil {
			t.Scale = spell.AnyScale
		}
	}
	return norm.NFC.String(strings.ReplaceAll(strings.TrimSpace(parts[1]), `"`, "")), t, nil
}

// cutTable returns the column of TABLE.COLUMN if the table is the given one.
func cutTable(target, table string) (column string, ok bool) {
	n := len(table)
	if len(target) <= n || target[n] != '.' || !strings.EqualFold(target[:n], table) {
		return target, false
	}
	return target[n+1:], true
}

// rules returns what the options say about each column of a table.
func (o Options) rules(table string, names []string) ([]spell.Rules, error) {
	order := strings.ToLower(o.DateOrder)
	rules := slices.Repeat([]spell.Rules{{DecimalComma: o.DecimalComma, DayFirst: order == "dmy", MonthFirst: order == "mdy", FirstRules: o.firstRules}}, len(names))
	for _, text := range o.Types {
		target, t, err := parseDeclaration(text)
		if err != nil {
			return nil, err
		}
		name, ours := cutTable(target, table)
		if c := findName(names, name); c >= 0 {
			rules[c].Declared = t
		} else if ours {
			return nil, suggest.Hinted(fmt.Sprintf("--type %s: %s has no column %q", text, table, name), suggest.Hint(name, names))
		}
	}
	return rules, nil
}

// CheckTypes reports a declared type that names neither one of the tables nor, without a table, a
// column of one of the files. Open checks the declarations for its own table.
func (o Options) CheckTypes(tables []string, files []File) error {
	for _, text := range o.Types {
		target, _, err := parseDeclaration(text)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(tables, func(table string) bool { _, ok := cutTable(target, table); return ok }) &&
			!slices.ContainsFunc(files, func(f File) bool { return findName(f.Columns(), target) >= 0 }) {
			table, _, _ := strings.Cut(target, ".")
			return suggest.Hinted(fmt.Sprintf("--type %s: there is no such table or column", text), suggest.Hint(table, tables))
		}
	}
	return nil
}

// findName returns the position of a name, matched exactly or else without regard to case, or -1.
func findName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

// Holding returns options under which a CSV file is read as was recorded, and whether that differs from
// how it was found to be written.
func (o Options) Holding(recorded, found Dialect) (_ Options, differs bool) {
	if recorded.Format != CSV || found.Format != CSV {
		return o, false
	}
	if recorded.Encoding == input.Windows1252 && found.Encoding == input.UTF8 { // that shows only in a Load
		recorded.Encoding = input.UTF8
	}
	if recorded.Encoding != found.Encoding {
		o.Encoding = recorded.Encoding
	}
	if recorded.Quote != found.Quote {
		o.Quote = cmp.Or(recorded.Quote, `"`)
	}
	if recorded.Escape != found.Escape {
		o.Escape = cmp.Or(recorded.Escape, none)
	}
	o.Delimiter = recorded.Delimiter
	o.Skip = &recorded.Skipped
	o.SkipLast = &recorded.SkippedLast
	o.NoHeader = recorded.HeaderLine == 0
	o.Spaces = recorded.Spaces
	return o, recorded != found
}
