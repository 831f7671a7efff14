package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/provq/provq/internal/limit"
)

// store holds bytes that can be read again and again.
type store interface {
	size() int64
	read(use func(io.ReaderAt) error) error
	close() error
}

var errChanged = errors.New("it changed while it was in use")

// file is a regular file. It is open only while it is read.
type file struct {
	path string
	info os.FileInfo
}

func (f file) size() int64  { return f.info.Size() }
func (f file) close() error { return nil }

func (f file) read(use func(io.ReaderAt) error) error {
	r, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	if f.changed(r) {
		return errChanged
	}
	err = use(r)
	if f.changed(r) {
		return errChanged
	}
	return err
}

func (f file) changed(r *os.File) bool {
	now, err := r.Stat()
	return err != nil || !os.SameFile(f.info, now) || now.Size() != f.info.Size() || !now.ModTime().Equal(f.info.ModTime())
}

// pipe reads a named pipe or a device. Opening one can block, so that waits for the first Read.
type pipe struct {
	path string
	file *os.File
}

func (p *pipe) Read(b []byte) (n int, err error) {
	if p.file == nil {
		p.file, err = os.Open(p.path)
		if err != nil {
			return 0, err
		}
	}
	n, err = p.file.Read(b)
	if err != nil {
		_ = p.file.Close()
	}
	return n, err
}

// spoolMemory is how much of a stream is kept in memory. A longer one goes to a temporary file.
const spoolMemory = 16 << 20

// spool is a copy of a stream.
type spool struct {
	length int64
	memory []byte
	file   *os.File
	listed bool // the file still has a name
}

// spoolOf copies r. It returns when ctx ends even if r is waiting for input.
func spoolOf(ctx context.Context, name string, r io.Reader) (store, error) {
	s := new(spool)
	done := make(chan error)
	go func() {
		err := pump(ctx, r, limit.Begin(ctx, "reading "+name, 0), func(b []byte) error { return s.write(ctx, b) })
		select {
		case done <- err:
		case <-ctx.Done():
			_ = s.close()
		}
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, errors.Join(err, s.close())
		}
		return s, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *spool) write(ctx context.Context, b []byte) (err error) {
	s.length += int64(len(b))
	if s.length <= spoolMemory {
		s.memory = append(s.memory, b...)
		return limit.Reserve(ctx, int64(len(b)))
	}
	if s.file == nil {
		s.file, err = os.CreateTemp("", "provq-*")
		if err != nil {
			return spoolError(err)
		}
		// Where an open file can lose its name, nothing is left behind however the process ends.
		s.listed = os.Remove(s.file.Name()) != nil
		b = append(s.memory, b...)
		s.memory = nil
	}
	_, err = s.file.Write(b)
	if err != nil {
		return spoolError(err)
	}
	return nil
}

// spoolError does not wrap err, which would pass for a fault of the file being read.
func spoolError(err error) error {
	return fmt.Errorf("no temporary copy could be made (%s); TMPDIR says where it goes", err.Error())
}

func (s *spool) size() int64 { return s.length }

func (s *spool) read(use func(io.ReaderAt) error) error {
	if s.file != nil {
		return use(s.file)
	}
	return use(bytes.NewReader(s.memory))
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if errors.Is(err, os.ErrClosed) {
		return nil
	}
	if s.listed {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}
