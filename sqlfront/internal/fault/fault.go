// Package fault stops the lowering of a query. A fault is a panic with an *nrc.Error, which
// sqlfront.Lower recovers.
package fault

import (
	"fmt"

	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// Fail stops at a mistake in the query.
func Fail(at terms.At, format string, args ...any) { Hint(at, "", format, args...) }

// Hint is Fail with advice on what to write.
func Hint(at terms.At, hint, format string, args ...any) {
	panic(&nrc.Error{At: nrc.Origin(at), Message: fmt.Sprintf(format, args...), Hint: hint})
}

// Refuse stops at a construct that provq does not have.
func Refuse(at terms.At, construct, hint string) {
	Hint(at, hint, "%s is not supported", construct)
}
