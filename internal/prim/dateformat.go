package prim

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

// directive is one step of a date format: a %-code, or a byte that stands for itself.
type directive struct {
	code    byte // 0 for a literal
	literal string
	flags   string
}

const (
	readableCodes = "YymdeHIMSfgjpaAbBz"
	writableCodes = readableCodes + "uwUWVGqos"

	// The flags of a code: without leading zeros, in upper case, in lower case, filled to nine characters.
	formatFlags = "-^_="
)

// shorthand returns the format that a code abbreviates, or "".
func shorthand(code byte) string {
	switch code {
	case 'F', 'x':
		return "%Y-%m-%d"
	case 'T', 'X':
		return "%H:%M:%S"
	case 'c':
		return "%F %T"
	case 'h':
		return "%b"
	}
	return ""
}

func compileFormat(format, codes string) ([]directive, error) {
	var steps []directive
	for format != "" {
		rest, isCode := strings.CutPrefix(format, "%")
		if !isCode || strings.HasPrefix(rest, "%") {
			steps = append(steps, directive{literal: rest[:1]})
			format = rest[1:]
			continue
		}
		flags := rest[:len(rest)-len(strings.TrimLeft(rest, formatFlags))]
		rest = rest[len(flags):]
		switch {
		case rest == "":
			return nil, errors.New("a date format must not end with %")
		case shorthand(rest[0]) != "":
			format = shorthand(rest[0]) + rest[1:]
		case strings.IndexByte(codes, rest[0]) >= 0:
			steps = append(steps, directive{code: rest[0], flags: flags})
			format = rest[1:]
		default:
			return nil, unknownCode("%" + left(rest, 1))
		}
	}
	return steps, nil
}

// A translation rewrites a date format with the codes of strftime.
type translation func(format string) (string, error)

func formatsAt(args []Arg, at int, codes string, translate translation) (patterns[[]directive], error) {
	return newPatterns(args, at, noOption, func(s patternSource) ([]directive, error) {
		format, err := translate(s.pattern)
		if err != nil {
			return nil, err
		}
		return compileFormat(format, codes)
	})
}

// strftime builds the primitive with the format as operand formatAt and the timestamp as the other.
func strftime(formatAt int, translate translation) builder {
	return func(args []Arg) (kernel, error) {
		formats, err := formatsAt(args, formatAt, writableCodes, translate)
		return kernel{result: textType, fallible: !formats.fixed, run: func(out *scalar.Vector, args []*scalar.Vector) error {
			current := formats
			return writeTexts(out, func(dst []byte, i int) ([]byte, error) {
				steps, err := current.at(args, i)
				for _, step := range steps {
					dst = step.append(dst, args[1-formatAt].Ints[i])
				}
				return dst, err
			})
		}}, err
	}
}

func (d directive) append(dst []byte, micros int64) []byte {
	days := dayOf(micros)
	switch d.code {
	case 0:
		return append(dst, d.literal...)
	case 'A':
		return d.appendName(dst, dayName(days))
	case 'a':
		return d.appendName(dst, dayName(days)[:3])
	case 'B':
		return d.appendName(dst, monthName(days))
	case 'b':
		return d.appendName(dst, monthName(days)[:3])
	case 'p':
		return d.appendName(dst, halvesOfDay[timeOf(micros)/(12*microsPerHour)])
	case 'z':
		return append(dst, "+00"...)
	}
	n, width := numericField(d.code, days, timeOf(micros))
	filler := byte('0')
	if d.code == 'e' {
		filler = ' '
	}
	for ; !strings.Contains(d.flags, "-") && width > 1 && n < powersOfTen[width-1]; width-- {
		dst = append(dst, filler)
	}
	return strconv.AppendInt(dst, n, 10)
}

func (d directive) appendName(dst []byte, name string) []byte {
	for _, flag := range d.flags {
		switch flag {
		case '^':
			name = strings.ToUpper(name)
		case '_':
			name = strings.ToLower(name)
		case '=':
			name = fmt.Sprintf("%-9s", name)
		}
	}
	return append(dst, name...)
}

var halvesOfDay = []string{"AM", "PM"}

// numericField returns the number that a code stands for, and the digits to which it is padded.
func numericField(code byte, days, time int64) (n int64, width int) {
	switch code {
	case 'Y':
		return yearOf(days), 4
	case 'y':
		return yearOf(days) % 100, 2
	case 'm':
		return monthOf(days), 2
	case 'd', 'e':
		return dayOfMonth(days), 2
	case 'o':
		return dayOfWeek(days) + 1, 1
	case 's':
		return (days*microsPerDay + time - time%microsPerSecond) / microsPerSecond, 1
	case 'q':
		return quarterOf(days), 1
	case 'j':
		return dayOfYear(days), 3
	case 'u':
		return isoDayOfWeek(days), 1
	case 'w':
		return dayOfWeek(days), 1
	case 'U':
		return (dayOfYear(days) + 6 - dayOfWeek(days)) / 7, 2
	case 'W':
		return (dayOfYear(days) + 7 - isoDayOfWeek(days)) / 7, 2
	case 'V':
		return isoWeek(days), 2
	case 'G':
		return isoYear(days), 4
	case 'H':
		return time / microsPerHour, 2
	case 'I':
		return (time/microsPerHour+11)%12 + 1, 2
	case 'M':
		return time / microsPerMinute % 60, 2
	case 'S':
		return time / microsPerSecond % 60, 2
	case 'g':
		return time % microsPerSecond / 1000, 3
	default: // 'f'
		return time % microsPerSecond, 6
	}
}

// strptime builds the primitive that fails on a text that does not fit, or gives NULL if lenient.
func strptime(lenient bool, translate translation) builder {
	return func(args []Arg) (kernel, error) {
		formats, err := formatsAt(args, 1, readableCodes, translate)
		run := func(out *scalar.Vector, args []*scalar.Vector) error {
			current := formats
			return eachRow(out, func(i int) error {
				steps, err := current.at(args, i)
				if err != nil {
					return err
				}
				var ok bool
				out.Ints[i], ok = readFormatted(args[0].Texts[i], steps)
				switch {
				case ok:
					return nil
				case lenient:
					return errNull
				}
				return fmt.Errorf("cannot read %s with the date format %s", quoted(args[0].Texts[i]), quoted(args[1].Texts[i]))
			})
		}
		return kernel{result: timestampType, fallible: !lenient || !formats.fixed, run: run}, err
	}
}

// reading holds the fields that have been read from a text so far.
type reading struct {
	cursor
	civil
	hour, minute, second int64
	adjustment           int64 // microseconds, from the fraction and the zone
	ordinal              int64 // the day of the year, or 0
	half                 int64 // 1 for AM, 2 for PM, or 0
}

func readFormatted(s string, steps []directive) (int64, bool) {
	r := reading{cursor: cursor{rest: s}, civil: civil{1900, 1, 1}}
	r.skipSpaces()
	for _, step := range steps {
		r.read(step)
	}
	r.skipSpaces()
	if r.half > 0 {
		r.require(within(r.hour, 1, 12))
		r.hour = r.hour%12 + 12*(r.half-1)
	}
	days := r.days()
	if r.ordinal > 0 {
		days = civil{r.year, 1, r.ordinal}.days()
		r.require(yearOf(days) == r.year)
	}
	time, onClock := clockTime(r.hour, r.minute, r.second)
	micros, err := checkedTimestamp(days*microsPerDay + time + r.adjustment)
	return micros, !r.failed && r.rest == "" && r.valid() && onClock && err == nil
}

func (r *reading) read(d directive) {
	switch d.code {
	case 'Y':
		r.year = r.number(1, 4)
	case 'y':
		r.year = 1969 + (r.number(1, 2)+31)%100
	case 'm':
		r.month = r.number(1, 2)
	case 'd', 'e':
		r.day = r.number(1, 2)
	case 'j':
		r.ordinal = r.number(1, 3)
		r.require(r.ordinal > 0)
	case 'H':
		r.hour = r.number(1, 2)
	case 'I':
		r.hour = r.number(1, 2)
		r.require(within(r.hour, 1, 12))
	case 'M':
		r.minute = r.number(1, 2)
	case 'S':
		r.second = r.number(1, 2)
	case 'f', 'g':
		r.adjustment += r.fraction()
	case 'z':
		r.adjustment -= r.zone()
	case 'p':
		r.half = r.name(halvesOfDay)
	case 'a', 'A':
		r.name(dayNames)
	case 'b', 'B':
		r.month = r.name(monthNames)
	default:
		if d.literal == " " {
			r.skipSpaces()
		} else {
			r.require(r.skip(d.literal))
		}
	}
}

// name reads one of names, or its first three letters, in any case, and returns its place from 1.
func (c *cursor) name(names []string) int64 {
	for i, name := range names {
		for _, n := range []int{len(name), min(3, len(name))} {
			if len(c.rest) >= n && strings.EqualFold(c.rest[:n], name[:n]) {
				c.rest = c.rest[n:]
				return int64(i + 1)
			}
		}
	}
	c.failed = true
	return 0
}
