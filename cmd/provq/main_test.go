package main

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected output in scripts and docs, and the figures")

const root = "../.."

// TestMain puts the test binary on the PATH as provq.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"provq": main}) }

func copyFixtures(to string) error {
	return os.CopyFS(filepath.Join(to, "fixtures"), os.DirFS(filepath.Join(root, "fixtures")))
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata", UpdateScripts: *update, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error { return copyFixtures(env.WorkDir) },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "numbers": numbers},
	})
}

// exits runs a command and checks its exit code: exits CODE COMMAND ARGS...
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if failed, ok := errors.AsType[*exec.ExitError](ts.Exec(args[1], args[2:]...)); ok {
		code = failed.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// numbers writes a table of the numbers n from 1 to COUNT: numbers FILE COUNT
func numbers(ts *testscript.TestScript, _ bool, args []string) {
	count, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(writeNumbers(ts.MkAbs(args[0]), count))
}

func writeNumbers(path string, count int) error {
	var b strings.Builder
	b.WriteString("n\n")
	for n := range count {
		b.WriteString(strconv.Itoa(n+1) + "\n")
	}
	return os.WriteFile(path, []byte(b.String()), 0o600)
}

func TestAQueryMayStartWithAComment(t *testing.T) {
	for _, query := range []string{"-- the answer\nSELECT 42 AS a", "--\nSELECT 42 AS a WHERE 1 = 1", "--x\r\nSELECT 42 AS a"} {
		out, err := exec.CommandContext(t.Context(), "provq", "query", query, "--format=csv", "--null=two\nlines", "-p", "none").CombinedOutput()
		if string(out) != "a\n42\n" || err != nil {
			t.Errorf("%q gave %q, %v", query, out, err)
		}
	}
}
