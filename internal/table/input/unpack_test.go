package input

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(io.WriteString(w, text))
	return must(&b, w.Close()).String()
}

func zstdOf(text string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

// zipped packs files, each a name and then its text.
func zipped(flags uint16, files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: files[i], Method: zip.Deflate, Flags: flags})), files[i+1]))
	}
	return must(&b, w.Close()).String()
}

func TestUnpacking(t *testing.T) {
	usual := freeExpansion
	freeExpansion = 1 << 20
	defer func() { freeExpansion = usual }()
	bomb := strings.Repeat("0", 4<<20)
	flipped := []byte(gzipped("a,b\n1,2\n"))
	flipped[len(flipped)-6]++
	for _, c := range []struct{ name, data, member, want string }{
		{"gzip with padding", gzipped("a\n") + "\x00\x00" + gzipped("1\n") + strings.Repeat("\x00", 512), "", "a\n1\n"},
		{"gzip with rubbish", gzipped("a\n") + "and then some text", "", "the gzip data is damaged"},
		{"gzip with a wrong checksum", string(flipped), "", "the gzip data is damaged"},
		{"zstd in two frames", zstdOf("a\n") + zstdOf("1\n"), "", "a\n1\n"},
		{"cut zstd", zstdOf("a,b\n1,2\n")[:12], "", "the zstd data is cut short"},
		{"zip", zipped(0, "README.txt", "hello", "__MACOSX/t.csv", "?", "d/t.csv.gz", gzipped("a\n")), "", "a\n"},
		{"zip of several", zipped(0, "a.csv", "a\n", "b.csv", "b\n"), "", "it holds 2 tables, such as a.csv, b.csv"},
		{"one of them", zipped(0, "a.csv", "a\n", "b.csv", "b\n"), "b.csv", "b\n"},
		{"zip of others", zipped(0, "a.png", "a", "b.png", "b"), "", "it holds no table"},
		{"encrypted zip", zipped(1, "a.csv", "a\n"), "", "it is encrypted"},
		{"cut zip", zipped(0, "a.csv", "a\n")[:40], "", "it starts as a workbook or zip archive does, but is damaged"},
		{"gzip bomb", gzipped(bomb), "", "it expands to more than 250 times its size"},
		{"zstd bomb", zstdOf(bomb), "", "it expands to more than 250 times its size"},
		{"zip bomb", zipped(0, "a.csv", bomb), "", "it expands to more than 250 times its size"},
		{"layers", gzipped(gzipped(gzipped(gzipped("a\n")))), "", "it is packed more than 3 times"},
	} {
		in, err := Open(t.Context(), "t", "", strings.NewReader(c.data), c.member)
		var text []byte
		if err == nil {
			text, err = in.Head()
			err = errors.Join(err, in.Close())
		}
		if err != nil && !strings.HasPrefix(err.Error(), c.want) || err == nil && string(text) != c.want {
			t.Errorf("%s: got %.40q, %v; want %s", c.name, text, err, c.want)
		}
	}
}
