package mirror

import (
	"context"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/topology"
)

// getBatch bounds the records that one Get holds before its visitor has seen them.
const getBatch = 1024

// Source is a topology.Source: the records of one tag or edge type, for the length of one query.
type Source struct {
	Context context.Context
	Schema  *schema.Schema
	Reader  kv.Reader
	// Etcd is asked for Count, which only a Graph that loads on demand calls.
	Etcd kv.Etcd
	// Classify turns a failure into the error that the store reports.
	Classify func(error) error
}

// Table implements topology.Source.
func (s *Source) Table() string { return s.Schema.Prefix }

// Column implements topology.Source.
func (s *Source) Column(property int) uint32 { return s.Schema.Columns[property].ID }

// Decode implements topology.Source.
func (s *Source) Decode(record string) ([]value.Value, error) {
	values, err := s.Schema.Decode(record)
	return values, s.Classify(err)
}

// Count implements topology.Source.
func (s *Source) Count() (int, error) {
	resp, err := s.Etcd.Do(s.Context, clientv3.OpGet(s.Etcd.Prefix+keys.In(s.Schema.Prefix, keys.Records),
		clientv3.WithPrefix(), clientv3.WithCountOnly(), clientv3.WithRev(s.Reader.Revision())))
	if err != nil {
		return 0, s.Classify(err)
	}
	return int(resp.Get().Count), nil
}

// Get implements topology.Source.
func (s *Source) Get(records []topology.Key, visit func(int, string) error) error {
	index := 0
	for batch := range slices.Chunk(records, getBatch) {
		paths := make([]string, len(batch))
		for i, key := range batch {
			paths[i] = s.Schema.Slot(schema.Key{VID: key.VID, Dst: key.Dst, Rank: key.Rank}).Path
		}
		entries, err := s.Reader.Get(s.Context, paths)
		if err != nil {
			return s.Classify(err)
		}
		for _, entry := range entries {
			if entry.Exists() {
				if err := visit(index, entry.Value); err != nil {
					return err
				}
			}
			index++
		}
	}
	return nil
}

// Scan implements topology.Source.
func (s *Source) Scan(visit func(topology.Key, string) error) error {
	return s.scan([]kv.Range{kv.Prefix(keys.In(s.Schema.Prefix, keys.Records))}, visit)
}

// Edges implements topology.Source.
func (s *Source) Edges(vids []value.Value, incoming bool, visit func(topology.Key, string) error) error {
	section := keys.Records
	if incoming {
		section = keys.Incoming
	}
	ranges := make([]kv.Range, len(vids))
	for i, vid := range vids {
		ranges[i] = kv.Prefix(keys.Vertex(s.Schema.Prefix, section, vid))
	}
	return s.scan(ranges, visit)
}

func (s *Source) scan(ranges []kv.Range, visit func(topology.Key, string) error) error {
	var visitErr error
	err := s.Reader.Scan(s.Context, ranges, func(_ int, path string, entry kv.Entry) error {
		_, section, identity, _ := keys.Split(path)
		key, err := s.Schema.ParseKey(section, identity)
		if err != nil {
			return err
		}
		visitErr = visit(topology.Key{VID: key.VID, Dst: key.Dst, Rank: key.Rank}, entry.Value)
		return visitErr
	})
	if visitErr != nil {
		return visitErr
	}
	return s.Classify(err)
}
