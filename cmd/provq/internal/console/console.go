package console

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/limit"
)

// Columns returns the width of the terminal that w writes to, or 0 if it is not one.
func Columns(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// Console writes to standard error. On a terminal its last line may show progress.
type Console struct {
	mu      sync.Mutex
	w       io.Writer
	showing bool // whether that line is there
	stopped bool
}

// New returns a Console on w.
func New(w io.Writer) *Console { return &Console{w: w} }

// Print writes text, which is safe for a terminal and ends with a line break.
func (c *Console) Print(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	_, _ = io.WriteString(c.w, text) // there is nowhere left to report a failure
}

// Note writes a note, or a warning if it begins with that word.
func (c *Console) Note(note string) {
	if !strings.HasPrefix(note, "warning: ") {
		note = "note: " + note
	}
	c.Print(display.Safe(note) + "\n")
}

func (c *Console) erase() {
	if c.showing {
		_, _ = io.WriteString(c.w, "\r\x1b[K")
		c.showing = false
	}
}

// Progress first shows when work has taken this long, and is then refreshed at this interval.
const (
	patience = time.Second
	refresh  = 200 * time.Millisecond
)

// Watch shows progress until Unwatch, if the console is a terminal.
func (c *Console) Watch(progress *limit.Progress) {
	width := Columns(c.w)
	if width == 0 || os.Getenv("TERM") == "dumb" || !EnableANSI(c.w) {
		return
	}
	start := time.Now()
	var tick func()
	tick = func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.erase()
		if !c.stopped {
			line := []rune(status(progress.Load(), time.Since(start)))
			for display.Width(string(line)) >= width {
				line = line[:len(line)-1]
			}
			_, _ = io.WriteString(c.w, string(line))
			c.showing = true
			time.AfterFunc(refresh, tick)
		}
	}
	time.AfterFunc(patience, tick)
}

// Unwatch removes the progress line for good.
func (c *Console) Unwatch() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	c.stopped = true
}

func status(task *limit.Task, elapsed time.Duration) string {
	text := "working"
	if task != nil {
		text = display.Safe(task.Name)
	}
	if task != nil && task.Total > 0 {
		text += fmt.Sprintf(" %d%%", min(100*task.Done.Load()/task.Total, 100))
	}
	return fmt.Sprintf("%s (%d s)", text, int(elapsed.Seconds()))
}
