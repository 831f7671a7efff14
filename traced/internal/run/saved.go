package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced/internal/saved"
)

// Save writes the run as a file for Verify.
func (r *Run) Save(ctx context.Context, w io.Writer) error {
	run := saved.Run{
		Query: r.Query.Text, NRC: r.Query.NRC, Now: database.FormatNow(r.Now), Program: r.Expr, Columns: r.Result(ctx).Type().Names,
		Options: r.DB.Config().Read, Files: r.Files(), Trace: r.Trace,
	}
	for _, in := range r.Inputs {
		if in.Edited() {
			return errors.New("a run that was adapted to edits cannot be saved, as no file holds its tables")
		}
		run.Keys = append(run.Keys, in.Key)
	}
	return saved.Write(ctx, w, run)
}

// Verify checks the trace saved at path against the tables in args, which are as for database.Open. With none,
// a table that is not in the current folder is looked for where it was recorded to be.
func (Engine) Verify(ctx context.Context, path string, args []string, stdin io.Reader) (_ *answer.Verdict, err error) {
	file, err := readSaved(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("cannot verify %s: %w", path, err)
	}
	config := database.Config{Read: file.Options}
	if file.Now != "" {
		config.Now, err = database.ParseNow(file.Now)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot verify %s: %w: its time: %w", path, saved.ErrMalformed, err)
	}
	db, err := database.Open(args, stdin, config)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var folders []string
	if len(args) == 0 {
		folders = []string{".", filepath.Dir(path)}
	}
	shown := &shownQuery{db: db, header: &file.Header, files: map[string]table.File{}}
	file.Judge = shown.judge
	verdict, err := saved.Verify(ctx, file, func(ctx context.Context, in saved.Input) (table.File, error) {
		source, err := db.FindRecorded(ctx, table.Source{Name: in.Name, Path: in.File, Part: in.Part, Pattern: in.Pattern}, folders)
		if err != nil {
			return nil, err
		}
		source.Name = in.Name
		opened, err := db.OpenAsRead(ctx, source, in.Read, in.SHA256)
		if err == nil {
			shown.files[in.Name] = opened
		}
		return opened, err
	})
	if err == nil && verdict.Run != nil {
		err = shown.check(ctx, verdict)
	}
	if errors.Is(err, saved.ErrMalformed) {
		err = fmt.Errorf("cannot verify %s: %w", path, err)
	}
	if err != nil {
		return nil, err
	}
	if verdict.Failure == nil {
		r := &Run{Program: &Program{Bound: &database.Bound{Columns: verdict.Columns}, inexact: shown.program.inexact}, Trace: verdict.Run}
		verdict.Result = &answer.Document{Query: verdict.Query, Result: r.Result(ctx), HowExact: r.HowExact()}
	}
	return &verdict.Verdict, nil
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
