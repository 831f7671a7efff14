//go:build !windows

package console

import "io"

// EnableANSI reports that a terminal obeys escape sequences, which only Windows must be asked to do.
func EnableANSI(io.Writer) bool { return true }
