package grid

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestRowsAreFoundPastLineBreaks(t *testing.T) {
	var text strings.Builder
	g := NewWriter(&text)
	for _, cell := range []string{"a", "b\r\n\"c\"\n", "d"} {
		g.Text([]byte(cell))
		g.Empty()
		if err := g.EndRow(); err != nil {
			t.Fatal(err)
		}
	}
	if err := g.Flush(); err != nil || text.String() != "\"a\",\n\"b\r\n\"\"c\"\"\n\",\n\"d\",\n" {
		t.Errorf("wrote %q, %v", text.String(), err)
	}
	for line, row := range []int{0, 1, 1, 1, 2} {
		if got := g.RowAt(line); got != row {
			t.Errorf("line %d is in row %d, want %d", line, got, row)
		}
	}
}

func TestARefusedRowIsNotKept(t *testing.T) {
	r, w := io.Pipe()
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	g := NewWriter(w)
	for range 100 {
		g.Text(make([]byte, flushSize))
	}
	if kept, err := len(g.buf), g.EndRow(); kept > 2*flushSize || !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("%d bytes are kept, and the error is %v", kept, err)
	}
}
