package prim

import (
	"strings"
	"unicode/utf8"
)

// The functions here measure texts in characters and return parts of them without copying.

// offsetOf returns where s continues after n characters, or its length if it has no more.
func offsetOf(s string, n int64) int {
	if n >= int64(len(s)) {
		return len(s)
	}
	for at := range s {
		if n <= 0 {
			return at
		}
		n--
	}
	return len(s)
}

// offsetFromEnd returns where the last n characters of s begin.
func offsetFromEnd(s string, n int64) int {
	at := len(s)
	for ; n > 0 && at > 0; n-- {
		_, size := utf8.DecodeLastRuneInString(s[:at])
		at -= size
	}
	return at
}

func length(s string) int64 { return int64(utf8.RuneCountInString(s)) }

// substring counts start from 1, or from the end if it is negative. A negative count takes the
// characters before start. Positions outside the text count, but hold nothing.
func substring(s string, start, count int64) string {
	from := start - 1
	if start < 0 {
		from = length(s) + start
	}
	from, to := max(0, min(from, from+count)), max(from, from+count)
	s = s[offsetOf(s, from):]
	return s[:offsetOf(s, to-from)]
}

func substringFrom(s string, start int64) string {
	if start < 0 {
		return right(s, -start)
	}
	return s[offsetOf(s, start-1):]
}

func left(s string, n int64) string {
	if n < 0 {
		return s[:offsetFromEnd(s, -n)]
	}
	return s[:offsetOf(s, n)]
}

func right(s string, n int64) string {
	if n < 0 {
		return s[offsetOf(s, -n):]
	}
	return s[offsetFromEnd(s, n):]
}

func position(s, part string) int64 { return positionFrom(s, part, 1) }

func positionFrom(s, part string, start int64) int64 {
	if start < 1 || start > 1 && start > length(s)+1 {
		return 0
	}
	s = s[offsetOf(s, start-1):]
	at := strings.Index(s, part)
	if at < 0 {
		return 0
	}
	return start + length(s[:at])
}

// splitPart counts from 1, or from the end if n is negative. An empty separator splits characters.
func splitPart(s, separator string, n int64) string {
	if separator == "" {
		return substring(s, n, 1)
	}
	if n < 0 {
		n += int64(strings.Count(s, separator)) + 2
	}
	for more := n > 0; more; n-- {
		var part string
		part, s, more = strings.Cut(s, separator)
		if n == 1 {
			return part
		}
	}
	return ""
}
