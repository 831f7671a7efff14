package nrc

import (
	"fmt"
	"reflect"
)

// Verify reports whether e is a checked program: it is well typed, every node carries its type,
// and no conversion is left implicit.
func Verify(e Expr, schema Schema) error {
	checked, err := Check(e, schema)
	if err != nil {
		return err
	}
	return sameTyping(e, checked)
}

func sameTyping(e, checked Expr) error {
	want := typeOf(checked)
	if reflect.TypeOf(e) != reflect.TypeOf(checked) {
		return fmt.Errorf("a %T lacks its conversion to %s", e, want)
	}
	if got := typeOf(e); got == nil || !got.Equal(want) {
		return fmt.Errorf("a %T of type %s is marked %v", e, want, got)
	}
	theirs := Children(checked)
	for i, child := range Children(e) {
		if err := sameTyping(child, theirs[i]); err != nil {
			return err
		}
	}
	return nil
}

// Children returns the children of e in order of evaluation.
func Children(e Expr) []Expr {
	var children []Expr
	Each(e, func(child Expr, _ string) { children = append(children, child) })
	return children
}
