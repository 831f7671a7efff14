package nrc

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Error is a fault at a place in the query: in its syntax, names or types, or met while running it.
type Error struct {
	At      Origin
	Message string
	Hint    string // what to do about it; may be empty
	Cause   error  // the error that Message repeats, if callers may want to tell it apart
}

// Errorf returns an Error without a hint.
func Errorf(at Origin, format string, args ...any) *Error {
	return &Error{At: at, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Hint == "" {
		return e.Message
	}
	return e.Message + "; " + e.Hint
}

// Unwrap returns the Cause.
func (e *Error) Unwrap() error { return e.Cause }

// Position returns the line and the column in characters, both from 1, of a byte offset in text.
func Position(text string, offset int) (line, column int) {
	before := text[:min(offset, len(text))]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
}
