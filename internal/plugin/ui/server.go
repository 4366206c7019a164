// Package ui is the explorer: the read-only page of `kubectl ngql ui`, and the file of `-o html`.
//
// The page is thin. It keeps a view in its URL and posts it here, where the view becomes nGQL, a
// table and a finished drawing. The routes under /api are private to the page, and may change with it.
package ui

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// DefaultAddress is the same for everyone, so that a link to a view opens in anyone's own explorer.
const DefaultAddress = "127.0.0.1:7447"

// maxRequestBytes is more than the engine takes as a query.
const maxRequestBytes = 8 << 20

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

//go:embed page
var page embed.FS

// contentTypes does not leave it to the system, whose table may call a script plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// Listen listens on a loopback address. For an empty one it takes DefaultAddress, or if that is in use any port.
func Listen(address string) (net.Listener, error) {
	if address == "" {
		if listener, err := net.Listen("tcp", DefaultAddress); err == nil {
			return listener, nil
		}
		address = "127.0.0.1:0"
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil || !isLoopback(host) {
		return nil, fmt.Errorf("cannot listen on %q: the explorer acts with your rights, so give a loopback address and a port, such as %s", address, DefaultAddress)
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	return net.Listen("tcp", net.JoinHostPort(host, port))
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// Serve opens the source and serves the page until ctx ends. It calls ready with the URL to visit.
func Serve(ctx context.Context, listener net.Listener, source Source, ready func(url string)) error {
	defer listener.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	graphs, err := openSource(ctx, source)
	if err != nil {
		return err
	}
	defer graphs.close()
	var following sync.WaitGroup
	following.Go(func() { graphs.followFiles(ctx) })
	defer following.Wait()
	defer cancel()

	s := &server{graphs: graphs, token: rand.Text()}
	web := &http.Server{Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second, BaseContext: func(net.Listener) context.Context { return ctx }}
	defer context.AfterFunc(ctx, func() { _ = web.Close() })()
	ready(fmt.Sprintf("http://%s/?token=%s", listener.Addr(), s.token))
	if err := web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

type server struct {
	graphs *graphs
	token  string
}

func (s *server) handler() http.Handler {
	api := http.NewServeMux()
	api.Handle("POST /api/spaces", call(s, (*graph).spaces))
	api.Handle("POST /api/status", call(s, func(g *graph, _ context.Context, req statusRequest) (*status, error) {
		return s.graphs.status(g, req), nil
	}))
	api.Handle("POST /api/overview", call(s, (*graph).overview))
	api.Handle("POST /api/rules", call(s, (*graph).judgeRules))
	api.Handle("POST /api/search", call(s, (*graph).search))
	api.Handle("POST /api/vertex", call(s, (*graph).vertexDetails))
	api.Handle("POST /api/edge", call(s, (*graph).edgeDetails))
	api.Handle("POST /api/view", call(s, (*graph).show))
	api.Handle("POST /api/csv", call(s, (*graph).csv))

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch {
		case isForeign(r):
			http.Error(w, "the explorer answers only its own page, at a loopback address", http.StatusForbidden)
		case !strings.HasPrefix(r.URL.Path, "/api/"):
			servePage(w, r)
		case subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+s.token)) != 1:
			http.Error(w, "open the URL that kubectl ngql ui printed, with its token", http.StatusUnauthorized)
		default:
			api.ServeHTTP(w, r)
		}
	})
}

// isForeign reports a request from another site, or for a name that someone has pointed at loopback.
// Any port will do, since a tunnel may change it.
func isForeign(r *http.Request) bool {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = r.Host
	}
	origin := r.Header.Get("Origin")
	return !isLoopback(host) || origin != "" && origin != "http://"+r.Host
}

// servePage serves the page's own files, which hold no data.
func servePage(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if name == "/" {
		name = "/index.html"
	}
	content, err := page.ReadFile("page" + name)
	if err != nil || contentTypes[path.Ext(name)] == "" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	_, _ = w.Write(content) // The browser has gone.
}

// reply is the body of every answer under /api. A query that fails is not a failure of HTTP.
type reply[T any] struct {
	Result T           `json:"result,omitzero"`
	Error  *diag.Error `json:"error,omitempty"`
}

// call serves a method of the current graph as JSON. The page cancels a call by closing its connection.
func call[In, Out any](s *server, method func(*graph, context.Context, In) (Out, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var in In
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBytes)).Decode(&in); err != nil {
			http.Error(w, "reading the request: "+err.Error(), http.StatusBadRequest)
			return
		}
		g, release := s.graphs.acquire()
		if g == nil {
			http.Error(w, "the explorer is stopping", http.StatusServiceUnavailable)
			return
		}
		defer release()
		var out reply[Out]
		if result, err := method(g, r.Context(), in); err != nil {
			out.Error = backend.Diagnose(err)
		} else {
			out.Result = result
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(out) // The browser has gone.
	})
}
