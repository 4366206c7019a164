package client

import (
	"context"
	"encoding/json"
	"io"
	"strconv"

	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// Describe implements backend.Backend.
func (c *remote) Describe(ctx context.Context, space string, revision int64) (*backend.Space, error) {
	return receiveOne[*backend.Space](ctx, c.stream(v1alpha1.DescribeStream, space, revision))
}

// Scan implements backend.Backend.
func (c *remote) Scan(ctx context.Context, space, schema string, revision int64, visit func(backend.Record) error) error {
	request := c.stream(v1alpha1.ScanStream, space, revision).Param(v1alpha1.SchemaParameter, schema)
	return receive(ctx, request, func(record v1alpha1.Record) error {
		key := graphstore.Key{Schema: schema, VID: record.VID.Value, Dst: record.Dst.Value, Rank: record.Rank}
		return visit(backend.Record{Key: key, Values: record.PlainValues()})
	})
}

// Watch implements backend.Backend.
func (c *remote) Watch(ctx context.Context, space string, after int64, visit func(backend.Change) error) error {
	return receive(ctx, c.stream(v1alpha1.WatchStream, space, after), visit)
}

// DeclaredBy implements backend.Backend.
func (c *remote) DeclaredBy(ctx context.Context, space string, key graphstore.Key) (string, error) {
	record, err := json.Marshal(v1alpha1.NewRecord(key.VID, key.Dst, key.Rank, nil))
	if err != nil {
		return "", err
	}
	request := c.stream(v1alpha1.DeclarerStream, space, 0).Param(v1alpha1.SchemaParameter, key.Schema)
	return receiveOne[string](ctx, request.Param(v1alpha1.RecordParameter, string(record)))
}

// Check implements backend.Backend.
func (c *remote) Check(ctx context.Context, space string) (graphstore.Report, error) {
	return receiveOne[graphstore.Report](ctx, c.stream(v1alpha1.CheckStream, space, 0))
}

// Backup implements backend.Backend.
func (c *remote) Backup(ctx context.Context, w io.Writer) (info graphstore.BackupInfo, err error) {
	err = receive(ctx, c.stream(v1alpha1.BackupStream, "", 0), func(piece v1alpha1.BackupPiece) error {
		info = graphstore.BackupInfo(piece.Info)
		_, err := w.Write(piece.Data)
		return err
	})
	return info, err
}

func (c *remote) stream(kind, space string, revision int64) *rest.Request {
	return c.rest.Get().Namespace(c.namespace).Resource(v1alpha1.Streams).
		Param("watch", "true").
		Param(v1alpha1.KindParameter, kind).
		Param(v1alpha1.SpaceParameter, space).
		Param(v1alpha1.RevisionParameter, strconv.FormatInt(revision, 10))
}

// receive visits the items of a stream, and succeeds only if it sees the end.
func receive[T any](ctx context.Context, request *rest.Request, visit func(T) error) error {
	body, err := request.Stream(ctx)
	if err != nil {
		return explain(err)
	}
	defer body.Close()
	for lines := json.NewDecoder(body); ; {
		var frame v1alpha1.Frame[T]
		switch err := lines.Decode(&frame); {
		case err != nil:
			return failure(diag.Unavailable, "the stream from the query API broke off: %v", err)
		case frame.Error != nil:
			return frame.Error
		case frame.End:
			return nil
		case frame.Item != nil:
			if err := visit(*frame.Item); err != nil {
				return err
			}
		}
	}
}

func receiveOne[T any](ctx context.Context, request *rest.Request) (only T, err error) {
	received := false
	err = receive(ctx, request, func(item T) error {
		only, received = item, true
		return nil
	})
	if err == nil && !received {
		err = failure(diag.Unavailable, "the stream from the query API is empty")
	}
	return only, err
}
