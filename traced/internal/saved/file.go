// Package saved keeps a run in a file, and checks such a file against tables by the paper's
// consistency judgment. The format is in docs/trace-file.md; a file of version 1 must always verify.
//
// A file may come from anyone. No number in it is trusted with an allocation: its body is decoded
// alongside a fresh run, and only as far as the two agree.
package saved

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/engine"
)

// Version is that of the files that this release writes.
const Version = 2

const (
	magic       = "provq trace "
	trailerForm = "\nsha256 %x\n"
	trailerSize = len("\nsha256 \n") + 2*sha256.Size
	maxHeader   = 64 << 20
)

var (
	firstLine = regexp.MustCompile(`^` + magic + `([1-9]\d{0,8})\r?\n`)
	trailer   = regexp.MustCompile(`\nsha256 [0-9a-f]{64}\r?\n`)
)

// Header is all of a file but the decisions and the result's values.
type Header struct {
	Query   string        `json:"query"`
	NRC     bool          `json:"nrc,omitempty"` // the query is NRC rather than SQL
	Now     string        `json:"now,omitempty"` // the time that Program has for the clock, if Query reads it
	Program string        `json:"program"`
	Places  [][2]int      `json:"places"` // in Query, of each term of Program, outermost first
	Columns []Column      `json:"columns"`
	Options table.Options `json:"options"`
	Inputs  []Input       `json:"inputs"`
}

// Column is a column of the result or of an input. One that was not read has no type.
type Column struct {
	Name string `json:"name"`
	Type string `json:"type,omitempty"`
	// Meaning is that of an input's text.
	Meaning string `json:"meaning,omitempty"`
}

// Input is a table as it was when the trace was made.
type Input struct {
	Name    string `json:"name"`
	File    string `json:"file"`              // "-" for standard input
	Part    string `json:"part,omitempty"`    // a sheet of a workbook or a file of an archive
	Pattern bool   `json:"pattern,omitempty"` // File is a pattern of files
	SHA256  string `json:"sha256"`
	Rows    int    `json:"rows"`
	Key     string `json:"key,omitempty"` // the column that names rows
	// Read is how the file was found to be written. Version 1 does not have it.
	Read    *table.Dialect `json:"read,omitempty"`
	Columns []Column       `json:"columns"`
}

// File is a saved trace whose checksum is right.
type File struct {
	Header
	body []byte // compressed

	// Judge, which the caller of Verify may set, says whether an operation that fails makes the query fail.
	Judge engine.Judge
}

// The faults of a file.
var (
	ErrNotTrace  = errors.New(`it is not a saved trace; "provq trace --save FILE" makes one`)
	ErrNewer     = errors.New("it needs a newer provq")
	ErrCut       = errors.New("it is cut short: the checksum at its end is missing")
	ErrAltered   = errors.New("it was altered or damaged after it was saved: its checksum does not match")
	ErrMalformed = errors.New("it is malformed")
)

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// Read reads a file and checks its version and checksum.
func Read(ctx context.Context, r io.Reader) (*File, error) {
	var data bytes.Buffer
	if _, err := io.CopyN(&data, r, int64(len(magic))+16); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start, version, err := checkVersion(data.Bytes())
	if err != nil {
		return nil, err
	}
	for err == nil {
		err = limit.Reserve(ctx, 2*int64(data.Len()))
		if err == nil {
			_, err = io.CopyN(&data, r, int64(data.Len()))
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	content, err := unseal(data.Bytes())
	if err != nil {
		return nil, err
	}
	f, err := decode(content[min(start, len(content)):])
	if err == nil && version == 1 {
		f.Options = f.Options.UnderFirstRules()
	}
	return f, err
}

// checkVersion returns the length of the first line, and the version that it gives.
func checkVersion(start []byte) (length, version int, err error) {
	match := firstLine.FindSubmatch(start)
	switch {
	case match == nil && len(start) > 0 && bytes.HasPrefix([]byte(magic), bytes.TrimRight(start, "0123456789")):
		return 0, 0, ErrCut
	case match == nil:
		return 0, 0, ErrNotTrace
	}
	version, _ = strconv.Atoi(string(match[1]))
	if version > Version {
		return 0, 0, fmt.Errorf("%w: it has version %d of the format, and this release reads up to version %d", ErrNewer, version, Version)
	}
	return len(match[0]), version, nil
}

// unseal returns what the checksum covers.
func unseal(data []byte) ([]byte, error) {
	content := data[:max(len(data)-trailerSize, 0)]
	end := data[len(content):]
	switch {
	case string(end) == fmt.Sprintf(trailerForm, sha256.Sum256(content)):
		return content, nil
	case trailer.Match(data):
		return nil, ErrAltered
	}
	return nil, ErrCut
}

func decode(content []byte) (*File, error) {
	header, body, _ := bytes.Cut(content, []byte("\n"))
	if len(header) > maxHeader {
		return nil, malformed("its header is longer than %d MiB", maxHeader>>20)
	}
	f := &File{body: body}
	if err := json.Unmarshal(header, &f.Header); err != nil {
		return nil, malformed("its header: %v", err)
	}
	if err := f.Options.Validate(); err != nil {
		return nil, malformed("its reading options: %v", err)
	}
	return f, nil
}

// seal writes a file around the compressed body that writeBody produces.
func seal(w io.Writer, header *Header, writeBody func(io.Writer) error) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(header); err != nil {
		return err
	}
	if text.Len() > maxHeader {
		return fmt.Errorf("the query is too large to save: it takes more than %d MiB", maxHeader>>20)
	}
	sum := sha256.New()
	content := io.MultiWriter(w, sum)
	if _, err := fmt.Fprintf(content, "%s%d\n%s", magic, Version, text.Bytes()); err != nil {
		return err
	}
	if err := writeBody(content); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, trailerForm, sum.Sum(nil))
	return err
}
