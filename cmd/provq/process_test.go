//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// endless tests every pair of rows and keeps none.
const endless = "SELECT COUNT(*) FROM t a, t b WHERE a.n * b.n % 7 < 0"

func TestInterruptStopsWork(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	check(t, writeNumbers(path, 1_000_000))
	table, err := os.ReadFile(path)
	check(t, err)
	for name, closed := range map[string]bool{"while it computes": true, "while it waits for input": false} {
		t.Run(name, func(t *testing.T) {
			var output bytes.Buffer
			cmd := exec.CommandContext(t.Context(), "provq", "query", endless, "t=-")
			cmd.Stdout, cmd.Stderr = &output, &output
			stdin, err := cmd.StdinPipe()
			check(t, err)
			check(t, cmd.Start())
			// The table is larger than a pipe holds, so once it is written the command is running.
			_, err = stdin.Write(table)
			check(t, err)
			if closed {
				check(t, stdin.Close())
			}
			check(t, cmd.Process.Signal(os.Interrupt))
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted || output.Len() > 0 {
				t.Errorf("it ended with %v and printed %q", err, &output)
			}
		})
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	check(t, writeNumbers(path, 500_000))
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "provq", "query", "--format", "csv", "-p", "lineage", "SELECT n FROM t", path)
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	line, err := bufio.NewReader(io.LimitReader(stdout, 100)).ReadString('\n')
	check(t, err)
	check(t, stdout.Close())
	if err := cmd.Wait(); line != "n,lineage\n" || stderr.Len() > 0 || cmd.ProcessState.ExitCode() > 0 {
		t.Errorf("it began with %q, ended with %v and said %q", line, err, &stderr)
	}
}

func TestOutputNeverReplacesStandardInput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	check(t, os.WriteFile(path, []byte("a,b\n1,2\n"), 0o600))
	stdin, err := os.Open(path)
	check(t, err)
	cmd := exec.CommandContext(t.Context(), "provq", "query", "-o", path, "SELECT a FROM t", "t=-")
	cmd.Stdin = stdin
	output, _ := cmd.CombinedOutput()
	check(t, stdin.Close())
	if after, err := os.ReadFile(path); err != nil || string(after) != "a,b\n1,2\n" || !bytes.Contains(output, []byte("inputs are never overwritten")) {
		t.Errorf("the file holds %q (%v), and it said %q", after, err, output)
	}
}

func TestOutputToDevStdoutSharesItsPlaceInAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	script := "(echo before; provq query -p none --format csv -o /dev/stdout 'SELECT 1 AS n'; echo after) > \"$0\""
	check(t, exec.CommandContext(t.Context(), "sh", "-c", script, path).Run())
	if log, err := os.ReadFile(path); err != nil || string(log) != "before\nn\n1\nafter\n" {
		t.Errorf("the file holds %q (%v)", log, err)
	}
}
