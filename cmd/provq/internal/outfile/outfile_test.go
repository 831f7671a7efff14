//go:build unix

package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

var errRefused = errors.New("refused")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writing(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

// oldFile makes a folder with one file, which holds "old".
func oldFile(t *testing.T) (dir, path string) {
	dir = t.TempDir()
	path = filepath.Join(dir, "out.csv")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	return dir, path
}

func wantFile(t *testing.T, path, want string, filesInFolder int) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	if string(got) != want || len(entries) != filesInFolder {
		t.Errorf("the file holds %.20q, want %q; the folder holds %v", got, want, entries)
	}
}

func TestWriteFileKeepsLinksAndPermissions(t *testing.T) {
	dir, path := oldFile(t)
	link, dangling := filepath.Join(dir, "link"), filepath.Join(dir, "dangling")
	must(t, errors.Join(os.Symlink("out.csv", link), os.Symlink("later.csv", dangling)))
	must(t, errors.Join(Write(link, nil, writing("new")), Write(dangling, nil, writing("first"))))
	wantFile(t, path, "new", 4)
	wantFile(t, filepath.Join(dir, "later.csv"), "first", 4)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestWriteFileRefusals(t *testing.T) {
	dir, path := oldFile(t)
	soft, hard := filepath.Join(dir, "soft"), filepath.Join(dir, "hard")
	must(t, errors.Join(os.Symlink(path, soft), os.Link(path, hard)))
	for name, want := range map[string]string{
		path: "is the input", soft: "is the input", hard: "is the input", dir + "/./out.csv": "is the input",
		dir: "is a folder", dir + "/no/out.csv": "no such file", path + "/out.csv": "not a directory",
	} {
		if err := Write(name, []string{"-", soft}, writing("new")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	wantFile(t, path, "old", 3)
}

func TestOldFileSurvivesAFailure(t *testing.T) {
	_, path := oldFile(t)
	err := Write(path, nil, func(w io.Writer) error { return errors.Join(writing("half")(w), errRefused) })
	if !errors.Is(err, errRefused) {
		t.Errorf("got %v", err)
	}
	wantFile(t, path, "old", 1)
}

// A limit on the size of files makes the system refuse a write midway, as a full disk does.
func TestOldFileSurvivesAFullDisk(t *testing.T) {
	_, path := oldFile(t)
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: old.Max}))
	err := Write(path, nil, writing(strings.Repeat("x", 2<<20)))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
	if !errors.Is(err, syscall.EFBIG) || !strings.Contains(err.Error(), "cannot write "+path) {
		t.Errorf("got %v", err)
	}
	wantFile(t, path, "old", 1)
}

func TestWriteFileToANamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	done := make(chan error)
	go func() { done <- Write(path, nil, writing("new")) }()
	wantFile(t, path, "new", 1)
	must(t, <-done)
}

// With `-o /dev/stdout >> log`, the log must be added to, not replaced.
func TestWriteFileToADescriptor(t *testing.T) {
	_, path := oldFile(t)
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	must(t, Write(fmt.Sprintf("/dev/fd/%d", f.Fd()), nil, writing(" new")))
	must(t, f.Close())
	wantFile(t, path, "old new", 1)
}
