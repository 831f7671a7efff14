package saved

import (
	"bufio"
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/traced/internal/engine"
)

// The bytes that begin the decisions of a step, and the result.
const (
	tagCond     = 'c'
	tagLoop     = 'l'
	tagDistinct = 'd'
	tagGroup    = 'g'
	tagOrder    = 'o'
	tagWindow   = 'w'
	tagClosure  = 'u'
	tagResult   = 'r'
)

// tagOf returns the tag of a step that makes decisions.
func tagOf(step *anf.Step) byte {
	switch term := step.Term.(type) {
	case *nrc.If:
		return tagCond
	case *nrc.Distinct:
		return tagDistinct
	case *nrc.Group:
		return tagGroup
	case *nrc.Order:
		return tagOrder
	case *nrc.Recursion:
		if term.Distinct {
			return tagClosure
		}
		return tagLoop
	case *nrc.Window:
		return tagWindow
	case *nrc.For, *nrc.Fold:
		return tagLoop
	case *nrc.Var, *nrc.Table, *nrc.Const, *nrc.Let, *nrc.Record, *nrc.Field, *nrc.Call, *nrc.Cast,
		*nrc.None, *nrc.Single, *nrc.Union, *nrc.Empty, *nrc.Exists, *nrc.Range:
	}
	panic(fmt.Sprintf("saved: a %T makes no decision", step.Term))
}

// An encoder writes a body. Paths and outcomes are written as differences, which mostly repeat, and so
// compress to almost nothing.
type encoder struct {
	ctx    context.Context
	to     io.Writer
	buffer []byte
}

// flushSize is how many bytes are gathered before they are compressed.
const flushSize = 64 << 10

func writeBody(ctx context.Context, w io.Writer, run *engine.Run) error {
	run, err := run.Listed(ctx)
	if err != nil {
		return err
	}
	compressed, err := flate.NewWriter(w, flate.BestSpeed)
	if err != nil {
		return err
	}
	e := &encoder{ctx: ctx, to: compressed}
	for step, decisions := range run.Decisions() {
		if err := e.decisions(tagOf(step), decisions); err != nil {
			return err
		}
	}
	e.buffer = append(e.buffer, tagResult)
	if err := visitResult(run.Result(), e); err != nil {
		return err
	}
	if err := e.flush(0); err != nil {
		return err
	}
	return compressed.Close()
}

// flush empties the buffer if it has at least size bytes.
func (e *encoder) flush(size int) error {
	if len(e.buffer) < size {
		return nil
	}
	if err := context.Cause(e.ctx); err != nil {
		return err
	}
	_, err := e.to.Write(e.buffer)
	e.buffer = e.buffer[:0]
	return err
}

func (e *encoder) count(n int)      { e.buffer = binary.AppendUvarint(e.buffer, uint64(n)) }
func (e *encoder) difference(n int) { e.buffer = binary.AppendVarint(e.buffer, int64(n)) }

func (e *encoder) decisions(tag byte, decisions iter.Seq[trace.Decision]) error {
	e.buffer = append(e.buffer, tag)
	var path []int
	last := 0
	for d := range decisions {
		e.count(1 + len(d.Outcome))
		if path == nil {
			path = make([]int, len(d.Path))
		}
		for i, ordinal := range d.Path {
			e.difference(ordinal - path[i])
			path[i] = ordinal
		}
		for _, n := range d.Outcome {
			e.difference(n - last)
			last = n
		}
		if err := e.flush(flushSize); err != nil {
			return err
		}
	}
	e.count(0)
	return nil
}

func (e *encoder) rows(n int) error {
	e.count(n)
	return nil
}

func (e *encoder) value(text []byte, valid bool) error {
	if valid {
		e.count(1 + len(text))
		e.buffer = append(e.buffer, text...)
	} else {
		e.count(0)
	}
	return e.flush(flushSize)
}

// A resultVisitor is told a result in the order in which a body has it.
type resultVisitor interface {
	rows(n int) error
	value(text []byte, valid bool) error
}

// A cellError is a visitor's error with the cell in which it arose.
type cellError struct {
	error
	row, column int
	columns     []string
}

func (c *cellError) Unwrap() error { return c.error }

// valueBatch is how many values are computed at a time, and how much is done between two looks at the context.
const valueBatch = 1024

// visitResult visits a bag: its number of rows, and then each cell, row by row.
func visitResult(bag engine.Bag, v resultVisitor) error {
	if err := v.rows(bag.Len()); err != nil {
		return err
	}
	row := bag.Type()
	vectors := make([]scalar.Vector, len(row.Fields))
	var text []byte
	for i := range bag.Len() {
		for c, t := range row.Fields {
			var err error
			if t.Form != nrc.ScalarForm {
				err = visitResult(bag.Nested(i, c), v)
			} else {
				if i%valueBatch == 0 {
					bag.Values(c, i, min(i+valueBatch, bag.Len()), &vectors[c])
				}
				value := vectors[c].At(i % valueBatch)
				text = value.Append(text[:0])
				err = v.value(text, value.Valid)
			}
			if err != nil {
				return &cellError{err, i, c, row.Names}
			}
		}
	}
	return nil
}

// A decoder reads a body. After its first fault it gives zeros.
type decoder struct {
	from *bufio.Reader
	err  error
}

func newDecoder(body []byte) *decoder {
	return &decoder{from: bufio.NewReaderSize(flate.NewReader(bytes.NewReader(body)), flushSize)}
}

func (d *decoder) fail(err error) {
	switch {
	case d.err != nil || err == nil:
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		d.err = malformed("its body ends too soon")
	default:
		d.err = malformed("its body: %v", err)
	}
}

// maxNumber bounds the numbers of a body, so that adding to one cannot overflow.
const maxNumber = 1 << 40

func (d *decoder) count() int {
	n, err := binary.ReadUvarint(d.from)
	d.fail(err)
	if n > maxNumber {
		d.fail(errors.New("a number is out of range"))
	}
	if d.err != nil {
		return 0
	}
	return int(n)
}

func (d *decoder) difference() int {
	n := d.count()
	return n>>1 ^ -(n & 1)
}

func (d *decoder) expect(tag byte) {
	got, err := d.from.ReadByte()
	d.fail(err)
	if got != tag {
		d.fail(errors.New("the decisions are not those of the program"))
	}
}

// text reads n bytes into buffer.
func (d *decoder) text(buffer []byte, n int) []byte {
	buffer = append(buffer[:0], make([]byte, n)...)
	_, err := io.ReadFull(d.from, buffer)
	d.fail(err)
	return buffer
}

func (d *decoder) end() {
	if _, err := d.from.ReadByte(); err == nil {
		d.fail(errors.New("it goes on after the result"))
	} else if err != io.EOF {
		d.fail(err)
	}
}
