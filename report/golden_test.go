package report

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/provq/provq/internal/answer"
)

var update = flag.Bool("update", false, "rewrite the files under testdata")

// TestGolden keeps one file per text format, with the same reports in each.
func TestGolden(t *testing.T) {
	for _, format := range []string{"table", "csv", "json", "markdown"} {
		t.Run(format, func(t *testing.T) {
			var got strings.Builder
			add := func(title string, write func(*testing.T, *answer.Document, Options) string, doc *answer.Document, opts Options) {
				opts.Format = format
				opts.Note = func(note string) { title += "\nnote: " + note }
				text := write(t, doc, opts)
				got.WriteString("-- " + title + "\n" + text + "\n")
			}
			add("three models", written, q1(threeModels...), Options{})
			add("no model", written, q1(), Options{})
			add("other models", written, q1("formula", "lineage", "why", "counting", "tropical", "boolean", "security", "probability"), Options{})
			add("paper labels, inputs, a caption, one row", written, q1(threeModels...), Options{Labels: "paper", Inputs: true, Caption: "Q1", MaxRows: 1})
			add("narrow", written, q1(threeModels...), Options{Width: 40})
			add("nested", written, nestedQ1("where", "how"), Options{})
			add("whatif", written, editedQ1("how"), Options{})
			add("compare", compared, q1(threeModels...), Options{})
			add("compare a cell", compared, q1(threeModels...), Options{Cell: "result[2].d"})

			path := filepath.Join("testdata", format+".golden")
			if *update {
				if err := os.WriteFile(path, []byte(got.String()), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if got.String() != string(want) {
				t.Errorf("output differs from %s (-update rewrites it):\n%s", path, got.String())
			}
		})
	}
}
