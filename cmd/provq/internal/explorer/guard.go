package explorer

import (
	"crypto/subtle"
	"net/http"
	"strings"
	"time"
)

// Limits on a request, besides those on its time and memory.
const (
	maxHeaderBytes = 16 << 10
	maxBodyBytes   = 4 << 20 // a query may have 1 MiB
	readTimeout    = 10 * time.Second
)

// policy lets the page run its own files and talk to this server, and nothing else.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guarded lets through only the requests that this server's own page could have made.
//
// Other users of the machine can reach the port, but lack the token. A web page from elsewhere can make
// the browser send requests, but with its own Origin, or, if it has pointed its name at 127.0.0.1, its own Host.
func (s *Server) guarded(next http.Handler) http.Handler {
	next = http.StripPrefix("/"+s.token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		token, _, inside := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		origin := r.Header.Get("Origin")
		switch {
		case r.Host != s.listener.Addr().String():
			refuse(w, http.StatusForbidden, "this server answers only at the address that provq serve printed")
		case origin != "" && origin != s.origin():
			refuse(w, http.StatusForbidden, "this server answers only its own page")
		case !inside || subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
			refuse(w, http.StatusForbidden, "open the whole address that provq serve printed; it is new each time")
		default:
			next.ServeHTTP(w, r)
		}
	})
}
