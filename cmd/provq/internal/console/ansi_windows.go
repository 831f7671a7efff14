package console

import (
	"io"
	"os"

	"golang.org/x/sys/windows"
)

// EnableANSI makes the console that w writes to obey escape sequences, and reports whether it does.
func EnableANSI(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	var mode uint32
	handle := windows.Handle(f.Fd())
	return windows.GetConsoleMode(handle, &mode) == nil && windows.SetConsoleMode(handle, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
