// Package jsonrows reads JSON objects as rows: one after another, as JSON Lines has them, or in an array.
// A nested field is a column with a dotted name, and an array is a cell that holds its JSON text.
package jsonrows

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/table/grid"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

var start = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*(\[\s*)?\{\s*"([^"\\\n]|\\.)*"\s*:`)
})

// Recognize reports whether text starts with an object or an array of objects.
func Recognize(head []byte) bool {
	head = bytes.TrimSpace(head)
	return len(head) > 0 && (head[0] == '{' || head[0] == '[') && start().Match(head)
}

// Void is written for a null in a row of nothing but nulls, which would otherwise be blank. It is a
// code point that Unicode sets aside for a program's own use.
const Void = "\ufdd0"

// Reader writes objects to a grid, below a row of their fields' names.
type Reader struct {
	// Within is the field that holds the rows, if the text is one object around them.
	Within string
	// HasVoid says that Void was written.
	HasVoid bool
	// Starts are the offsets at which the rows start.
	Starts []int64

	text   *io.SectionReader
	name   string // in messages
	around bool   // Within is set, if only to ""

	root   field
	fields int

	// These hold for one pass.
	decoder *jsontext.Decoder
	out     *grid.Writer // nil when the pass only looks for the columns
	cells   []cell       // of the current row
	values  []byte       // their text
	record  int          // counts the objects of all passes
}

// A field is a name at some depth. It is a column if it has held something other than an object or null,
// or has no fields of its own.
type field struct {
	name     string
	children []*field
	byName   map[string]*field
	hasValue bool

	column int
	record int // the latest object that had the field
}

type cell struct {
	start, end int // in Reader.values
	set, bare  bool
}

// Error is a fault at some offset of the text.
type Error struct {
	Offset  int64
	Problem string
}

func (e *Error) Error() string { return e.Problem }

var errEnough = errors.New("enough rows")

// NewReader reads the first rows. If mayWrap is set, one object that has one array of objects stands for that array.
func NewReader(ctx context.Context, text *io.SectionReader, name string, mayWrap bool) (*Reader, error) {
	r := &Reader{text: text, name: name}
	if mayWrap {
		r.Within, r.around = r.findWrapped(ctx)
	}
	if err := r.pass(ctx, grid.SampleRows); err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	return r, nil
}

// Write writes the names and the rows. After grid.ErrReshaped, it succeeds with a new grid.
func (r *Reader) Write(ctx context.Context, out *grid.Writer) error {
	r.out = out
	r.cells = nil
	r.writeNames(&r.root, "")
	if err := out.EndRow(); err != nil {
		return err
	}
	switch err := r.pass(ctx, math.MaxInt); {
	case err != nil:
		return err
	case r.out == nil:
		return grid.ErrReshaped
	case len(r.cells) == 0:
		return fmt.Errorf("%w: it has no object with a field", input.ErrNoTable)
	}
	return nil
}

// writeNames numbers the columns below a field, and writes their names.
func (r *Reader) writeNames(parent *field, prefix string) {
	for _, f := range parent.children {
		if f.hasValue || len(f.children) == 0 {
			f.column = len(r.cells)
			r.cells = append(r.cells, cell{})
			r.out.Text([]byte(prefix + f.name))
		}
		r.writeNames(f, prefix+f.name+".")
	}
}

// rewind starts a new decoder. Both of the faults that it allows are found here, more cheaply.
func (r *Reader) rewind(ctx context.Context) {
	text := &watchedReader{ctx, io.NewSectionReader(r.text, 0, r.text.Size()), limit.Begin(ctx, "reading "+r.name, r.text.Size())}
	r.decoder = jsontext.NewDecoder(text, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// watchedReader shows its progress, and ends with the context or the memory.
type watchedReader struct {
	ctx  context.Context
	r    io.Reader
	task *limit.Task
}

func (w *watchedReader) Read(b []byte) (int, error) {
	if err := limit.Reserve(w.ctx, int64(len(b))); err != nil {
		return 0, err
	}
	n, err := w.r.Read(b)
	w.task.Done.Add(int64(n))
	return n, err
}

// findWrapped returns the field that holds the rows in a text such as {"count": 2, "data": [{...}, {...}]}.
// A fault is left for the reading of the rows to report.
func (r *Reader) findWrapped(ctx context.Context) (within string, found bool) {
	r.rewind(ctx)
	d := r.decoder
	if token, err := d.ReadToken(); err != nil || token.Kind() != '{' {
		return "", false
	}
	arrays := 0
	for d.PeekKind() == '"' {
		token, err := d.ReadToken()
		if err != nil {
			return "", false
		}
		name := token.String()
		if d.PeekKind() == '[' {
			_, err = d.ReadToken()
			if d.PeekKind() == '{' {
				within = name
				arrays++
			}
		} else {
			err = d.SkipValue()
		}
		for err == nil && d.StackDepth() > 1 {
			_, err = d.ReadToken()
		}
	}
	_, closing := d.ReadToken()
	if _, after := d.ReadToken(); closing != nil || !errors.Is(after, io.EOF) || arrays != 1 {
		return "", false
	}
	return within, true
}

// pass reads up to a number of rows.
func (r *Reader) pass(ctx context.Context, rows int) error {
	r.rewind(ctx)
	r.Starts = r.Starts[:0]
	err := r.readAll(rows)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return &Error{syntax.ByteOffset, "the JSON is cut short"}
		}
		return &Error{syntax.ByteOffset, "this is not valid JSON: " + syntax.Err.Error()}
	}
	return err
}

func (r *Reader) readAll(rows int) error {
	d := r.decoder
	if r.around {
		return r.readWrapped(rows)
	}
	for {
		var err error
		if d.PeekKind() == '[' {
			err = r.readArray(rows)
		} else {
			err = r.readRow(rows)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) readWrapped(rows int) error {
	d := r.decoder
	_, err := d.ReadToken()
	for err == nil && d.PeekKind() == '"' {
		var name jsontext.Token
		name, err = d.ReadToken()
		if err == nil && name.String() == r.Within && d.PeekKind() == '[' {
			err = r.readArray(rows)
		} else if err == nil {
			err = d.SkipValue()
		}
	}
	return err
}

func (r *Reader) readArray(rows int) error {
	_, err := r.decoder.ReadToken()
	for err == nil && r.decoder.PeekKind() != ']' {
		err = r.readRow(rows)
	}
	if err == nil {
		_, err = r.decoder.ReadToken()
	}
	return err
}

func (r *Reader) fault(format string, args ...any) error {
	return &Error{r.decoder.InputOffset() - 1, fmt.Sprintf(format, args...)}
}

func (r *Reader) readRow(rows int) error {
	if len(r.Starts) == rows {
		return errEnough
	}
	token, err := r.decoder.ReadToken()
	switch {
	case err != nil:
		return err
	case token.Kind() != '{' && len(r.Starts) == 0:
		return fmt.Errorf("%w: its rows would have to be JSON objects", input.ErrNoTable)
	case token.Kind() != '{':
		return r.fault("this is no object, as each row must be")
	}
	r.Starts = append(r.Starts, r.decoder.InputOffset()-1)
	r.record++
	r.values = r.values[:0]
	if err := r.readFields(&r.root); err != nil || r.out == nil {
		return err
	}
	return r.writeRow()
}

// maxDepth bounds the nesting of objects, and so the length of a column's name.
const maxDepth = 100

// readFields reads an object after its opening brace.
func (r *Reader) readFields(parent *field) error {
	if r.decoder.StackDepth() > maxDepth {
		return r.fault("objects are nested more than %d deep, the limit", maxDepth)
	}
	for i := 0; r.decoder.PeekKind() != '}'; i++ {
		f, err := r.readName(parent, i)
		if err != nil {
			return err
		}
		if f.record == r.record {
			return r.fault("the object has the field %q twice", f.name)
		}
		f.record = r.record
		if err := r.readValue(f); err != nil {
			return err
		}
	}
	_, err := r.decoder.ReadToken()
	return err
}

// readName returns the field of a name that stands at some position in its object.
func (r *Reader) readName(parent *field, position int) (*field, error) {
	quoted, err := r.decoder.ReadValue()
	if err != nil {
		return nil, err
	}
	name, err := r.unquote(quoted)
	if err != nil {
		return nil, err
	}
	if position < len(parent.children) && parent.children[position].name == string(name) {
		return parent.children[position], nil
	}
	if f := parent.byName[string(name)]; f != nil {
		return f, nil
	}
	r.fields++
	if r.fields > scan.MaxColumns {
		return nil, r.fault("the objects have more than %d different fields, the limit", scan.MaxColumns)
	}
	if parent.byName == nil {
		parent.byName = map[string]*field{}
	}
	f := &field{name: string(name)}
	parent.children = append(parent.children, f)
	parent.byName[f.name] = f
	r.out = nil
	return f, nil
}

func (r *Reader) unquote(quoted []byte) ([]byte, error) {
	if !utf8.Valid(quoted) {
		return nil, r.fault("this is not UTF-8; name another encoding with --encoding")
	}
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1], nil
	}
	// The decoder has checked the string, so the only fault can be half of a surrogate pair, which becomes U+FFFD.
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text, nil
}

func (r *Reader) readValue(f *field) error {
	kind := r.decoder.PeekKind()
	if kind == '{' {
		if _, err := r.decoder.ReadToken(); err != nil {
			return err
		}
		return r.readFields(f)
	}
	value, err := r.decoder.ReadValue()
	if err != nil || kind == 'n' {
		return err
	}
	if !f.hasValue && len(f.children) > 0 {
		r.out = nil
	}
	f.hasValue = true
	if r.out == nil {
		return nil
	}
	switch kind {
	case '"':
		value, err = r.unquote(value)
	case '[':
		value = value.Clone()
		err = value.Compact()
	default: // a number or a truth value
	}
	start := len(r.values)
	r.values = append(r.values, value...)
	r.cells[f.column] = cell{start: start, end: len(r.values), set: true, bare: kind != '"' && kind != '['}
	return err
}

func (r *Reader) writeRow() error {
	blank := true
	for i, c := range r.cells {
		blank = blank && !c.set
		switch {
		case blank && i == len(r.cells)-1:
			r.out.Text([]byte(Void))
			r.HasVoid = true
		case !c.set:
			r.out.Empty()
		case c.bare:
			r.out.Bare(r.values[c.start:c.end])
		default:
			r.out.Text(r.values[c.start:c.end])
		}
	}
	clear(r.cells)
	return r.out.EndRow()
}
