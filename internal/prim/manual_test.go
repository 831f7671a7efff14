package prim

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/provq/provq/internal/scalar"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/functions.md")

const (
	manualPath = "../../docs/functions.md"
	tablesMark = "<!-- The rest of this page is generated: go test ./internal/prim -update -->\n"
)

func TestManualIsCurrent(t *testing.T) {
	page := strings.ReplaceAll(string(must(os.ReadFile(manualPath))), "\r\n", "\n")
	prose, _, _ := strings.Cut(page, tablesMark)
	want := prose + tablesMark + manualTables(t)
	if *update {
		if err := os.WriteFile(manualPath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if page != want {
		t.Error("docs/functions.md is stale; run go test ./internal/prim -update")
	}
	for _, limit := range []string{
		fmt.Sprintf("| %d |", maxDigits), fmt.Sprintf("| %d |", maxScale),
		fmt.Sprintf("| %d MiB |", maxGrowth>>20), fmt.Sprintf("| %d MiB |", maxJoined>>20),
	} {
		if !strings.Contains(prose, limit) {
			t.Errorf("docs/functions.md does not state the limit %s", limit)
		}
	}
}

func manualTables(t *testing.T) string {
	var page strings.Builder
	for _, topic := range table() {
		fmt.Fprintf(&page, "\n## %s\n\n| Call | Operands | Meaning | Example operands | Result |\n|---|---|---|---|---|\n", topic.title)
		for _, p := range topic.entries {
			result, err := evaluate(p.name, true, literals(p.example)...)
			if err != nil {
				t.Errorf("the example of %s: %v", p.name, err)
			}
			for _, cell := range []string{code(p.usage), joined(p.overloads, "; "), meaning(p), code(p.example), code(written(result))} {
				fmt.Fprintf(&page, "| %s ", strings.ReplaceAll(cell, "|", `\|`))
			}
			page.WriteString("|\n")
		}
	}
	return page.String()
}

func meaning(p primitive) string {
	switch {
	case p.aliases != "":
		return p.doc + " Also " + code(strings.ReplaceAll(p.aliases, " ", "`, `")) + "."
	case !strings.Contains(strings.ToLower(p.usage), p.name):
		return p.doc + " In NRC, " + code(p.name) + "."
	}
	return p.doc
}

func code(s string) string {
	if s == "" {
		return ""
	}
	return "`" + s + "`"
}

func written(x scalar.Value) string {
	if x.Valid && x.Type == textType {
		return "'" + x.Text + "'"
	}
	return x.String()
}
