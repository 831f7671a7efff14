package xlsx

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/provq/provq/internal/limit"
)

// format is what a cell's number format makes of its number.
type format uint8

const (
	asNumber format = iota
	asDate
	asTime
	asTimestamp
	asDuration // hours that go on past 24
)

// readFormats returns the format of each style that cells can have.
func (b *Book) readFormats(ctx context.Context) ([]format, error) {
	if !b.archive.Has(b.stylesPart) {
		return nil, nil
	}
	custom := map[string]format{}
	var formats []format
	section := ""
	err := b.walk(ctx, b.stylesPart, new(limit.Task), func(t *tags) error {
		switch {
		case t.opens && !t.closes && t.depth == 2:
			section = string(t.name)
		case section == "numFmts" && t.isStart("numFmt"):
			custom[t.attribute("numFmtId")] = formatOfCode(t.attribute("formatCode"))
		case section == "cellXfs" && t.isStart("xf"):
			id := t.attribute("numFmtId")
			f, ok := custom[id]
			if !ok {
				f = builtInFormat(id)
			}
			formats = append(formats, f)
		}
		return nil
	})
	return formats, err
}

// builtInFormat knows the formats that a workbook names by number alone. Those from 27 on are East Asian and Thai.
func builtInFormat(id string) format {
	switch n, _ := strconv.Atoi(id); {
	case n == 22 || n == 77:
		return asTimestamp
	case n == 46 || n == 79:
		return asDuration
	case 18 <= n && n <= 21, 32 <= n && n <= 35, n == 45, n == 47, n == 75, n == 76, n == 78, n == 80:
		return asTime
	case 14 <= n && n <= 17, 27 <= n && n <= 36, 50 <= n && n <= 58, 71 <= n && n <= 81:
		return asDate
	}
	return asNumber
}

// formatOfCode reads a code such as `d/m/yy h:mm` or `#,##0 "days"`.
func formatOfCode(code string) format {
	var letters []byte
	code = strings.ToLower(code)
	for i := 0; i < len(code) && code[i] != ';'; i++ {
		switch code[i] {
		case '\\', '_', '*':
			i++
		case '"':
			literal, _, _ := strings.Cut(code[i+1:], `"`)
			i += len(literal) + 1
		case '[':
			inner, _, _ := strings.Cut(code[i+1:], "]")
			if inner != "" && strings.Trim(inner, "hms") == "" {
				return asDuration
			}
			i += len(inner) + 1
		case '#', '?':
			return asNumber
		default:
			letters = append(letters, code[i])
		}
	}
	// A zero stands for a digit of a number, unless it is one of the decimals of seconds.
	if bytes.ContainsRune(letters, '0') && !bytes.Contains(letters, []byte("s.0")) {
		return asNumber
	}
	hasDay, hasTime := bytes.ContainsAny(letters, "yd"), bytes.ContainsAny(letters, "hs")
	switch {
	case hasDay && hasTime:
		return asTimestamp
	case hasTime:
		return asTime
	case hasDay || bytes.ContainsRune(letters, 'm'):
		return asDate
	}
	return asNumber
}

// significantDigits is how many digits of a number Excel shows. It saves 17, and the last two are noise.
const significantDigits = 15

// appendNumber appends a saved number as Excel would show it in full, and reports whether it is one.
func appendNumber(dst, saved []byte) ([]byte, bool) {
	if isShort(saved) {
		return append(dst, saved...), true
	}
	x, err := strconv.ParseFloat(string(saved), 64)
	if err != nil || math.IsNaN(x) {
		return dst, false
	}
	var buf [32]byte
	x, _ = strconv.ParseFloat(string(strconv.AppendFloat(buf[:0], x, 'e', significantDigits-1, 64)), 64)
	const least, greatest = 1e-9, 1e21 // of the numbers that are written without an exponent
	if size := math.Abs(x); size != 0 && (size < least || size >= greatest) {
		return strconv.AppendFloat(dst, x, 'e', -1, 64), true
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64), true
}

// isShort reports whether a number is written as appendNumber would write it. A whole number keeps all
// its digits, since the program that wrote so many may have meant them.
func isShort(number []byte) bool {
	digits := bytes.TrimPrefix(number, []byte("-"))
	point := -1
	for i, c := range digits {
		if c == '.' && point < 0 {
			point = i
		} else if c < '0' || c > '9' {
			return false
		}
	}
	if len(digits) == 0 || len(digits) > 1 && digits[0] == '0' && point != 1 {
		return false
	}
	last := digits[len(digits)-1]
	return point < 0 || point > 0 && len(digits) <= significantDigits+1 && last != '0' && last != '.'
}

const (
	millisPerDay = 24 * 60 * 60 * 1000

	// Days are numbered from 1 January 1900, with a 29 February that the year did not have.
	falseLeapDay = 60
	day1904      = 1462
	day1970      = 25569
	lastDay      = 2958465 // 31 December 9999
)

// appendMoment appends a number of days as the date, time or duration that a format shows, to the
// millisecond. It reports false for a number that Excel cannot show so.
func (b *Book) appendMoment(dst, saved []byte, f format) ([]byte, bool) {
	days, err := strconv.ParseFloat(string(saved), 64)
	if err != nil || !(math.Abs(days) <= lastDay) {
		return dst, false
	}
	millis := int64(math.Round(days * millisPerDay))
	if f == asDuration || f == asTime && 0 <= millis && millis < millisPerDay {
		return appendClock(dst, millis), true
	}
	switch {
	case b.from1904:
		millis += day1904 * millisPerDay
	case millis/millisPerDay == falseLeapDay:
		return append(dst, "1900-02-29"...), true
	case 0 <= millis && millis < falseLeapDay*millisPerDay:
		millis += millisPerDay
	}
	layout := "2006-01-02 15:04:05.999"
	if f == asDate && millis%millisPerDay == 0 {
		layout = time.DateOnly
	}
	moment := time.UnixMilli(millis - day1970*millisPerDay).UTC()
	if year := moment.Year(); year < 1 || year > 9999 {
		return dst, false
	}
	return moment.AppendFormat(dst, layout), true
}

func appendClock(dst []byte, millis int64) []byte {
	if millis < 0 {
		dst = append(dst, '-')
		millis = -millis
	}
	seconds := millis / 1000
	dst = fmt.Appendf(dst, "%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if millis%1000 != 0 {
		dst = fmt.Appendf(dst, ".%03d", millis%1000)
	}
	return dst
}
