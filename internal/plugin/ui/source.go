package ui

import (
	"context"
	"fmt"
	"hash/fnv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

// pollFilesEvery is how often files are looked at. Polling works on every file system, and with
// every editor's way of saving.
const pollFilesEvery = 400 * time.Millisecond

// Source is where the explorer gets its graph.
type Source struct {
	// Name tells the reader what the graph is: the files, the store or the cluster.
	Name string
	// Files are the files and directories after whose every change Open is called again.
	Files []string
	Open  func(context.Context) (*Graph, error)
}

// Graph is an opened Source.
type Graph struct {
	Backend   backend.Backend
	Namespace string
	// Space is the one to show first, and may be empty.
	Space string
	// Rules lists the Rules of the namespace. It is nil for a bare store.
	Rules func(context.Context) ([]*v1alpha1.Rule, error)
	// Origin says where files declare a record. It is nil if the graph is not made from files.
	Origin func(graphstore.SpaceRef, graphstore.Key) (manifest.Origin, bool)
	// Warnings are about resources and objects that the files have and the graph lacks.
	Warnings []string
	Close    func()
}

// graphs holds the graph that the source gave last.
type graphs struct {
	source Source
	// files is the fingerprint that the files had just before they were last read.
	files   uint64
	closing sync.WaitGroup

	mu      sync.Mutex
	current *graph
	// failure says why the files, as they are now, give no graph.
	failure string
}

func openSource(ctx context.Context, source Source) (*graphs, error) {
	s := &graphs{source: source, files: fingerprint(source.Files)}
	opened, err := source.Open(ctx)
	if err != nil {
		return nil, err
	}
	s.current = newGraph(ctx, opened, source.Name, 1)
	return s, nil
}

// acquire returns the current graph, which stays open until release is called, or nil after close.
func (s *graphs) acquire() (g *graph, release func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return nil, nil
	}
	s.current.users.Add(1)
	return s.current, s.current.users.Done
}

func (s *graphs) replace(next *graph, failure string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != next {
		s.closing.Go(s.current.close)
	}
	s.current, s.failure = next, failure
}

func (s *graphs) close() {
	s.replace(nil, "")
	s.closing.Wait()
}

// followFiles opens the source again after each edit. While the files are broken, the last graph stays.
func (s *graphs) followFiles(ctx context.Context) {
	if len(s.source.Files) == 0 {
		return
	}
	ticker := time.NewTicker(pollFilesEvery)
	defer ticker.Stop()
	for previous := s.files; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// An editor or a checkout may be halfway through, so wait until the files hold still.
		now := fingerprint(s.source.Files)
		settled := now == previous
		if previous = now; !settled || now == s.files {
			continue
		}
		s.files = now
		if opened, err := s.source.Open(ctx); err != nil {
			s.replace(s.current, err.Error())
		} else {
			s.replace(newGraph(ctx, opened, s.source.Name, s.current.generation+1), "")
		}
	}
}

// fingerprint hashes the names, sizes and times of the files that manifest.Load would read.
func fingerprint(paths []string) uint64 {
	hash := fnv.New64a()
	var visit func(path string)
	visit = func(path string) {
		info, err := os.Stat(path)
		if err != nil {
			return
		}
		if !info.IsDir() {
			fmt.Fprintln(hash, path, info.Size(), info.ModTime().UnixNano())
			return
		}
		entries, _ := os.ReadDir(path) // What cannot be listed counts as gone.
		for _, entry := range entries {
			name := strings.ToLower(entry.Name())
			if !strings.HasPrefix(name, ".") && (entry.IsDir() || slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(name))) {
				visit(filepath.Join(path, entry.Name()))
			}
		}
	}
	for _, path := range paths {
		visit(path)
	}
	return hash.Sum64()
}

type statusRequest struct {
	Space string
	// Revision is that of the overview that the page shows, or 0 if it has none.
	Revision int64
}

type status struct {
	// Generation goes up each time that the files give a new graph.
	Generation int `json:"generation"`
	// Changed says that the space has been written to since the request's revision.
	Changed bool   `json:"changed"`
	Failure string `json:"failure"`
}

func (s *graphs) status(g *graph, req statusRequest) *status {
	changed := g.changedSince(req.Space, req.Revision)
	s.mu.Lock()
	defer s.mu.Unlock()
	return &status{Generation: g.generation, Changed: changed, Failure: s.failure}
}
