package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"
)

// A served is a provq serve that the benchmark has started.
type served struct {
	process *exec.Cmd
	address string
}

// A pageRequest is what the explorer's page sends.
type pageRequest struct {
	Query  string   `json:"query"`
	Cell   string   `json:"cell"`
	View   pageView `json:"view"`
	Offset int      `json:"offset"`
	Limit  int      `json:"limit"`
}

type pageView struct {
	Table string `json:"table"`
	Cell  string `json:"cell"`
	Model string `json:"model"`
}

func (b bench) serve(folder string) served {
	process := exec.Command(b.binary("provq"), "serve", "--no-open", folder)
	process.Stderr = os.Stderr
	out := must(process.StdoutPipe())
	check(process.Start())
	return served{process, strings.TrimSpace(must(bufio.NewReader(out).ReadString('\n')))}
}

// ask returns how long a request takes, and the size of its answer.
func (s served) ask(path string, r pageRequest) (seconds float64, size int) {
	start := time.Now()
	response := must(http.Post(s.address+"api/"+path, "application/json", bytes.NewReader(must(json.Marshal(r)))))
	body := must(io.ReadAll(response.Body))
	check(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		check(s.process.Process.Kill())
		log.Fatalf("%s: %s", path, body)
	}
	return time.Since(start).Seconds(), len(body)
}

// click makes the requests of a click on a cell, which show its explanation, its models and its rows.
func (s served) click(sql string, row int) (seconds float64) {
	cell := fmt.Sprintf("result[%d].revenue", row)
	r := pageRequest{Query: sql, Cell: cell, View: pageView{"lineitem", cell, "effect"}, Limit: pageRows}
	for _, path := range []string{"why", "rows", "models"} {
		taken, _ := s.ask(path, r)
		seconds += taken
	}
	return seconds
}

// resident returns the server's resident memory.
func (s served) resident() string {
	kilobytes := must(exec.Command("ps", "-o", "rss=", "-p", fmt.Sprint(s.process.Process.Pid)).Output())
	var size float64
	must(fmt.Sscan(string(kilobytes), &size))
	return fmt.Sprintf("%.0f MB", size*1024/1e6)
}

const pageRows = 100

// explorer measures clicks and scrolling on Q3, and the server's memory over many queries.
func (b bench) explorer() {
	const clicks, queries, reportEvery = 9, 200, 50
	s := b.serve(b.tpchFolder(b.scale))
	q3 := b.tpchQueries()[2]
	heading(fmt.Sprintf("The explorer on TPC-H at scale %g:", b.scale), "request", "time", "÷ query")
	query, _ := s.ask("summary", pageRequest{Query: q3})
	row := func(name string, seconds float64) {
		line(name, fmt.Sprintf("%.1f ms", 1000*seconds), ratio(seconds/query))
	}
	row("run Q3 from its files", query)
	first, _ := s.ask("rows", pageRequest{Query: q3, View: pageView{Table: "lineitem"}, Limit: pageRows})
	row("show `lineitem`, which reads its other columns", first)
	row("the first click on a `revenue`", s.click(q3, 1))
	slowest := 0.0
	for i := range clicks {
		slowest = max(slowest, s.click(q3, i+2))
	}
	row("the slowest of the next nine clicks", slowest)
	scroll, size := s.ask("rows", pageRequest{Query: q3, View: pageView{Table: "lineitem"}, Offset: int(5e6 * b.scale), Limit: pageRows})
	row(fmt.Sprintf("scroll far down `lineitem`: %d rows, %d kB", pageRows, size/1000), scroll)

	heading("Its memory, as Q3 is run with other dates and a cell of each is clicked:", "queries", "resident")
	for i := 1; i <= queries; i++ {
		sql := strings.ReplaceAll(q3, "1995-03-15", time.Date(1995, 1, i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		s.click(sql, 1)
		if i%reportEvery == 0 {
			line(fmt.Sprint(i), s.resident())
		}
	}
	check(s.process.Process.Signal(os.Interrupt))
	check(s.process.Wait())
}
