// Package explorer serves the page of provq serve, and answers its requests.
//
// The page keeps all state in its address. Each request names the query and the edits that it is about,
// and the server only remembers the last few runs (workspace.go), so any request can be made at any time.
// It serves one user on their own machine: guard.go says what it refuses.
package explorer

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/provq/provq/internal/database"
	"github.com/provq/provq/internal/display/theme"
)

//go:embed page
var page embed.FS

// Options say what to serve.
type Options struct {
	Port   int      // 0 for any that is free
	Tables []string // as for database.Open
	Config database.Config
	Query  string // that the editor starts with

	Flags   []string      // with which a command reads the tables in the same way
	Memory  int64         // the most that the heap may hold
	Timeout time.Duration // of one request
}

// Server is an explorer that listens.
type Server struct {
	options  Options
	listener net.Listener
	token    string

	workspace atomic.Pointer[workspace]
	progress  sync.Map // from the id of a running request to its *limit.Progress
}

// Listen finds the tables and takes a port of 127.0.0.1.
func Listen(options Options) (*Server, error) {
	s := &Server{options: options, token: rand.Text()}
	if err := s.reopen(); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp4", net.JoinHostPort("127.0.0.1", strconv.Itoa(options.Port)))
	if err != nil {
		return nil, errors.Join(err, s.workspace.Load().db.Close())
	}
	s.listener = listener
	return s, nil
}

// reopen starts afresh from the files as they are now.
func (s *Server) reopen() error {
	w, err := openWorkspace(s.options)
	if err != nil {
		return err
	}
	if old := s.workspace.Swap(w); old != nil {
		return old.db.Close()
	}
	return nil
}

// Address returns the address of the page. Whoever has it can read the tables.
func (s *Server) Address() string { return s.origin() + "/" + s.token + "/" }

func (s *Server) origin() string { return "http://" + s.listener.Addr().String() }

// Serve answers requests until ctx ends.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{
		Handler:           s.guarded(s.routes()),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: readTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		IdleTimeout:       time.Minute,
	}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	err := server.Serve(s.listener)
	if errors.Is(err, http.ErrServerClosed) {
		err = nil
	}
	return errors.Join(err, s.workspace.Load().db.Close())
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	files, _ := fs.Sub(page, "page") // which fails only for a malformed name
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("GET /theme.css", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = io.WriteString(w, theme.CSS)
	})
	for name, handler := range map[string]http.Handler{
		"start":     answering(s, (*workspace).start),
		"reload":    answering(s, s.reload),
		"changed":   answering(s, (*workspace).changed),
		"progress":  answering(s, s.progressOf),
		"table":     answering(s, (*workspace).describe),
		"summary":   answering(s, (*workspace).summary),
		"rows":      answering(s, (*workspace).rows),
		"why":       answering(s, (*workspace).why),
		"breakdown": answering(s, (*workspace).breakdown),
		"models":    answering(s, (*workspace).models),
		"reach":     answering(s, (*workspace).reach),
		"doubts":    answering(s, (*workspace).doubts),
		"whynot":    answering(s, (*workspace).whyNot),
		"command":   answering(s, (*workspace).command),
		"download":  sending(s, (*workspace).download),
		"export":    sending(s, (*workspace).export),
		"chart":     sending(s, (*workspace).chart),
	} {
		mux.Handle("POST /api/"+name, handler)
	}
	return mux
}

func (s *Server) reload(_ *workspace, ctx context.Context, r request) (start, error) {
	if err := s.reopen(); err != nil {
		return start{}, err
	}
	return s.workspace.Load().start(ctx, r)
}
