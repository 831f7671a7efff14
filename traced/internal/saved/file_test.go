package saved_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/traced/internal/saved"
)

func TestEveryCutAndEveryChangeIsRefused(t *testing.T) {
	file := saveSQL(t, q1, paper)
	for i := 1; i < len(file); i++ {
		if _, err := saved.Read(t.Context(), bytes.NewReader(file[:i])); !errors.Is(err, saved.ErrCut) {
			t.Fatalf("cut to %d bytes: %v", i, err)
		}
		changed := slices.Clone(file)
		changed[i] ^= 1
		_, err := saved.Read(t.Context(), bytes.NewReader(changed))
		if inside := i >= len("provq trace 1\n") && i < len(file)-73; err == nil || inside && !errors.Is(err, saved.ErrAltered) {
			t.Fatalf("with byte %d changed: %v", i, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	file := saveSQL(t, q1, paper)
	header, body := unpack(file)
	edited := func(old, new string) []byte {
		if !bytes.Contains(header, []byte(old)) {
			t.Fatalf("the header has no %s", old)
		}
		return pack(bytes.Replace(header, []byte(old), []byte(new), 1), body)
	}
	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"empty":            {nil, saved.ErrNotTrace},
		"a table":          {[]byte(paper["R"]), saved.ErrNotTrace},
		"newer":            {[]byte("provq trace 3\nanything"), saved.ErrNewer},
		"appended to":      {append(slices.Clone(file), '\n'), saved.ErrAltered},
		"line ends":        {bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")), saved.ErrAltered},
		"no JSON":          {pack([]byte("{"), body), saved.ErrMalformed},
		"no program":       {edited(`"program":"U{`, `"program":"{U`), saved.ErrMalformed},
		"ill typed":        {edited(`r.A`, `r.Z`), saved.ErrMalformed},
		"few places":       {edited(`"places":[[26,27],`, `"places":[`), saved.ErrMalformed},
		"far place":        {edited(`"places":[[26,27]`, `"places":[[26,999]`), saved.ErrMalformed},
		"bad option":       {edited(`"options":{}`, `"options":{"date_order":"x"}`), saved.ErrMalformed},
		"bad type":         {edited(`{"name":"C","type":"int"}`, `{"name":"C","type":"decimal(99999999999)"}`), saved.ErrMalformed},
		"two inputs alike": {edited(`"name":"S"`, `"name":"R"`), saved.ErrMalformed},
		"short body":       {pack(header, body[:len(body)-1]), saved.ErrMalformed},
		"long body":        {pack(header, append(slices.Clone(body), 0)), saved.ErrMalformed},
		"other steps":      {pack(header, append([]byte{'g'}, body[1:]...)), saved.ErrMalformed},
		"huge text":        {pack(header, binary.AppendUvarint(slices.Clone(body[:len(body)-2]), 1<<39)), saved.ErrMalformed},
	} {
		if _, err := verify(t.Context(), c.file, paper); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// FuzzVerify tries its input as a whole file, and then as the parts of one whose checksum is right.
func FuzzVerify(f *testing.F) {
	ts := shop()
	maps.Copy(ts, paper)
	for _, file := range [][]byte{
		fixture("every-decision.v1.trace"), fixture("nested.v1.trace"), saveSQL(f, q1, paper),
		saveSQL(f, "SELECT A FROM R WHERE C NOT IN (SELECT C FROM S) UNION SELECT D FROM S", paper),
	} {
		header, body := unpack(file)
		f.Add(header, body)
		f.Add(file, []byte{})
	}
	f.Fuzz(func(t *testing.T, header, body []byte) {
		ctx, cancel := context.WithTimeout(limit.WithMemory(t.Context(), 500<<20), 5*time.Second)
		defer cancel()
		for _, file := range [][]byte{header, pack(header, body)} {
			v, err := verify(ctx, file, ts)
			if err != nil {
				continue
			}
			if text := v.Text(); strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && display.Unsafe(r) }) {
				t.Errorf("the verdict could drive a terminal: %q", text)
			}
		}
	})
}
