package nrc

import "fmt"

// Error is a fault at a place in the query: in its syntax, names or types, or met while running it.
type Error struct {
	At      Origin
	Message string
	Hint    string // what to do about it; may be empty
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
