// Command bench measures provq against DuckDB, as whole processes that start from CSV files. It
// generates the data, checks that both give the same rows, and prints Markdown tables.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A bench is one run of the benchmarks.
type bench struct {
	data   string // the folder of generated files
	scale  float64
	rounds int

	// The part growth generates so many shapes, numbered from seed, and runs those whose names match.
	generate, seed int
	match          string
}

// parts are the benchmarks. Those that load tables come last: a child's peak memory starts from its parent's.
var parts = []struct {
	name string
	run  func(bench)
}{
	{"tpch", bench.tpch},
	{"tpch-growth", bench.tpchGrowth},
	{"parquet", bench.parquet},
	{"workbook", bench.workbook},
	{"shapes", bench.shapes},
	{"windows", bench.windows},
	{"growth", bench.growth},
	{"probability", bench.probability},
	{"shares", bench.shares},
	{"recursion", bench.recursion},
	{"why", bench.why},
	{"whynot", bench.whynot},
	{"explorer", bench.explorer},
	{"adaptation", bench.adaptation},
	{"traces", bench.traces},
}

func partNames() (names []string) {
	for _, part := range parts {
		names = append(names, part.name)
	}
	return names
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.data, "data", "data", "the folder for generated files, which later runs reuse")
	flag.Float64Var(&b.scale, "scale", 1, "the TPC-H scale factor; the other tables have a million rows per unit")
	flag.IntVar(&b.rounds, "rounds", 5, "how often to run each command; the fastest run counts")
	flag.IntVar(&b.generate, "shapes", 0, "how many shapes of query the part growth generates (default by the scale)")
	flag.IntVar(&b.seed, "seed", 0, "the number of the first of those shapes; each number gives another")
	flag.StringVar(&b.match, "match", "", "of the parts growth and adaptation, run only the queries whose names match this regular expression")
	only := flag.String("only", "", "run only these parts: "+strings.Join(partNames(), ", "))
	flag.Parse()

	check(os.MkdirAll(b.data, 0o750))
	b.build("provq", "..", "./cmd/provq")
	b.build("duck", ".", "./duck")
	fmt.Printf("%s/%s, %d cores, %s, DuckDB %s, best of %d.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(),
		rowsOf(b.duck("SELECT version()"))[0][0], b.rounds)
	for _, part := range parts {
		if *only == "" || slices.Contains(strings.Split(*only, ","), part.name) {
			part.run(b)
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b bench) binary(name string) string { return must(filepath.Abs(filepath.Join(b.data, name))) }

func (b bench) build(name, module, pkg string) {
	cmd := exec.Command("go", "build", "-C", module, "-o", b.binary(name), pkg)
	cmd.Stderr = os.Stderr
	check(cmd.Run())
}

// generated returns a folder under the data folder, which fill fills the first time.
func (b bench) generated(name string, fill func(folder string)) string {
	folder := filepath.Join(b.data, name)
	if _, err := os.Stat(folder); err != nil {
		partial := folder + ".partial"
		check(os.MkdirAll(partial, 0o750))
		fill(partial)
		check(os.Rename(partial, folder))
	}
	return folder
}

func heading(title string, columns ...string) {
	fmt.Printf("\n%s\n\n| %s |\n|---%s|\n", title, strings.Join(columns, " | "), strings.Repeat("|--:", len(columns)-1))
}

func line(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func ratio(r float64) string { return fmt.Sprintf("%.2f", r) }
