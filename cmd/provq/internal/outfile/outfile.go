// Package outfile writes an output file all or nothing, and never over an input.
package outfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Check refuses a path that is a folder, lies in none, or is one of the input files under
// any name, or the file that the shell has opened as standard input. Write checks the same; a
// command calls this first so as to fail before it works.
func Check(path string, inputs []string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(filepath.Dir(path))
		return cannotWrite(path, err)
	}
	if err != nil {
		return cannotWrite(path, err)
	}
	if info.IsDir() {
		return cannotWrite(path, errors.New("it is a folder"))
	}
	for _, input := range append(slices.Clip(inputs), "/dev/stdin") {
		if in, err := os.Stat(input); err == nil && info.Mode().IsRegular() && os.SameFile(info, in) {
			return cannotWrite(path, fmt.Errorf("it is the input %s, and inputs are never overwritten", input))
		}
	}
	return nil
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err // its path may be the temporary file's
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Write gives path the content that write produces, all or nothing: on any error the old file
// is as it was. It writes through a symbolic link, keeps the old file's permissions, and refuses to
// replace an input. What cannot be replaced, such as a named pipe or /dev/stdout, is written directly.
func Write(path string, inputs []string, write func(io.Writer) error) error {
	if err := Check(path, inputs); err != nil {
		return err
	}
	target, descriptor := follow(path)
	old, err := os.Stat(path)
	if err != nil {
		return replace(path, target, nil, write)
	}
	// Opening the file shows that the user may write it, which a rename would not ask.
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return cannotWrite(path, err)
	}
	if descriptor || !old.Mode().IsRegular() {
		return errors.Join(write(fileWriter{f, path}), cannotWrite(path, f.Close()))
	}
	if err := f.Close(); err != nil {
		return cannotWrite(path, err)
	}
	return replace(path, target, old, write)
}

// follow returns the file that path leads to, which need not exist, and whether the way passes
// through a name for an open descriptor. The file behind such a name belongs to whoever opened it.
func follow(path string) (target string, descriptor bool) {
	const maxLinks = 255
	for range maxLinks {
		folder, name := filepath.Split(path)
		if real, err := filepath.EvalSymlinks(folder + "."); err == nil {
			folder = real
			path = filepath.Join(real, name)
		}
		if folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd" {
			return path, true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = folder + string(filepath.Separator) + link
		}
	}
	return path, false
}

func replace(path, target string, old fs.FileInfo, write func(io.Writer) error) (err error) {
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	temporary := filepath.Join(filepath.Dir(target), ".provq-"+rand.Text()[:12]+".tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			_ = os.Remove(temporary)
		}
	}()
	if old != nil {
		_ = f.Chmod(mode) // undoes the umask, on a file system that has permissions
	}
	if err := write(fileWriter{f, path}); err != nil {
		return err
	}
	if err := cmp.Or(f.Sync(), f.Close()); err != nil {
		return cannotWrite(path, err)
	}
	return cannotWrite(path, os.Rename(temporary, target))
}

// fileWriter words its errors with the path that the user gave.
type fileWriter struct {
	file *os.File
	path string
}

func (w fileWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, cannotWrite(w.path, err)
}
