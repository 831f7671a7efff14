package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/provq/provq/internal/report"
	"github.com/provq/provq/internal/saved"
	"github.com/provq/provq/internal/table"
)

// Save writes the run as a file for Verify.
func (r *Run) Save(ctx context.Context, w io.Writer) error {
	run := saved.Run{
		Query: r.Query.Text, NRC: r.Query.NRC, Program: r.Expr, Columns: r.Result(ctx).Type().Names,
		Options: r.db.config.Read, Files: r.Files(), Trace: r.Trace,
	}
	for _, in := range r.inputs {
		if in.edits != nil {
			return errors.New("a run that was adapted to edits cannot be saved, as no file holds its tables")
		}
		run.Keys = append(run.Keys, in.key)
	}
	return saved.Write(ctx, w, run)
}

// Verify checks the trace saved at path against the tables in args, which are as for Open. With none,
// a table that is not in the current folder is looked for where it was recorded to be.
func Verify(ctx context.Context, path string, args []string, stdin io.Reader) (_ *saved.Verdict, err error) {
	file, err := readSaved(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("cannot verify %s: %w", path, err)
	}
	db, err := Open(args, stdin, Config{Read: file.Options})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var folders []string
	if len(args) == 0 {
		folders = []string{".", filepath.Dir(path)}
	}
	verdict, err := saved.Verify(ctx, file, func(ctx context.Context, in saved.Input) (*table.File, error) {
		source, err := db.findRecorded(in, folders)
		if err != nil {
			return nil, err
		}
		source.Name = in.Name
		return db.openVersion(ctx, source)
	})
	if errors.Is(err, saved.ErrMalformed) {
		err = fmt.Errorf("cannot verify %s: %w", path, err)
	}
	return verdict, err
}

// Verified returns the bare result of a trace that holds.
func Verified(ctx context.Context, v *saved.Verdict) *report.Document {
	r := &Run{Program: &Program{Columns: v.Columns}, Trace: v.Run}
	return &report.Document{Query: v.Query, Result: r.Result(ctx), HowExact: r.HowExact()}
}

func readSaved(ctx context.Context, path string) (file *saved.File, err error) {
	f, err := os.Open(path)
	if err == nil {
		defer func() { _ = f.Close() }()
		file, err = saved.Read(ctx, f)
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return file, err
}

// findRecorded finds a table by its name, or else by its recorded path from one of folders. A path that
// only the saved trace names must be a plain file: a device or a pipe could be read for ever.
func (db *Database) findRecorded(in saved.Input, folders []string) (table.Source, error) {
	offered := db.catalog.Sources()
	source, err := db.catalog.Lookup(in.Name)
	switch {
	case err == nil && (isPlainFile(source.Path) || slices.ContainsFunc(offered, func(s table.Source) bool { return s.Path == source.Path })):
		return source, nil
	case err == nil:
		return source, fmt.Errorf("%s is not a plain file", source.Path)
	case !errors.Is(err, table.ErrNotFound):
		return source, err
	case folders == nil:
		return source, fmt.Errorf("%w; a file of another name is given as %s=FILE", err, in.Name)
	case in.File == "-":
		return source, fmt.Errorf("it was read from standard input; give it after the saved trace, as %s=FILE", in.Name)
	}
	for _, folder := range folders {
		path := filepath.FromSlash(in.File)
		if !filepath.IsAbs(path) {
			path = filepath.Join(folder, path)
		}
		if isPlainFile(path) {
			return table.Source{Path: path}, nil
		}
	}
	return source, fmt.Errorf("it is neither in the current folder nor at %s; give it after the saved trace, as %s=FILE", in.File, in.Name)
}

func isPlainFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
