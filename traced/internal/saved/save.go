package saved

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/nrc"
	"github.com/provq/provq/nrc/anf"
	"github.com/provq/provq/nrc/syntax"
	"github.com/provq/provq/traced/internal/engine"
)

// Run is a run on tables as their files have them, with what a file records about it.
type Run struct {
	Query   string
	NRC     bool
	Now     string
	Program nrc.Expr // checked; Trace ran its normal form
	Columns []string // the names under which the result's columns are shown
	Options table.Options
	Files   []table.File // of Trace.Tables
	Keys    []int        // likewise: the column that names rows, or table.NoKey
	Trace   *engine.Run
}

// Write saves a run. The same run always gives the same header, decisions and values.
func Write(ctx context.Context, w io.Writer, run Run) error {
	header, err := run.header(ctx)
	if err != nil {
		return err
	}
	return seal(w, header, func(w io.Writer) error { return writeBody(ctx, w, run.Trace) })
}

func (r Run) header(ctx context.Context) (*Header, error) {
	h := &Header{Query: r.Query, NRC: r.NRC, Now: r.Now, Program: syntax.Print(r.Program), Options: r.Options, Columns: []Column{}, Inputs: []Input{}}
	eachTerm(r.Program, func(e nrc.Expr) { h.Places = append(h.Places, [2]int{e.Meta().At.Start, e.Meta().At.End}) })
	for i, t := range r.Trace.Result().Type().Fields {
		h.Columns = append(h.Columns, Column{Name: r.Columns[i], Type: t.String()})
	}
	for i, t := range r.Trace.Tables() {
		digest, err := r.Files[i].SHA256(ctx)
		if err != nil {
			return nil, err
		}
		source := r.Files[i].Source()
		in := Input{Name: t.Name(), File: filepath.ToSlash(source.Path), Part: source.Part, Pattern: source.Pattern, SHA256: digest, Rows: t.Rows()}
		in.Read = new(r.Files[i].Dialect())
		if r.Keys[i] != table.NoKey {
			in.Key = t.Names()[r.Keys[i]]
		}
		for c, name := range t.Names() {
			in.Columns = append(in.Columns, Column{Name: name})
			if t.Column(c) != nil {
				in.Columns[c].Type = t.Column(c).Type().String()
				in.Columns[c].Meaning = t.Meaning(c).String()
			}
		}
		h.Inputs = append(h.Inputs, in)
	}
	return h, h.readsBackAs(r.Trace.Program())
}

// readsBackAs makes sure that no file is written which could never verify.
func (h *Header) readsBackAs(want *anf.Program) error {
	var got *anf.Program
	e, err := h.parse()
	if err == nil {
		got, err = h.recorded(e)
	}
	if err == nil && !slices.EqualFunc(got.Steps, want.Steps, sameStep) {
		err = errors.New("it has other steps")
	}
	if err != nil {
		return errors.New("the trace cannot be saved, as its program does not read back: " + err.Error())
	}
	return nil
}

func sameStep(a, b *anf.Step) bool {
	return len(a.Args) == len(b.Args) && a.Type().Equal(b.Type()) && (len(a.Args) == 0 || trace.Form(a) == trace.Form(b))
}
