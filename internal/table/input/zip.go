package input

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
)

// ErrNoTable is matched by the error for a sound file that holds something other than one table.
var ErrNoTable = errors.New("it holds no table")

// IsZip reports whether a file that starts with head is a zip archive, as a workbook is too.
func IsZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Zip is a zip archive.
type Zip struct {
	files []*zip.File
	size  int64
}

// OpenZip reads an archive's list of files.
func OpenZip(r io.ReaderAt, size int64) (*Zip, error) {
	archive, err := zip.NewReader(r, size)
	// No name is used as a path, so none is insecure.
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errors.New("it starts as a workbook or zip archive does, but is damaged or cut short")
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	return &Zip{archive.File, size}, nil
}

// IsWorkbook reports whether the archive is an Office document rather than a bundle of files.
func (z *Zip) IsWorkbook() bool { return z.Has("[Content_Types].xml") || z.Has("xl/workbook.xml") }

// Has reports whether the archive has a file.
func (z *Zip) Has(name string) bool { return z.find(name) != nil }

// find allows for another case and for backslashes, both of which some programs write.
func (z *Zip) find(name string) *zip.File {
	i := slices.IndexFunc(z.files, func(f *zip.File) bool { return f.Name == name })
	if i < 0 {
		i = slices.IndexFunc(z.files, func(f *zip.File) bool { return strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) })
	}
	if i < 0 {
		return nil
	}
	return z.files[i]
}

// Open returns the contents of a file and their size.
func (z *Zip) Open(name string) (io.Reader, int64, error) {
	const encryptedFlag = 1
	f := z.find(name)
	switch {
	case f == nil:
		return nil, 0, fmt.Errorf("the archive has no file %s", name)
	case f.Flags&encryptedFlag != 0:
		return nil, 0, errors.New("it is encrypted; unpack it with its password")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, 0, errors.New("it is compressed by a method other than deflate; unpack it")
	}
	// Package zip holds a file to the size that is declared for it.
	size := int64(min(f.UncompressedSize64, math.MaxInt64))
	packed := int64(min(f.CompressedSize64, uint64(z.size)))
	if err := CheckExpansion(packed, size); err != nil {
		return nil, 0, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, 0, Damaged("zip", err)
	}
	return &guardedReader{unpacked: r, format: "zip", packed: func() int64 { return packed }}, size, nil
}

// Tables returns the files that are named as tables are. If there is only one file, its name does not matter.
func (z *Zip) Tables() []string {
	var names []string
	for _, f := range z.files {
		if !strings.HasSuffix(f.Name, "/") && !IsHidden(path.Base(f.Name)) && !strings.HasPrefix(f.Name, "__MACOSX/") {
			names = append(names, f.Name)
		}
	}
	if len(names) == 1 {
		return names
	}
	names = slices.DeleteFunc(names, func(name string) bool { return TrimExtensions(name) == name })
	// Beside other tables, a .txt is likely to be a text about them.
	if others := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return Extension(name) == ".txt" }); len(others) > 0 {
		return others
	}
	return names
}

// unzip replaces the text by a file of the archive that it is, unless that is a workbook.
func (in *Input) unzip(ctx context.Context, member string) error {
	return in.Rewrite(ctx, func(r io.ReaderAt, w io.Writer) error {
		z, err := OpenZip(r, in.Size())
		if err != nil {
			return err
		}
		in.Workbook = z.IsWorkbook()
		if in.Workbook {
			return errKeep
		}
		in.Member, err = z.choose(member)
		if err != nil {
			return err
		}
		contents, size, err := z.Open(in.Member)
		if err != nil {
			return err
		}
		in.Packing = append(in.Packing, "zip")
		return in.copyAll(ctx, w, contents, size)
	})
}

func (z *Zip) choose(member string) (string, error) {
	if member != "" {
		return member, nil
	}
	const listed = 5
	switch tables := z.Tables(); {
	case z.Has("mimetype") && z.Has("content.xml"):
		return "", errors.New("it is an OpenDocument file; save it as .xlsx or CSV")
	case len(tables) == 0:
		return "", ErrNoTable
	case len(tables) > 1:
		return "", fmt.Errorf("it holds %d tables, such as %s; name one in the query, as ARCHIVE.TABLE", len(tables), strings.Join(tables[:min(len(tables), listed)], ", "))
	default:
		return tables[0], nil
	}
}
