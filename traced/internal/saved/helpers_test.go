package saved_test

import (
	"bytes"
	"compress/flate"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/pipeline"
	"github.com/provq/provq/internal/table"
	"github.com/provq/provq/traced"
	"github.com/provq/provq/traced/internal/saved"
)

const (
	fixtures = "../../../fixtures/traces"
	q1       = "SELECT R.A, R.B, S.D FROM R, S WHERE R.C = S.C"
)

// tables are files by name.
type tables map[string]string

var paper = tables{"R": "A,B,C\n1,2,3\n1,3,3\n7,42,4\n", "S": "C,D\n2,3\n2,4\n3,7\n"}

func (ts tables) with(name, text string) tables {
	out := tables{name: text}
	for other, text := range ts {
		if other != name {
			out[other] = text
		}
	}
	return out
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fixture(name string) []byte { return must(os.ReadFile(filepath.Join(fixtures, name))) }

func shop() tables {
	return tables{"orders": string(fixture("tables/orders.csv")), "products": string(fixture("tables/products.csv"))}
}

func run(ctx context.Context, query database.Query, ts tables, config database.Config) (pipeline.Run, error) {
	db := must(database.Open(nil, nil, config))
	for name, text := range ts {
		if err := db.Add(name, strings.NewReader(text)); err != nil {
			return nil, err
		}
	}
	program, err := traced.Engine().Prepare(ctx, db, query)
	if err != nil {
		return nil, err
	}
	return program.Run(ctx)
}

func save(tb testing.TB, query database.Query, ts tables, config database.Config) []byte {
	tb.Helper()
	var file bytes.Buffer
	if err := must(run(tb.Context(), query, ts, config)).Save(tb.Context(), &file); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func saveSQL(tb testing.TB, sql string, ts tables) []byte {
	return save(tb, database.Query{Text: sql}, ts, database.Config{})
}

func verify(ctx context.Context, file []byte, ts tables) (*saved.Verdict, error) {
	f, err := saved.Read(ctx, bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return saved.Verify(ctx, f, func(ctx context.Context, in saved.Input) (table.File, error) {
		text, ok := ts[in.Name]
		if !ok {
			return nil, table.ErrNotFound
		}
		return table.Open(ctx, table.Source{Name: in.Name, Reader: strings.NewReader(text)}, f.Options)
	})
}

// summary puts a verdict on a line.
func summary(v *saved.Verdict) string {
	f := v.Failure
	if f == nil {
		return fmt.Sprintf("%v holds", v.Differing())
	}
	return fmt.Sprintf("%v %s on %s at %q: %s / %s", v.Differing(), f.Step, f.Iteration+f.Element+f.Cell, f.Place.Text, f.Recorded, f.Found)
}

// The rest reads and writes files from docs/trace-file.md alone.

func unpack(file []byte) (header, body []byte) {
	lines := bytes.SplitN(file, []byte("\n"), 3)
	return lines[1], must(io.ReadAll(flate.NewReader(bytes.NewReader(lines[2]))))
}

func pack(header, body []byte) []byte {
	file := bytes.NewBufferString("provq trace 2\n" + string(header) + "\n")
	w := must(flate.NewWriter(file, flate.NoCompression))
	must(w.Write(body))
	must(0, w.Close())
	return fmt.Appendf(file.Bytes(), "\nsha256 %x\n", sha256.Sum256(file.Bytes()))
}

type decision struct{ path, outcome []int }

func stepBytes(tag byte, decisions ...decision) []byte {
	out, path, last := []byte{tag}, make([]int, 8), 0
	for _, d := range decisions {
		out = binary.AppendUvarint(out, uint64(1+len(d.outcome)))
		for i, n := range d.path {
			out, path[i] = binary.AppendVarint(out, int64(n-path[i])), n
		}
		for _, n := range d.outcome {
			out, last = binary.AppendVarint(out, int64(n-last)), n
		}
	}
	return append(out, 0)
}

func resultBytes(rows int, values ...string) []byte {
	out := binary.AppendUvarint([]byte{'r'}, uint64(rows))
	for _, value := range values {
		if value == "NULL" {
			out = append(out, 0)
		} else {
			out = append(binary.AppendUvarint(out, uint64(1+len(value))), value...)
		}
	}
	return out
}
