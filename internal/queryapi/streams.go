package queryapi

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// heartbeat is well within the time after which load balancers drop an idle connection.
const heartbeat = 20 * time.Second

var errStopping = diag.Errorf(diag.Unavailable, diag.Pos{}, "the manager is stopping; try again")

// streams serves the calls of a backend.Backend that a Query is too small or too brief for.
// It stands behind authentication, and is left out of discovery so that no controller watches it.
type streams struct {
	graphs   *guard
	stopping context.Context
	next     http.Handler
}

func (s *streams) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	info, ok := request.RequestInfoFrom(r.Context())
	if !ok || info.APIGroup != v1alpha1.GroupVersion.Group || info.APIVersion != v1alpha1.GroupVersion.Version ||
		info.Resource != v1alpha1.Streams || info.Verb != "watch" {
		s.next.ServeHTTP(w, r)
		return
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(s.stopping, cancel)()

	w.Header().Set("Content-Type", "application/jsonl")
	out := &frames{w: w}
	var beating sync.WaitGroup
	beating.Go(func() { out.keepAlive(ctx) })
	defer beating.Wait()
	defer cancel()

	last := v1alpha1.Frame[struct{}]{End: true}
	if err := s.serve(ctx, r.URL.Query(), out); err != nil {
		if s.stopping.Err() != nil && errors.Is(err, context.Canceled) {
			err = errStopping
		}
		last = v1alpha1.Frame[struct{}]{Error: backend.Diagnose(err)}
	}
	_ = out.send(last, true) // If this fails, the client sees a stream with no end.
}

func (s *streams) serve(ctx context.Context, parameters url.Values, out *frames) error {
	graph, err := s.graphs.backend(ctx)
	if err != nil {
		return err
	}
	space := parameters.Get(v1alpha1.SpaceParameter)
	revision, err := strconv.ParseInt(cmp.Or(parameters.Get(v1alpha1.RevisionParameter), "0"), 10, 64)
	if err != nil || revision < 0 {
		return errors.New("the revision must be a whole number, not below 0")
	}
	switch kind := parameters.Get(v1alpha1.KindParameter); kind {
	case v1alpha1.DescribeStream:
		definitions, err := graph.Describe(ctx, space, revision)
		if err != nil {
			return err
		}
		return sendItem(out, definitions, false)
	case v1alpha1.ScanStream:
		return graph.Scan(ctx, space, parameters.Get(v1alpha1.SchemaParameter), revision, func(record backend.Record) error {
			return sendItem(out, new(v1alpha1.NewRecord(record.Key.VID, record.Key.Dst, record.Key.Rank, record.Values)), false)
		})
	case v1alpha1.WatchStream:
		return graph.Watch(ctx, space, revision, func(change backend.Change) error { return sendItem(out, &change, true) })
	case v1alpha1.DeclarerStream:
		return sendDeclarer(ctx, graph, space, parameters, out)
	case v1alpha1.CheckStream:
		report, err := graph.Check(ctx, space)
		if err != nil {
			return err
		}
		return sendItem(out, &report, false)
	case v1alpha1.BackupStream:
		return sendBackup(ctx, graph, out)
	default:
		return fmt.Errorf("this manager has no stream of kind %q", kind)
	}
}

func sendDeclarer(ctx context.Context, graph backend.Backend, space string, parameters url.Values, out *frames) error {
	var record v1alpha1.Record
	if err := json.Unmarshal([]byte(parameters.Get(v1alpha1.RecordParameter)), &record); err != nil || record.VID.Value == nil {
		return errors.New("the record must be JSON with a vid")
	}
	key := graphstore.Key{Schema: parameters.Get(v1alpha1.SchemaParameter), VID: record.VID.Value, Dst: record.Dst.Value, Rank: record.Rank}
	declarer, err := graph.DeclaredBy(ctx, space, key)
	if err != nil {
		return err
	}
	return sendItem(out, &declarer, false)
}

func sendBackup(ctx context.Context, graph backend.Backend, out *frames) error {
	file := bufio.NewWriterSize(backupWriter{out}, 64<<10)
	info, err := graph.Backup(ctx, file)
	if err != nil {
		return err
	}
	if err := file.Flush(); err != nil {
		return err
	}
	return sendItem(out, &v1alpha1.BackupPiece{Info: v1alpha1.BackupInfo(info)}, false)
}

type backupWriter struct{ out *frames }

func (w backupWriter) Write(data []byte) (int, error) {
	if err := sendItem(w.out, &v1alpha1.BackupPiece{Data: data}, false); err != nil {
		return 0, err
	}
	return len(data), nil
}

// frames writes the lines of a stream.
type frames struct {
	mu sync.Mutex
	w  http.ResponseWriter
}

func sendItem[T any](out *frames, item *T, flush bool) error {
	return out.send(v1alpha1.Frame[T]{Item: item}, flush)
}

func (f *frames) send(frame any, flush bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	encoder := json.NewEncoder(f.w)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(frame); err != nil || !flush {
		return err
	}
	return http.NewResponseController(f.w).Flush()
}

func (f *frames) keepAlive(ctx context.Context) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for f.send(v1alpha1.Frame[struct{}]{}, true) == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
