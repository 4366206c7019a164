package ui

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

// serve serves a graph until the test ends, and returns the URL of the page.
func serve(t *testing.T, g *graph) *url.URL {
	ready, done := make(chan string), make(chan error)
	source := Source{Open: func(context.Context) (*Graph, error) { return g.Graph, nil }}
	go func() {
		done <- Serve(t.Context(), must.Get(Listen("127.0.0.1:0")), source, func(address string) { ready <- address })
	}()
	t.Cleanup(func() { must.Succeed(t, <-done) })
	return must.Get(url.Parse(<-ready))
}

func TestOnlyThePageWithItsTokenGetsData(t *testing.T) {
	g := graphWith(t, shop)
	page, other := serve(t, g), serve(t, g)
	token := "Bearer " + page.Query().Get("token")
	for name, c := range map[string]struct {
		authorization, host, origin string
		want                        int
	}{
		"the page":             {token, page.Host, "http://" + page.Host, http.StatusOK},
		"through a tunnel":     {token, "localhost:9", "http://localhost:9", http.StatusOK},
		"no token":             {"", page.Host, "", http.StatusUnauthorized},
		"an empty token":       {"Bearer ", page.Host, "", http.StatusUnauthorized},
		"another run's token":  {"Bearer " + other.Query().Get("token"), page.Host, "", http.StatusUnauthorized},
		"a foreign host":       {token, "example.com:" + page.Port(), "", http.StatusForbidden},
		"a name like loopback": {token, "127.0.0.1.example.com", "", http.StatusForbidden},
		"a foreign origin":     {token, page.Host, "https://example.com", http.StatusForbidden},
		"another local page":   {token, page.Host, "http://" + other.Host, http.StatusForbidden},
		"a file":               {token, page.Host, "null", http.StatusForbidden},
	} {
		body := bytes.NewReader(must.Get(json.Marshal(view{Space: "shop"})))
		request := must.Get(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+page.Host+"/api/view", body))
		request.Host, request.Header = c.host, http.Header{"Authorization": {c.authorization}, "Origin": {c.origin}}
		response, err := http.DefaultClient.Do(request)
		must.Succeed(t, err)
		hasData := strings.Contains(string(must.Get(io.ReadAll(response.Body))), "orders")
		must.Succeed(t, response.Body.Close())
		if response.StatusCode != c.want || hasData != (c.want == http.StatusOK) {
			t.Errorf("%s: status %d, with data: %t", name, response.StatusCode, hasData)
		}
		if got := response.Header.Get("Content-Security-Policy"); !strings.HasPrefix(got, "default-src 'none'") || strings.Contains(got, "unsafe") {
			t.Errorf("%s: the policy is %q", name, got)
		}
	}
}

func TestItListensOnLoopbackOnly(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "example.com:0", "127.0.0.1", "7447"} {
		if _, err := Listen(address); err == nil || !strings.Contains(err.Error(), "loopback") {
			t.Errorf("%s: got %v", address, err)
		}
	}
	// The second finds the default port in use.
	for _, address := range []string{"", "", "localhost:0"} {
		listener := must.Get(Listen(address))
		defer listener.Close()
		if got := listener.Addr().String(); !strings.HasPrefix(got, "127.0.0.1:") {
			t.Errorf("%q: listening on %s", address, got)
		}
	}
}
