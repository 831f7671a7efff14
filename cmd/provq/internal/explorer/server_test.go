package explorer

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/provq/provq/internal/limit"
)

// A site is a server that a test has started, on files of its own.
type site struct {
	*Server
	t      *testing.T
	folder string
}

func serve(t *testing.T, files map[string]string, change func(*Options)) site {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		write(t, filepath.Join(folder, name), text)
	}
	options := Options{Tables: []string{folder}, Memory: limit.DefaultMemory(), Timeout: time.Hour}
	if change != nil {
		change(&options)
	}
	server, err := Listen(options)
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return site{server, t, folder}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// send makes a request and returns the status and the body of the response.
func (s site) send(method, address string, body []byte, change func(*http.Request)) (int, string) {
	r, err := http.NewRequestWithContext(s.t.Context(), method, address, bytes.NewReader(body))
	if err != nil {
		return 0, err.Error()
	}
	if change != nil {
		change(r)
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err.Error()
	}
	return response.StatusCode, string(text)
}

func (s site) post(path string, r request) (int, string) {
	body, err := json.Marshal(r)
	if err != nil {
		return 0, err.Error()
	}
	return s.send(http.MethodPost, s.Address()+"api/"+path, body, nil)
}

// want requires an answer with a status and some text in it.
func (s site) want(path string, r request, status int, text string) {
	s.t.Helper()
	if got, body := s.post(path, r); got != status || !strings.Contains(body, text) {
		s.t.Errorf("%s of %q gives %d %.400s\nwant %d with %s", path, r.Query, got, body, status, text)
	}
}

func about(query string, edits ...edit) request { return request{subject: subject{query, edits}} }

var parcels = map[string]string{
	"parcels.csv": "id,depot,kg,note\n1,north,5,=SUM(A1)\n2,south,7,\n3,north,11,fragile\n4,south,2,late\n",
}

const perDepot = "SELECT depot, SUM(kg) AS kg FROM parcels GROUP BY depot ORDER BY kg DESC"

func TestOnlyItsOwnPageIsAnswered(t *testing.T) {
	s := serve(t, parcels, nil)
	if !strings.HasPrefix(s.Address(), "http://127.0.0.1:") || s.token == serve(t, parcels, nil).token {
		t.Errorf("the address is %s", s.Address())
	}
	start := s.Address() + "api/start"
	for name, c := range map[string]struct {
		method, address string
		change          func(*http.Request)
		want            int
	}{
		"the page":            {http.MethodGet, s.Address(), nil, http.StatusOK},
		"its own origin":      {http.MethodPost, start, func(r *http.Request) { r.Header.Set("Origin", s.origin()) }, http.StatusOK},
		"no token":            {http.MethodGet, s.origin() + "/", nil, http.StatusForbidden},
		"no token for a file": {http.MethodGet, s.origin() + "/main.js", nil, http.StatusForbidden},
		"no token for data":   {http.MethodPost, s.origin() + "/api/start", nil, http.StatusForbidden},
		"a longer token":      {http.MethodPost, s.origin() + "/" + s.token + "A/api/start", nil, http.StatusForbidden},
		"another host":        {http.MethodPost, start, func(r *http.Request) { r.Host = "elsewhere.example" }, http.StatusForbidden},
		"another origin":      {http.MethodPost, start, func(r *http.Request) { r.Header.Set("Origin", "http://elsewhere.example") }, http.StatusForbidden},
		"an opaque origin":    {http.MethodPost, start, func(r *http.Request) { r.Header.Set("Origin", "null") }, http.StatusForbidden},
		"data by GET":         {http.MethodGet, start, nil, http.StatusNotFound},
	} {
		status, body := s.send(c.method, c.address, []byte("{}"), c.change)
		if status != c.want || status != http.StatusOK && strings.Contains(body, "parcels") {
			t.Errorf("%s: %d %.200s, want %d", name, status, body, c.want)
		}
	}
}

func TestAQueryReadsOnlyTheGivenTables(t *testing.T) {
	elsewhere := filepath.Join(t.TempDir(), "private.csv")
	write(t, elsewhere, "word\nhidden\n")
	s := serve(t, parcels, nil)
	relative, err := filepath.Rel(s.folder, elsewhere)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{elsewhere, relative, filepath.Join(filepath.Dir(elsewhere), "*.csv")} {
		s.want("rows", about("SELECT * FROM '"+path+"'"), http.StatusUnprocessableEntity, "no table")
		s.want("table", request{Name: path}, http.StatusUnprocessableEntity, "no table")
	}
	s.want("summary", about(perDepot, edit{"with", "parcels=" + elsewhere}), http.StatusUnprocessableEntity, "one of set, delete and insert")
	s.want("summary", about("SELECT * FROM 'parcels.csv'"), http.StatusOK, `"rows":4`)
}

func TestAFailedRequestLeavesTheServerRunning(t *testing.T) {
	s := serve(t, parcels, nil)
	if status, _ := s.send(http.MethodPost, s.Address()+"api/summary", []byte("{"), nil); status != http.StatusBadRequest {
		t.Errorf("a broken request gives %d", status)
	}
	// The server may close the connection while the rest of this is still being sent.
	if status, body := s.post("summary", about("SELECT 1 --"+strings.Repeat(" ", maxBodyBytes))); status != http.StatusRequestEntityTooLarge && status != 0 {
		t.Errorf("a large request gives %d %s", status, body)
	}
	s.want("summary", about("SELECT '😀', kgs FROM parcels"), http.StatusUnprocessableEntity, `"span":{"start":13,"end":16}`)
	for _, v := range []view{{Table: "nothing"}, {Sort: new(9)}, {Table: "parcels", Cell: "result[9].kg"}, {Reach: "parcels[9]"}, {Table: "parcels", Cell: "result[1].kg", Model: "x"}} {
		s.want("rows", request{subject: subject{Query: perDepot}, View: v}, http.StatusUnprocessableEntity, "error")
	}
	s.want("summary", about(perDepot), http.StatusOK, `"rows":2`)
}

func TestLimitsOnTimeAndMemory(t *testing.T) {
	late := serve(t, parcels, func(o *Options) { o.Timeout = 0 })
	late.want("summary", about(perDepot), http.StatusUnprocessableEntity, "time limit")
	late.want("changed", request{}, http.StatusOK, "[]")

	full := serve(t, parcels, func(o *Options) { o.Memory = 1 })
	full.want("summary", about(perDepot), http.StatusUnprocessableEntity, "memory limit")
	full.want("changed", request{}, http.StatusOK, "[]")
}

func TestAChangedFileIsNoticedAndReloaded(t *testing.T) {
	s := serve(t, parcels, nil)
	s.want("summary", about("SELECT id FROM parcels"), http.StatusOK, `"rows":4`)
	write(t, filepath.Join(s.folder, "parcels.csv"), "id\n1\n")
	s.want("changed", request{}, http.StatusOK, "parcels.csv")
	s.want("reload", request{}, http.StatusOK, "parcels")
	s.want("changed", request{}, http.StatusOK, "[]")
	s.want("summary", about("SELECT id FROM parcels"), http.StatusOK, `"rows":1`)
}

func TestGrids(t *testing.T) {
	s := serve(t, parcels, nil)
	const north = "result[depot = 'north'].kg"
	for name, c := range map[string]struct {
		edits []edit
		view  view
		want  string
	}{
		"the result":   {nil, view{}, "1 north 16; 2 south 9"},
		"a selection":  {nil, view{Cell: north, Sort: new(2)}, "2 south 9; 1 north 16 selected"},
		"what reaches": {nil, view{Reach: "parcels[2].kg", OnlyReached: true}, "2 south 9 named"},
		"changes": {[]edit{{"set", "parcels[4].kg=12.5"}, {"insert", "parcels=5,west,1,"}}, view{},
			"1 south 19.5 edited +10.5; 2 north 16.0; 3 edited new west 1.0"},
		"by effect":  {nil, view{Table: "parcels", Cell: north, Model: "effect"}, "parcels[3] +11 1 3 north 11 fragile; parcels[1] +5 1 1 north 5 =SUM(A1)"},
		"a part":     {nil, view{Table: "parcels", Cell: north, Model: "effect", Within: []step{{"note", 2}}}, "parcels[3] +11 1 3 north 11 fragile"},
		"where":      {nil, view{Table: "parcels", Cell: "result[2].depot", Model: "where", Search: "LATE"}, "parcels[4] 4 south named 2 late"},
		"descending": {nil, view{Table: "parcels", Search: "south", Sort: new(4), Descending: true}, "parcels[4] 4 south 2 late; parcels[2] 2 south 7 NULL"},
		"an edit":    {[]edit{{"set", "parcels[2].note=wet"}}, view{Table: "parcels", Search: "parcels[2]"}, "parcels[2] 2 south 7 wet edited was NULL"},
	} {
		_, body := s.post("rows", request{subject: subject{perDepot, c.edits}, View: c.view, Limit: 10})
		var p gridPage
		if err := json.Unmarshal([]byte(body), &p); err != nil || p.text() != c.want {
			t.Errorf("%s: got %s (%v)\nwant %s\n%.200s", name, p.text(), err, c.want, body)
		}
	}
}

// text gives all cells but the places, with their marks.
func (p gridPage) text() string {
	var rows []string
	for _, row := range p.Rows {
		var words []string
		for i, c := range row.Cells {
			text := "NULL"
			if c.Text != nil {
				text = *c.Text
			}
			if p.Columns[i].Role != "place" {
				words = append(words, strings.Fields(text+" "+c.Mark+" "+c.Change)...)
			}
		}
		rows = append(rows, strings.Join(words, " "))
	}
	return strings.Join(rows, "; ")
}

func TestMoneyIsSortedByItsAmount(t *testing.T) {
	s := serve(t, map[string]string{"fees.csv": "fee\n$120.00\n$9.50\n$31.00\n"}, nil)
	for query, table := range map[string]string{"": "fees", "SELECT fee FROM fees": ""} {
		_, body := s.post("rows", request{subject: subject{Query: query}, View: view{Table: table, Sort: new(1)}, Limit: 3})
		if !regexp.MustCompile(`\$9\.50.*\$31\.00.*\$120\.00`).MatchString(body) {
			t.Errorf("sorted by fee: %s", body)
		}
	}
}

func TestDownloads(t *testing.T) {
	s := serve(t, parcels, nil)
	s.want("download", request{View: view{Table: "parcels"}}, http.StatusOK, `"parcels[1]",1,"north",5,"'=SUM(A1)","`)
	s.want("download", about(perDepot), http.StatusOK, "\"#\",\"depot\",\"kg\"\n1,\"north\",16\n2,\"south\",9\n")
	for _, cell := range []string{"", "result[depot = 'south'].kg"} {
		s.want("export", request{subject: subject{Query: perDepot}, Cell: cell, Format: "svg"}, http.StatusOK, "<svg")
	}
	s.want("export", request{subject: subject{Query: perDepot}, Format: "doc"}, http.StatusUnprocessableEntity, "unknown format")
	chart := request{subject: subject{Query: perDepot}, Cell: "result[depot = 'north'].kg", Table: "parcels", By: "depot", Format: "svg"}
	s.want("chart", chart, http.StatusOK, "By parcels.depot")
	chart.By = ""
	s.want("chart", chart, http.StatusOK, "parcels[1]")
	for format, start := range map[string]string{"pdf": "%PDF", "png": "PNG"} {
		chart.Format = format
		s.want("chart", chart, http.StatusOK, start)
		s.want("export", chart, http.StatusOK, start)
	}
}

// Run under the race detector, this also finds what requests share without a lock.
func TestConcurrentRequests(t *testing.T) {
	s := serve(t, parcels, nil)
	var requests sync.WaitGroup
	for i := range 12 {
		requests.Go(func() {
			r := about(fmt.Sprintf("%s LIMIT %d", perDepot, 2+i%3), edit{"set", fmt.Sprintf("parcels[1].kg=%d", 100+i%2)})
			r.Cell, r.Condition, r.Table, r.By, r.Input, r.Limit = "result[1].kg", "depot = 'North'", "parcels", "note", "parcels[1].kg", 5
			r.View = view{Table: "parcels", Cell: r.Cell, Model: "effect"}
			s.want("why", r, http.StatusOK, fmt.Sprintf(`"value":"%d"`, 111+i%2))
			s.want("rows", r, http.StatusOK, `"total":2`)
			s.want("breakdown", r, http.StatusOK, "fragile")
			s.want("models", r, http.StatusOK, "any parcels.depot could change this")
			s.want("reach", r, http.StatusOK, "could change 1 cell")
			s.want("whynot", r, http.StatusOK, "only by case")
			s.want("table", request{Name: "parcels"}, http.StatusOK, "comma-separated")
		})
	}
	requests.Wait()
}

func TestOnlyTheLastQueriesAreKept(t *testing.T) {
	s := serve(t, parcels, nil)
	for i := range 10 {
		s.want("summary", about(fmt.Sprint("SELECT ", i)), http.StatusOK, `"rows":1`)
	}
	queries := &s.workspace.Load().queries
	queries.mu.Lock()
	defer queries.mu.Unlock()
	if len(queries.entries) != queriesKept {
		t.Errorf("%d queries are kept", len(queries.entries))
	}
}
