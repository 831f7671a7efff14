package explorer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
	"unicode/utf16"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/nrc"
)

// A subject is a query on the tables as some edits leave them.
type subject struct {
	Query string `json:"query"`
	Edits []edit `json:"edits"`
}

// An edit is a flag of whatif with its value.
type edit struct {
	Flag string `json:"flag"`
	Text string `json:"text"`
}

func editsOf(list []answer.Edit) []edit {
	edits := make([]edit, len(list))
	for i, e := range list {
		edits[i] = edit(e)
	}
	return edits
}

// A request has the fields of every kind of request. Each reads those that it needs.
type request struct {
	subject
	ID        string `json:"id"`        // of another request
	Name      string `json:"name"`      // of a table to describe
	Cell      string `json:"cell"`      // of the result
	Input     string `json:"input"`     // a label of the input
	Condition string `json:"condition"` // of a missing row
	Table     string `json:"table"`     // and By: the column of a breakdown
	By        string `json:"by"`
	Within    []step `json:"within"`
	Format    string `json:"format"`
	View      view   `json:"view"`
	Offset    int    `json:"offset"`
	Limit     int    `json:"limit"`
}

// A span is a part of the query, counted in UTF-16 units as JavaScript does.
type span struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

func spanOf(query string, at nrc.Origin) span {
	units := func(end int) int { return len(utf16.Encode([]rune(query[:min(end, len(query))]))) }
	return span{units(at.Start), units(max(at.Start, at.End))}
}

// A failure is the answer to a request that could not be met.
type failure struct {
	Error string `json:"error"`
	Span  *span  `json:"span,omitempty"`
}

func failureOf(err error, query string) failure {
	placed, ok := errors.AsType[*nrc.Error](err)
	if !ok || placed.At.End == 0 && placed.At.Start == 0 || placed.At.Start > len(query) {
		return failure{Error: err.Error()}
	}
	line, column := nrc.Position(query, placed.At.Start)
	f := failure{Error: fmt.Sprintf("Line %d, column %d: %s", line, column, placed.Message), Span: new(spanOf(query, placed.At))}
	if placed.Hint != "" {
		f.Error += "\nHint: " + placed.Hint
	}
	return f
}

func refuse(w http.ResponseWriter, status int, message string) {
	reply(w, status, failure{Error: message})
}

func reply[T any](w http.ResponseWriter, status int, value T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // the page has gone, so there is no one to tell
}

// answering makes a handler of a function whose answer goes out as JSON.
func answering[T any](s *Server, answer func(*workspace, context.Context, request) (T, error)) http.Handler {
	return s.handler(func(ctx context.Context, w http.ResponseWriter, r request) error {
		value, err := answer(s.workspace.Load(), ctx, r)
		if err == nil {
			reply(w, http.StatusOK, value)
		}
		return err
	})
}

// A file is something to download, which is written as it goes out.
type file struct {
	name  string
	write func(io.Writer) error
}

// sending makes a handler of a function whose answer is a file.
func sending(s *Server, prepare func(*workspace, context.Context, request) (file, error)) http.Handler {
	return s.handler(func(ctx context.Context, w http.ResponseWriter, r request) error {
		f, err := prepare(s.workspace.Load(), ctx, r)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("File-Name", f.name)
		out := &countingWriter{to: w}
		err = f.write(out)
		if err != nil && out.written > 0 {
			return errHalfSent
		}
		return err
	})
}

// errHalfSent breaks the connection, so that half a file is not taken for a whole one.
var errHalfSent = errors.New("the file could not be finished")

type countingWriter struct {
	to      io.Writer
	written int
}

func (c *countingWriter) Write(p []byte) (int, error) {
	c.written += len(p)
	return c.to.Write(p)
}

// handler reads a request and does work on it under the limits. Whatever goes wrong, the server goes on.
func (s *Server) handler(work func(context.Context, http.ResponseWriter, request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked, err := readRequest(w, r)
		if _, large := errors.AsType[*http.MaxBytesError](err); large {
			refuse(w, http.StatusRequestEntityTooLarge, "the request is larger than "+limit.FormatBytes(maxBodyBytes))
			return
		}
		if err != nil {
			refuse(w, http.StatusBadRequest, "the request cannot be read: "+err.Error())
			return
		}
		err = s.limited(r, func(ctx context.Context) error { return work(ctx, w, asked) })
		if errors.Is(err, errHalfSent) {
			panic(http.ErrAbortHandler)
		}
		if err != nil {
			reply(w, http.StatusUnprocessableEntity, failureOf(err, asked.Query))
		}
	})
}

func readRequest(w http.ResponseWriter, r *http.Request) (asked request, err error) {
	connection := http.NewResponseController(w)
	if err := connection.SetReadDeadline(time.Now().Add(readTimeout)); err != nil {
		return asked, err
	}
	// Reading to the end lets the server notice when the page gives the request up.
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if err != nil {
		return asked, err
	}
	return asked, errors.Join(connection.SetReadDeadline(time.Time{}), json.Unmarshal(body, &asked))
}

func (s *Server) limited(r *http.Request, work func(context.Context) error) (err error) {
	late := fmt.Errorf("stopped at the time limit of %s (--timeout)", s.options.Timeout)
	ctx, cancel := context.WithTimeoutCause(r.Context(), s.options.Timeout, late)
	defer cancel()
	progress := new(limit.Progress)
	if id := r.Header.Get("Request-Id"); id != "" {
		s.progress.Store(id, progress)
		defer s.progress.Delete(id)
	}
	ctx, stop := limit.Watch(limit.WithProgress(limit.WithMemory(ctx, s.options.Memory), progress))
	defer stop()
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("this is a fault in provq itself; please report it with the query: %v", fault)
		}
	}()
	err = work(ctx)
	if err != nil && ctx.Err() != nil && !errors.Is(err, errHalfSent) {
		return context.Cause(ctx)
	}
	return err
}

// progress is how far a request has come.
type progress struct {
	Task  string `json:"task"`
	Done  int64  `json:"done"`
	Total int64  `json:"total"` // 0 when unknown
}

func (s *Server) progressOf(_ *workspace, _ context.Context, r request) (progress, error) {
	if running, ok := s.progress.Load(r.ID); ok {
		if task := running.(*limit.Progress).Load(); task != nil {
			return progress{task.Name, task.Done.Load(), task.Total}, nil
		}
	}
	return progress{}, nil
}
