package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A command is a program and its arguments.
type command []string

// A workload is a query over a folder of tables.
type workload struct{ sql, folder string }

func (b bench) provq(w workload, flags ...string) command {
	return slices.Concat(command{b.binary("provq"), "query"}, flags, command{w.sql, w.folder})
}

func (b bench) duck(statements ...string) command {
	return append(command{b.binary("duck")}, statements...)
}

// peer runs a workload in DuckDB, with a view on each file that it names.
func (b bench) peer(w workload) command {
	var statements []string
	for _, format := range []string{"csv", "parquet"} {
		for _, path := range must(filepath.Glob(filepath.Join(w.folder, "*."+format))) {
			if name := strings.TrimSuffix(filepath.Base(path), "."+format); regexp.MustCompile(`\b` + name + `\b`).MatchString(w.sql) {
				statements = append(statements, fmt.Sprintf("CREATE VIEW %s AS FROM read_%s('%s')", name, format, path))
			}
		}
	}
	return b.duck(append(statements, w.sql)...)
}

// A cost is what a process took.
type cost struct{ seconds, megabytes float64 }

func (c cost) String() string {
	if c.seconds < 0.1 {
		return fmt.Sprintf("%.1f ms, %.0f MB", 1000*c.seconds, c.megabytes)
	}
	return fmt.Sprintf("%.2f s, %.0f MB", c.seconds, c.megabytes)
}

// measure runs commands in turn, round after round, and returns the least time and the greatest peak
// memory of each.
func (b bench) measure(commands ...command) []cost {
	costs := slices.Repeat([]cost{{seconds: math.Inf(1)}}, len(commands))
	for range b.rounds {
		for i, c := range commands {
			once := b.runOnce(c)
			costs[i] = cost{min(costs[i].seconds, once.seconds), max(costs[i].megabytes, once.megabytes)}
		}
	}
	return costs
}

func (b bench) runOnce(c command) cost { return must(b.run(context.Background(), c)) }

func (b bench) run(ctx context.Context, c command) (cost, error) {
	out := must(os.Create(filepath.Join(b.data, "output")))
	defer func() { check(out.Close()) }()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, c[0], c[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.Env = out, &stderr, append(os.Environ(), "COLUMNS=160")
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return cost{}, fmt.Errorf("%q: %w\n%s", c, err, &stderr)
	}
	seconds, peak := time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return cost{seconds, peak / 1e6}, nil
}

func rowsOf(c command) [][]string { return slices.Collect(stream(c)) }

// stream yields the rows that a command prints. It keeps none: a child's peak memory starts from that
// of this process.
func stream(c command) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		cmd := exec.Command(c[0], c[1:]...)
		cmd.Stderr = os.Stderr
		rows := csv.NewReader(must(cmd.StdoutPipe()))
		check(cmd.Start())
		for row, err := rows.Read(); !errors.Is(err, io.EOF); row, err = rows.Read() {
			// A lone NULL is a blank line, which the reader drops, or an empty field.
			if check(err); (len(row) > 1 || row[0] != "") && !yield(row) {
				return
			}
		}
		check(cmd.Wait())
	}
}

// checkAnswer stops the benchmarks unless provq and DuckDB give the same rows in the same order. DuckDB
// reads decimals as floats, so numbers need agree only to nine digits.
func (b bench) checkAnswer(w workload) {
	ours, stop := iter.Pull(stream(b.provq(w, "-p", "none", "--format", "csv", "--raw-csv")))
	defer stop()
	ours() // the header
	for theirs := range stream(b.peer(w)) {
		if row, _ := ours(); !slices.EqualFunc(row, theirs, sameField) {
			log.Fatalf("provq has %q where DuckDB has %q in\n%s", row, theirs, w.sql)
		}
	}
	if row, more := ours(); more {
		log.Fatalf("provq has the extra row %q in\n%s", row, w.sql)
	}
}

func sameField(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || errA == nil && errB == nil && math.Abs(x-y) <= 1e-9*math.Abs(y)
}

// A comparison is one workload run in each way.
type comparison struct{ duck, lineage, none, three cost }

var comparisonColumns = []string{"DuckDB", "lineage", "÷ DuckDB", "none", "three models", "÷ none"}

// compare measures DuckDB printing the bare rows, and provq writing every row's complete lineage as
// CSV, showing the bare rows as a table, and showing them with where, dependency and how.
func (b bench) compare(w workload) comparison {
	costs := b.measure(b.peer(w), b.provq(w, "-p", "lineage", "--format", "csv"), b.provq(w, "-p", "none"), b.provq(w))
	return comparison{costs[0], costs[1], costs[2], costs[3]}
}

func (c comparison) cells() []string {
	return []string{
		c.duck.String(), c.lineage.String(), ratio(c.lineage.seconds / c.duck.seconds),
		c.none.String(), c.three.String(), ratio(c.three.seconds / c.none.seconds),
	}
}

// growth returns by how much provq's time and memory exceed those on a smaller input, at most.
func (c comparison) growth(smaller comparison) string {
	var seconds, megabytes float64
	for _, pair := range [][2]cost{{c.lineage, smaller.lineage}, {c.none, smaller.none}, {c.three, smaller.three}} {
		seconds, megabytes = max(seconds, pair[0].seconds/pair[1].seconds), max(megabytes, pair[0].megabytes/pair[1].megabytes)
	}
	return fmt.Sprintf("%.1f, %.1f", seconds, megabytes)
}
