package prim

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/scalar"
)

// Other databases have their own ways to write date formats and patterns. Each is translated into the
// one that provq has.

// A notation lists pairs of a code and its translation, longer codes before those that they start with.
type notation []string

// translate rewrites a format code by code. Other gives what becomes of the start of a text that has no
// code, and how many bytes that is.
func (n notation) translate(format string, other func(rest string) (string, int, error)) (string, error) {
	var out strings.Builder
	for format != "" {
		translation, size := n.find(format, false)
		if size == 0 {
			var err error
			translation, size, err = other(format)
			if err != nil {
				return "", err
			}
		}
		out.WriteString(translation)
		format = format[size:]
	}
	return out.String(), nil
}

func (n notation) find(format string, foldCase bool) (translation string, size int) {
	for i := 0; i < len(n); i += 2 {
		start := format[:min(len(n[i]), len(format))]
		if start == n[i] || foldCase && strings.EqualFold(start, n[i]) {
			return n[i+1], len(start)
		}
	}
	return "", 0
}

func unknownCode(code string) error {
	return fmt.Errorf("the code %s is not supported in this date format", quoted(code))
}

var mysqlCodes = notation{
	"%Y", "%Y", "%y", "%y", "%m", "%m", "%c", "%-m", "%M", "%B", "%b", "%b", "%d", "%d", "%e", "%-d", "%j", "%j",
	"%W", "%A", "%a", "%a", "%w", "%w", "%U", "%U", "%v", "%V", "%x", "%G",
	"%H", "%H", "%k", "%-H", "%h", "%I", "%I", "%I", "%l", "%-I", "%i", "%M", "%s", "%S", "%S", "%S", "%f", "%f", "%p", "%p",
	"%T", "%T", "%r", "%I:%M:%S %p", "%%", "%%",
}

func fromMySQL(format string) (string, error) {
	return mysqlCodes.translate(format, func(rest string) (string, int, error) {
		if rest[0] == '%' {
			return "", 0, unknownCode(left(rest, 2))
		}
		return rest[:1], 1, nil
	})
}

// PostgreSQL's names follow the case of their code, and long ones are filled to nine characters.
var (
	postgresNames = notation{
		"FMMonth", "%B", "FMMONTH", "%^B", "FMmonth", "%_B", "Month", "%=B", "MONTH", "%^=B", "month", "%_=B",
		"FMDay", "%A", "FMDAY", "%^A", "FMday", "%_A", "Day", "%=A", "DAY", "%^=A", "day", "%_=A",
		"Mon", "%b", "MON", "%^b", "mon", "%_b", "Dy", "%a", "DY", "%^a", "dy", "%_a",
		"AM", "%p", "PM", "%p", "am", "%_p", "pm", "%_p",
	}
	postgresNumbers = notation{
		"YYYY", "%Y", "IYYY", "%G", "YY", "%y", "MM", "%m", "DDD", "%j", "DD", "%d", "IW", "%V", "ID", "%u", "Q", "%q", "D", "%o",
		"HH24", "%H", "HH12", "%I", "HH", "%I", "MI", "%M", "SS", "%S", "MS", "%g", "US", "%f",
		"FMMM", "%-m", "FMDD", "%-d", "FMHH24", "%-H", "FMHH12", "%-I", "FMHH", "%-I",
	}
)

func fromPostgres(format string) (string, error) {
	return postgresNames.translate(format, func(rest string) (string, int, error) {
		if translation, size := postgresNumbers.find(rest, true); size > 0 {
			return translation, size, nil
		}
		return plainPart(rest, `"`)
	})
}

var dotNetCodes = notation{
	"yyyy", "%Y", "yy", "%y", "MMMM", "%B", "MMM", "%b", "MM", "%m", "M", "%-m", "dddd", "%A", "ddd", "%a", "dd", "%d", "d", "%-d",
	"HH", "%H", "H", "%-H", "hh", "%I", "h", "%-I", "mm", "%M", "ss", "%S", "fff", "%g", "tt", "%p",
}

func fromDotNet(format string) (string, error) {
	if len(format) == 1 { // a whole format, which depends on the country
		return "", unknownCode(format)
	}
	return dotNetCodes.translate(format, func(rest string) (string, int, error) { return plainPart(rest, `"'`) })
}

// plainPart reads what stands for itself in a format whose codes are letters: a text in quotes, or a byte
// that is no letter but T.
func plainPart(rest, quotes string) (string, int, error) {
	text, size := rest[:1], 1
	if strings.Contains(quotes, text) {
		text, _, _ = strings.Cut(rest[1:], text)
		size = min(len(rest), len(text)+2)
	} else if c := rune(rest[0]); c <= unicode.MaxASCII && unicode.IsLetter(c) && c != 'T' || strings.EqualFold(left(rest, 2), "TH") {
		return "", 0, unknownCode(rest)
	}
	return strings.ReplaceAll(text, "%", "%%"), size, nil
}

// asWritten is the translation of provq's own date formats.
func asWritten(format string) (string, error) { return format, nil }

// translatedMatch builds the test that all of a text matches a pattern, which toRegexp translates.
func translatedMatch(toRegexp func(pattern, escape string) string) builder {
	compile := func(source patternSource) (func(string) bool, error) {
		e, err := regexp.Compile(`(?s)^(?:` + toRegexp(source.pattern, source.option) + `)$`)
		if err != nil {
			return nil, fmt.Errorf("bad pattern %s", quoted(source.pattern))
		}
		return e.MatchString, nil
	}
	return func(args []Arg) (kernel, error) {
		p, err := newPatterns(args, 1, 2, compile)
		return kernel{result: boolType, fallible: !p.fixed, run: matching(p, false)}, err
	}
}

// fromSimilar turns the wildcards of LIKE into those of a regular expression, except in brackets.
func fromSimilar(pattern, escape string) string {
	var out strings.Builder
	var inBrackets bool
	var before rune
	for _, r := range pattern {
		switch {
		case before == '\\' && escape == "":
			out.WriteRune(r)
			r = 0
		case before != 0 && string(before) == escape:
			out.WriteString(regexp.QuoteMeta(string(r)))
			r = 0
		case string(r) == escape:
		case r == '%' && !inBrackets:
			out.WriteString(".*")
		case r == '_' && !inBrackets:
			out.WriteByte('.')
		default:
			inBrackets = r == '[' || inBrackets && r != ']'
			out.WriteRune(r)
		}
		before = r
	}
	return out.String()
}

func fromGlob(pattern, _ string) string {
	text, _ := notation{"*", ".*", "?", "."}.translate(pattern, func(rest string) (string, int, error) {
		if end := strings.IndexByte(rest, ']'); rest[0] == '[' && end > 1 {
			return strings.Replace(rest[:end+1], "[!", "[^", 1), end + 1, nil
		}
		return regexp.QuoteMeta(rest[:1]), 1, nil
	})
	return text
}

// modified applies SQLite's modifiers, such as '+1 day' and 'start of month', to a timestamp.
func modified(x []scalar.Value) (at scalar.Value, err error) {
	at = x[0]
	for _, modifier := range x[1:] {
		text := strings.ToLower(strings.TrimSpace(modifier.Text))
		name, isStart := strings.CutPrefix(text, "start of ")
		unit, isUnit := timeUnitNamed(name)
		weekday, isWeekday := strings.CutPrefix(text, "weekday ")
		by, isInterval := parseInterval(text)
		switch {
		case isStart && isUnit:
			at.Int, err = checkedTimestamp(unit.start(at.Int))
		case isWeekday && within(int64(numberOr(weekday, -1)), 0, 6):
			at, err = moved(at, scalar.Span{Days: floorMod(int64(numberOr(weekday, 0))-dayOfWeek(dayOf(at.Int)), 7)})
		case isInterval: // a month from 31 January runs on into March
			span, past := by.Span(), dayOfMonth(dayOf(at.Int))-1
			at.Int -= past * microsPerDay
			span.Days += past
			at, err = moved(at, span)
		case text != "localtime" && text != "utc":
			err = fmt.Errorf("unknown modifier %s; write one such as '+1 day', 'start of month' or 'weekday 0'", quoted(modifier.Text))
		}
		if err != nil {
			return at, err
		}
	}
	return at, nil
}

// substringIndex returns what precedes the nth separator, or follows the nth from the end.
func substringIndex(s, separator string, n int64) string {
	if separator == "" {
		return ""
	}
	parts := strings.Split(s, separator)
	if n < 0 {
		return strings.Join(parts[max(0, int64(len(parts))+n):], separator)
	}
	return strings.Join(parts[:min(n, int64(len(parts)))], separator)
}

func initcap(s string) string {
	inWord := false
	return strings.Map(func(r rune) rune {
		first := !inWord
		inWord = unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark)
		if first {
			return unicode.ToUpper(r)
		}
		return unicode.ToLower(r)
	}, s)
}

// buildCapture takes only a literal as a pattern, as a column of text is more likely meant as a position.
func buildCapture(args []Arg) (kernel, error) {
	if _, ok := args[1].literalText(); !ok {
		return kernel{}, errors.New("the start of a substring must be a whole number, or a pattern in quotes")
	}
	return withRegexp(textType, firstCapture)(args)
}

// firstCapture is the first group of the first match, or that match if there are no groups.
func firstCapture(e expression, x []scalar.Value) (scalar.Value, error) {
	match := e.FindStringSubmatch(x[0].Text)
	if match == nil {
		return scalar.Value{}, errNull
	}
	return scalar.NewText(match[min(1, len(match)-1)]), nil
}

// widthBucket numbers equal buckets from 1. What lies before them is in 0, and what lies after in one more.
func widthBucket(x []scalar.Value) (scalar.Value, error) {
	low, width, n := ratOf(x[1]), ratOf(x[2]), x[3].Digits()
	width.Sub(width, low)
	if width.Sign() == 0 || n.Sign() <= 0 {
		return scalar.Value{}, errors.New("width_bucket needs two different bounds and at least one bucket")
	}
	share := ratOf(x[0])
	share.Sub(share, low).Quo(share, width)
	if share.Sign() < 0 {
		return scalar.NewInt(0), nil
	}
	before := new(big.Int).Mul(share.Num(), n)
	if before.Quo(before, share.Denom()).Cmp(n) > 0 {
		before.Set(n)
	}
	return scalar.NewExact(intType, before.Add(before, big.NewInt(1))), nil
}
