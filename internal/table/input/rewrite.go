package input

import (
	"context"
	"errors"
	"io"

	"github.com/provq/provq/internal/limit"
)

// errKeep ends a Rewrite without a change.
var errKeep = errors.New("keep the text")

// Rewrite replaces the text by what a function writes, given the old text. The digest stays that of
// the bytes as they came.
func (in *Input) Rewrite(ctx context.Context, write func(old io.ReaderAt, w io.Writer) error) error {
	next := new(spool)
	w := &spoolWriter{ctx: ctx, spool: next, from: in.raw.size()}
	err := in.Read(func(old io.ReaderAt) error { return write(old, w) })
	if errors.Is(err, errKeep) {
		return nil
	}
	if err != nil {
		return errors.Join(err, next.close())
	}
	if in.text != in.raw {
		err = in.text.close()
	}
	in.text = next
	in.Start = 0
	return err
}

type spoolWriter struct {
	ctx   context.Context
	spool *spool
	from  int64 // the size of the file from which all this is made
}

func (w *spoolWriter) Write(b []byte) (int, error) {
	if err := CheckExpansion(w.from, w.spool.length); err != nil {
		return 0, err
	}
	if w.ctx.Err() != nil {
		return 0, context.Cause(w.ctx)
	}
	return len(b), w.spool.write(w.ctx, b)
}

func (in *Input) copyAll(ctx context.Context, w io.Writer, r io.Reader, size int64) error {
	return pump(ctx, r, limit.Begin(ctx, "reading "+in.name, size), func(b []byte) error {
		_, err := w.Write(b)
		return err
	})
}

// Derive returns an input that reads as this one does until it is rewritten, and is closed on its own.
func (in *Input) Derive() *Input {
	shared := &borrowed{in.text}
	return &Input{name: in.name, raw: shared, text: shared}
}

// borrowed is a store that another input will close.
type borrowed struct{ store }

func (*borrowed) close() error { return nil }
