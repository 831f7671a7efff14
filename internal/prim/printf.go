package prim

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/provq/provq/internal/scalar"
)

// A field is a place for one value in a template of printf or format, and the text before it.
type field struct {
	before  string
	operand int  // counted from 0; -1 for the text at the end
	verb    byte // as in C; 0 lets the value's type choose
	width   int
	places  int // -1 if none are given
	filler  string
	align   string // <, > or ^; = fills between the sign and the digits; empty lets the type choose
	sign    string // what stands before a number that is not negative
	grouped bool   // in thousands
}

var (
	printfField = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^%(?:(\d{1,3})\$)?([-+ 0,']*)(\d{0,4})(,?)(?:\.(\d{0,3}))?l{0,2}([sdifeEgGxXobc])`)
	})
	formatField = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^\{(\d{0,3})(?::(?:([^{}])?([<>^]))?([+ ]?)(0?)(\d{0,4})(,?)(?:\.(\d{1,3}))?([sdfeEgGxXobc]?))?\}`)
	})
)

// numberOr reads digits that a pattern has matched, if there are any.
func numberOr(digits string, absent int) int {
	n, err := strconv.Atoi(digits)
	if err != nil {
		return absent
	}
	return n
}

// readPrintfField reads the field at the start of s, which is the nth, and returns its length too.
func readPrintfField(s string, nth int) (field, int) {
	m := printfField().FindStringSubmatch(s)
	if m == nil {
		return field{}, 0
	}
	flags := m[2] + m[4]
	f := field{
		operand: numberOr(m[1], nth+1) - 1, verb: m[6][0], width: numberOr(m[3], 0), places: numberOr(m[5], -1),
		filler: " ", align: ">", grouped: strings.ContainsAny(flags, ",'"),
	}
	if strings.Contains(m[0], ".") {
		f.places = max(f.places, 0)
	}
	if strings.Contains(flags, "-") {
		f.align = "<"
	} else if strings.Contains(flags, "0") && f.verb != 's' {
		f.filler = "0"
		f.align = "="
	}
	if strings.Contains(flags, "+") {
		f.sign = "+"
	} else if strings.Contains(flags, " ") {
		f.sign = " "
	}
	if f.operand < 0 {
		return field{}, 0
	}
	return f, len(m[0])
}

// readFormatField is readPrintfField for a field in braces.
func readFormatField(s string, nth int) (field, int) {
	m := formatField().FindStringSubmatch(s)
	if m == nil {
		return field{}, 0
	}
	f := field{
		operand: numberOr(m[1], nth), filler: m[2], align: m[3], sign: m[4],
		width: numberOr(m[6], 0), grouped: m[7] != "", places: numberOr(m[8], -1),
	}
	if m[5] != "" && f.align == "" {
		f.filler = "0"
		f.align = "="
	}
	if f.filler == "" {
		f.filler = " "
	}
	if m[9] != "" {
		f.verb = m[9][0]
	}
	return f, len(m[0])
}

// compileTemplate splits a template at its fields. Each of marks stands for itself when it is doubled.
func compileTemplate(template, marks string, read func(s string, nth int) (field, int)) ([]field, error) {
	var fields []field
	var before strings.Builder
	for rest := template; rest != ""; {
		isMark := strings.Contains(marks, rest[:1])
		if !isMark || strings.HasPrefix(rest[1:], rest[:1]) {
			before.WriteByte(rest[0])
			rest = rest[1+bit(isMark):]
			continue
		}
		f, size := read(rest, len(fields))
		if size == 0 {
			return nil, fmt.Errorf("cannot read the template from %s on; for a plain %s write two", quoted(rest), rest[:1])
		}
		f.before = before.String()
		before.Reset()
		fields = append(fields, f)
		rest = rest[size:]
	}
	return append(fields, field{before: before.String(), operand: -1}), nil
}

func compilePrintf(source patternSource) ([]field, error) {
	return compileTemplate(source.pattern, "%", readPrintfField)
}

// compileBraces also takes a template of printf, which is what format has in PostgreSQL and BigQuery.
func compileBraces(source patternSource) ([]field, error) {
	if fields, err := compilePrintf(source); err == nil && len(fields) > 1 && !strings.Contains(source.pattern, "{") {
		return fields, nil
	}
	return compileTemplate(source.pattern, "{}", readFormatField)
}

var errFewOperands = errors.New("the template has more fields than there are values")

// filling builds a primitive whose first operand is a template for the others.
func filling(compile func(patternSource) ([]field, error)) builder {
	return func(args []Arg) (kernel, error) {
		templates, err := newPatterns(args, 0, noOption, compile)
		return kernel{result: textType, fallible: true, run: func(out *scalar.Vector, args []*scalar.Vector) error {
			current := templates
			return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
				fields, err := current.at(args, i)
				if err != nil {
					return nil, err
				}
				return appendFields(dst, fields, args[1:], i)
			})
		}}, err
	}
}

func appendFields(dst []byte, fields []field, values []*scalar.Vector, i int) ([]byte, error) {
	for _, f := range fields {
		dst = append(dst, f.before...)
		switch {
		case f.operand < 0:
			continue
		case f.operand >= len(values):
			return nil, errFewOperands
		case len(dst) > maxJoined:
			return nil, errJoined
		}
		text, err := f.write(values[f.operand].At(i))
		if err != nil {
			return nil, err
		}
		dst = append(dst, text...)
	}
	return dst, nil
}

func (f field) write(x scalar.Value) (string, error) {
	numeric := x.Type.Kind.Numeric()
	if f.verb == 's' || f.verb == 0 && !numeric {
		text := asText(x)
		if f.places >= 0 {
			text = left(text, int64(f.places))
		}
		return f.padded("", text, "<"), nil
	}
	if x.Type == boolType {
		x.Type = intType
	} else if !numeric {
		return "", fmt.Errorf("the template needs a number, not the %s %s", x.Type.Kind, quoted(x.String()))
	}
	digits, err := f.digits(x)
	digits, negative := strings.CutPrefix(digits, "-")
	if negative {
		f.sign = "-"
	}
	if f.grouped {
		digits = inThousands(digits)
	}
	return f.padded(f.sign, digits, ">"), err
}

// asText is the cast to text.
func asText(x scalar.Value) string {
	if x.Type == floatType {
		return string(appendFloat(nil, x.Float))
	}
	return x.String()
}

func (f field) digits(x scalar.Value) (string, error) {
	const defaultPlaces = 6
	if f.verb == 0 && f.places < 0 {
		return asText(x), nil
	}
	if f.places < 0 {
		f.places = defaultPlaces
	}
	exact := ratOf(x)
	nearest, _ := exact.Float64()
	switch f.verb {
	case 'f':
		// As in C, a number is rounded as the float nearest to it; unless a float would lose digits.
		if x.Type == intType || !finite(nearest) || len(x.String()) > floatDigits+1 && x.Type != floatType {
			return exact.FloatString(f.places), nil
		}
		return strconv.FormatFloat(nearest, 'f', f.places, 64), nil
	case 'e', 'E', 'g', 'G':
		return strconv.FormatFloat(nearest, f.verb, f.places, 64), nil
	case 0:
		return strconv.FormatFloat(nearest, 'g', f.places, 64), nil
	}
	if !exact.IsInt() {
		return "", fmt.Errorf("the template needs a whole number, not %s", x)
	}
	return wholeDigits(exact.Num(), f.verb), nil
}

func wholeDigits(n *big.Int, verb byte) string {
	switch verb {
	case 'c':
		return fmt.Sprintf("%c", n.Int64())
	case 'i':
		return n.String()
	}
	return fmt.Sprintf("%"+string(verb), n)
}

// inThousands puts commas among the digits with which s starts.
func inThousands(s string) string {
	whole, rest := cutDigits(s, len(s))
	var grouped strings.Builder
	for i := range len(whole) {
		if i > 0 && (len(whole)-i)%3 == 0 {
			grouped.WriteByte(',')
		}
		grouped.WriteByte(whole[i])
	}
	return grouped.String() + rest
}

func (f field) padded(sign, text, usualAlign string) string {
	missing := max(0, f.width-len(sign)-int(length(text)))
	fill := func(n int) string { return strings.Repeat(f.filler, n) }
	if f.align == "" {
		f.align = usualAlign
	}
	switch f.align {
	case "<":
		return sign + text + fill(missing)
	case "^":
		return fill(missing/2) + sign + text + fill(missing-missing/2)
	case "=":
		return sign + fill(missing) + text
	}
	return fill(missing) + sign + text
}

// withPlaces writes a number rounded as by hand.
func withPlaces(x scalar.Value, places int) string {
	if x.Type == floatType {
		x.Float = halfAway.floatTo(x.Float, int64(places))
	}
	text := ratOf(x).FloatString(places)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// formatNumber is MySQL's format(x, places).
func formatNumber(x []scalar.Value) scalar.Value {
	const mostPlaces = 30
	digits, negative := strings.CutPrefix(withPlaces(x[0], int(max(0, min(literalCount(x[1]), mostPlaces)))), "-")
	return scalar.NewText(strings.Repeat("-", int(bit(negative))) + inThousands(digits))
}

var numberPicture = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?i)(FM)?(\$?)([90,G]*)(?:[.D]([90]*))?(%?)$`)
})

// numberToChar is PostgreSQL's to_char for pictures such as 'FM9,990.00'.
func numberToChar(x []scalar.Value) (scalar.Value, error) {
	m := numberPicture().FindStringSubmatch(x[1].Text)
	if m == nil {
		return scalar.Value{}, fmt.Errorf("cannot read the number format %s; it may have FM, $, 9, 0, commas, a point and %%", quoted(x[1].Text))
	}
	compact, currency, wholePicture, fractionPicture, suffix := m[1] != "", m[2], m[3], m[4], m[5]
	text, negative := strings.CutPrefix(withPlaces(x[0], len(fractionPicture)), "-")
	whole, fraction, point := strings.Cut(text, ".")
	if point && whole == "0" {
		whole = ""
	}
	whole, fits := inPicture(whole, wholePicture)
	if !fits {
		return scalar.Value{}, fmt.Errorf("%s does not fit the number format %s", x[0], quoted(x[1].Text))
	}
	if sure := strings.LastIndexByte(fractionPicture, '0') + 1; compact {
		fraction = fraction[:sure] + strings.TrimRight(fraction[sure:], "0")
	}
	text = strings.Repeat("-", int(bit(negative))) + whole
	if !compact {
		text = strings.Repeat(" ", len(wholePicture)+1-len(text)) + text
	}
	return scalar.NewText(currency + text + strings.Repeat(".", int(bit(point))) + fraction + suffix), nil
}

// inPicture fills a picture with digits from the right. A 0 in it shows leading zeros from there on.
func inPicture(digits, picture string) (string, bool) {
	filled := ""
	for at := len(picture) - 1; at >= 0 && (digits != "" || strings.Contains(picture[:at+1], "0")); at-- {
		switch {
		case !isDigit(picture[at]):
			filled = "," + filled
		case digits == "":
			filled = "0" + filled
		default:
			filled = digits[len(digits)-1:] + filled
			digits = digits[:len(digits)-1]
		}
	}
	return filled, digits == ""
}
