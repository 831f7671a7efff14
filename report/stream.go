package report

import (
	"context"
	"io"
	"runtime"
	"sync"

	"github.com/provq/provq/internal/limit"
)

// A complete output is made in blocks of rows, on all cores. Each block's text leaves its worker
// in chunks through a channel of its own, and the writer drains those channels in order. A worker
// that runs ahead waits when its channel is full, so memory is bounded however long a row is.
const (
	chunkBytes   = 128 << 10
	pendingBytes = 48 << 20 // made and not yet written, over all blocks
	heldBytes    = 4 << 20  // kept back at the start, so that an early error leaves no output
	maxBlockRows = 2048
)

// buffer is text in the making. Its owner calls spill wherever the text may be cut.
type buffer struct {
	bytes []byte
	send  func(full []byte) (empty []byte, err error) // nil to keep all text in bytes
	err   error                                       // the first failure; nothing is sent after it
}

func (b *buffer) text(s string) { b.bytes = append(b.bytes, s...) }

func (b *buffer) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *buffer) spill() {
	if len(b.bytes) >= chunkBytes && b.send != nil {
		b.flush()
	}
}

func (b *buffer) flush() {
	if b.err == nil {
		b.bytes, b.err = b.send(b.bytes)
	}
	b.bytes = b.bytes[:0]
}

// output writes chunks, after holding back the first few, and recycles their memory.
type output struct {
	w       io.Writer
	held    [][]byte
	written int
	free    chan []byte

	serial    bool   // whether one writer makes all rows, in order
	whenLarge func() // is called once, if not nil, before largeOutput is passed
}

func newOutput(w io.Writer) *output {
	return &output{w: w, free: make(chan []byte, pendingBytes/chunkBytes)}
}

// write takes over chunk.
func (o *output) write(chunk []byte) error {
	o.held = append(o.held, chunk)
	o.written += len(chunk)
	if o.written > largeOutput && o.whenLarge != nil {
		o.whenLarge()
		o.whenLarge = nil
	}
	if o.written < heldBytes {
		return nil
	}
	return o.release()
}

func (o *output) release() error {
	for _, chunk := range o.held {
		if _, err := o.w.Write(chunk); err != nil {
			return err
		}
		select {
		case o.free <- chunk:
		default:
		}
	}
	o.held = o.held[:0]
	return nil
}

// next returns an empty chunk to follow a full one. It is safe for concurrent use.
func (o *output) next(full []byte) []byte {
	select {
	case chunk := <-o.free:
		return chunk[:0]
	default:
		return make([]byte, 0, len(full)+len(full)/4)
	}
}

// attach makes b write to o directly.
func (o *output) attach(ctx context.Context, b *buffer) {
	b.send = func(full []byte) ([]byte, error) {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		err := o.write(full)
		return o.next(full), err
	}
}

// finish writes what remains of b and all that was held back.
func (o *output) finish(b *buffer) error {
	b.flush()
	if b.err != nil {
		return b.err
	}
	return o.release()
}

// A rowWriter writes rows lo to hi into its buffer. Each core has its own.
type rowWriter struct {
	*buffer
	rows func(ctx context.Context, lo, hi int)
}

type block struct {
	lo, hi int
	chunks chan []byte
	err    error // set before chunks is closed
}

// rows writes n rows in order, in blocks of at least minRows.
func (o *output) rows(ctx context.Context, n, minRows int, newWriter func() rowWriter) error {
	cores := runtime.GOMAXPROCS(0)
	if o.serial {
		cores = 1
	}
	step := min(max(n/(16*cores), minRows), maxBlockRows)
	task := limit.Begin(ctx, "writing", int64(n))
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer cancel()

	// The writer hands out a block for each that it finishes, so at most `ahead` are under way.
	ahead := 2 * cores
	todo := make(chan *block, ahead)
	order := make(chan *block, ahead)
	next := 0
	defer close(todo)
	handOut := func() {
		if next < n {
			b := &block{lo: next, hi: min(next+step, n), chunks: make(chan []byte, max(pendingBytes/chunkBytes/ahead, 2))}
			next = b.hi
			todo <- b
			order <- b
		}
	}
	for range ahead {
		handOut()
	}
	for range min(cores, len(order)) {
		w := newWriter()
		workers.Go(func() {
			for b := range todo {
				o.fill(ctx, b, w)
			}
		})
	}
	for len(order) > 0 {
		b := <-order
		if err := o.drain(b); err != nil {
			return err
		}
		task.Done.Add(int64(b.hi - b.lo))
		handOut()
	}
	return context.Cause(ctx)
}

func (o *output) fill(ctx context.Context, b *block, w rowWriter) {
	defer close(b.chunks)
	w.send = func(full []byte) ([]byte, error) {
		select {
		case b.chunks <- full:
			return o.next(full), nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	w.fail(context.Cause(ctx))
	if w.err == nil {
		w.rows(ctx, b.lo, b.hi)
		w.flush()
	}
	b.err = w.err
}

func (o *output) drain(b *block) error {
	for chunk := range b.chunks {
		if err := o.write(chunk); err != nil {
			return err
		}
	}
	return b.err
}
