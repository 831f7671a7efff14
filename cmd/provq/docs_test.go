package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/diff"
)

// In the docs, a console block is commands, each after "$ " and followed by what it prints. Those of
// one page run in order, in a folder that has the fixtures. A file that they write to docs/figures is
// a figure, and must match the one that is checked in.

var (
	codeBlock = regexp.MustCompile("(?ms)^```(console|sh)\n(.*?)^```$")
	prompt    = regexp.MustCompile(`(?m)^\$ ((?:.*\\\n|.*\n> )*.*)\n`)
)

const figures = "docs/figures"

// runElsewhere has the commands that sh blocks may show, which would take too long here or call this test.
var runElsewhere = []string{
	"go install ./cmd/provq", // TestInstall
	"go test ./...",          // the others by .ci/run
	"make figures", "make bench", "make lint", "make race", "make fuzz",
}

func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the examples need a POSIX shell")
	}
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	check(t, err)
	pages = append(pages, filepath.Join(root, "README.md"))
	var drawn []string
	unchecked := len(pages)
	for _, page := range pages {
		t.Run(filepath.Base(page), func(t *testing.T) { drawn, unchecked = append(drawn, checkPage(t, page)...), unchecked-1 })
	}
	kept, err := os.ReadDir(filepath.Join(root, figures))
	check(t, err)
	for _, figure := range kept {
		if !slices.Contains(drawn, figure.Name()) && unchecked == 0 {
			t.Errorf("no command in the docs draws %s/%s", figures, figure.Name())
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// checkPage runs the examples of a page and returns the names of the figures that they draw.
func checkPage(t *testing.T, page string) (drawn []string) {
	folder := t.TempDir()
	check(t, errors.Join(copyFixtures(folder), os.MkdirAll(filepath.Join(folder, figures), 0o750)))
	text, err := os.ReadFile(page)
	check(t, err)
	matchFile(t, page, codeBlock.ReplaceAllFunc(text, func(block []byte) []byte {
		parts := codeBlock.FindSubmatch(block)
		if string(parts[1]) == "sh" {
			checkListed(t, string(parts[2]))
			return block
		}
		out := []byte("```console\n")
		for _, command := range prompt.FindAllSubmatch(parts[2], -1) {
			out = slices.Concat(out, command[0], runExample(t, folder, strings.ReplaceAll(string(command[1]), "\n> ", "\n")))
		}
		return append(out, "```"...)
	}))
	files, err := os.ReadDir(filepath.Join(folder, figures))
	check(t, err)
	for _, file := range files {
		figure, err := os.ReadFile(filepath.Join(folder, figures, file.Name()))
		check(t, err)
		matchFile(t, filepath.Join(root, figures, file.Name()), figure)
		drawn = append(drawn, file.Name())
	}
	return drawn
}

func checkListed(t *testing.T, block string) {
	for line := range strings.Lines(block) {
		if command, _, _ := strings.Cut(line, "#"); !slices.Contains(runElsewhere, strings.TrimSpace(command)) {
			t.Errorf("no test runs %q: put it in a console block", line)
		}
	}
}

func runExample(t *testing.T, folder, command string) []byte {
	cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "COLUMNS=100")
	if strings.HasPrefix(command, "go run ") {
		cmd.Dir = root
		// Build first, so that the download of modules is not part of the output.
		check(t, exec.CommandContext(t.Context(), "go", "build", "-o", os.DevNull, ".").Run())
	}
	out, err := cmd.CombinedOutput()
	if shown := bytes.Contains(out, []byte("error: ")); err != nil && !shown {
		t.Errorf("%s: %v\n%s", command, err, out)
	}
	return out
}

func matchFile(t *testing.T, path string, want []byte) {
	got, _ := os.ReadFile(path)
	switch {
	case bytes.Equal(got, want):
	case *update:
		check(t, os.WriteFile(path, want, 0o600))
	default:
		t.Errorf("%s is stale; run make figures\n%s", path, diff.Diff("checked in", got, "now", want))
	}
}

func TestInstall(t *testing.T) {
	bin, elsewhere := t.TempDir(), t.TempDir()
	install := exec.CommandContext(t.Context(), "go", "install", "./cmd/provq")
	install.Dir, install.Env = root, append(os.Environ(), "GOBIN="+bin)
	if out, err := install.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	check(t, writeNumbers(filepath.Join(elsewhere, "t.csv"), 3))
	query := exec.CommandContext(t.Context(), filepath.Join(bin, "provq"), "query", "-p", "how", "--format", "csv", "SELECT n FROM t WHERE n > 2")
	query.Dir = elsewhere
	if out, err := query.CombinedOutput(); string(out) != "n,how\n3,t[3]\n" {
		t.Errorf("the installed command printed %q (%v)", out, err)
	}
}
