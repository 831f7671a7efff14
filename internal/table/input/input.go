// Package input turns a file or a stream, compressed or not and in any encoding, into text that
// can be read many times and at any offset.
package input

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/transform"

	"github.com/provq/provq/internal/limit"
)

// Input is an opened file or stream.
type Input struct {
	Encoding string
	Guessed  bool     // the encoding is not UTF-8, and neither the user nor a byte-order mark named it
	Examined bool     // the start of the text has bytes that are not UTF-8, and Guess has seen them
	Packing  []string // "gzip", "zstd" or "zip", from the outside in
	Member   string   // the file that was taken from a zip archive
	Workbook bool     // the text is a zip archive that is an Office document
	Start    int64    // where the text starts, after any byte-order mark

	name      string
	raw, text store
}

// Open reads from r, or from the file at path if r is nil, and unpacks it. Member names the file to take
// from a zip archive, and may be "" if that has only one.
func Open(ctx context.Context, name, path string, r io.Reader, member string) (*Input, error) {
	in := &Input{name: name}
	err := in.openRaw(ctx, path, r)
	if err == nil {
		in.text = in.raw
		err = in.unpack(ctx, member)
	}
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

func (in *Input) openRaw(ctx context.Context, path string, r io.Reader) (err error) {
	if r != nil {
		in.raw, err = spoolOf(ctx, in.name, r)
		return err
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a folder")
	case info.Mode().IsRegular() && info.Size() > 0:
		in.raw = file{path, info}
		return nil
	}
	in.raw, err = spoolOf(ctx, in.name, &pipe{path: path})
	return err
}

// Decode makes the text UTF-8. Its encoding is detected unless it is named. Text that is taken for UTF-8
// is passed on unchecked. With firstRules it does as the first release did, which guessed no code page and
// lost the bytes that an encoding lacks.
func (in *Input) Decode(ctx context.Context, named string, firstRules bool) error {
	head, err := in.Head()
	if err != nil {
		return err
	}
	e, err := detect(head, named)
	if err != nil {
		return err
	}
	if e.name == UTF8 && named == "" && !firstRules && !bytes.HasPrefix(head, []byte(byteOrderMark)) {
		e, err = in.guessCodePage()
		if err != nil {
			return err
		}
	}
	in.Encoding = e.name
	in.Guessed = e.guessed
	if e.name != UTF8 {
		decoder := func(r io.Reader) (io.Reader, error) { return transform.NewReader(r, e.decoder(firstRules)), nil }
		if err := in.convert(ctx, decoder); err != nil {
			return err
		}
		head, err = in.Head()
		if err != nil {
			return err
		}
	}
	for bytes.HasPrefix(head[in.Start:], []byte(byteOrderMark)) {
		in.Start += int64(len(byteOrderMark))
	}
	return nil
}

// Head returns the first few thousand bytes of the text.
func (in *Input) Head() ([]byte, error) {
	head := make([]byte, min(in.Size(), 4096))
	return head, in.Read(func(r io.ReaderAt) error { return ReadFull(r, head, 0) })
}

// convert replaces the text by what a filter makes of it.
func (in *Input) convert(ctx context.Context, filter func(io.Reader) (io.Reader, error)) error {
	old := in.text
	err := in.Read(func(at io.ReaderAt) error {
		r, err := filter(io.NewSectionReader(at, 0, old.size()))
		if err == nil {
			in.text, err = spoolOf(ctx, in.name, r)
		}
		return err
	})
	if old != in.raw {
		err = errors.Join(err, old.close())
	}
	return err
}

// Size returns the length of the text.
func (in *Input) Size() int64 { return in.text.size() }

// Read calls use with the text. It fails if the file has changed since it was opened.
func (in *Input) Read(use func(io.ReaderAt) error) error { return in.text.read(use) }

// ReadFull fills buf from the given offset of the text.
func ReadFull(r io.ReaderAt, buf []byte, offset int64) error {
	if n, err := r.ReadAt(buf, offset); n < len(buf) {
		return err
	}
	return nil
}

// SHA256 returns the digest of the bytes as they came, in hexadecimal.
func (in *Input) SHA256(ctx context.Context) (string, error) {
	hash := sha256.New()
	err := in.raw.read(func(r io.ReaderAt) error {
		task := limit.Begin(ctx, "hashing "+in.name, in.raw.size())
		return pump(ctx, io.NewSectionReader(r, 0, in.raw.size()), task, func(b []byte) error {
			_, err := hash.Write(b)
			return err
		})
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

// pump passes all of r to write, a piece at a time.
func pump(ctx context.Context, r io.Reader, task *limit.Task, write func([]byte) error) error {
	buf := make([]byte, 64<<10)
	for ctx.Err() == nil {
		n, readErr := r.Read(buf)
		if err := write(buf[:n]); err != nil {
			return err
		}
		task.Done.Add(int64(n))
		if readErr == io.EOF {
			return nil
		}
		if readErr != nil {
			return readErr
		}
	}
	return context.Cause(ctx)
}

// Close removes any temporary files.
func (in *Input) Close() error {
	var err error
	for _, s := range []store{in.raw, in.text} {
		if s != nil {
			err = errors.Join(err, s.close())
		}
	}
	if err != nil {
		return fmt.Errorf("closing %s: %w", in.name, err)
	}
	return nil
}
