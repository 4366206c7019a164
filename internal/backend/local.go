package backend

import (
	"context"
	"io"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

// Local is a Backend on a store that this process has open.
type Local struct {
	Store     *graphstore.Store
	Engine    *query.Engine
	Namespace string
	// Authorize is asked before anything is read or written. If it is nil, all is allowed.
	Authorize func(context.Context, query.Access) error
}

// Execute implements Backend.
func (l *Local) Execute(ctx context.Context, req Request) (*query.Result, error) {
	return l.Engine.Execute(ctx, query.Request{
		Namespace: l.Namespace, Space: req.Space, Text: req.Text, Parameters: req.Parameters, AtRevision: req.AtRevision, Authorize: l.Authorize,
	})
}

// Describe implements Backend.
func (l *Local) Describe(ctx context.Context, name string, revision int64) (*Space, error) {
	snapshot, space, err := l.open(ctx, name, revision)
	if err != nil {
		return nil, err
	}
	out := &Space{Name: name, SpaceDefinition: space.SpaceDefinition, Indexes: space.Indexes, Revision: snapshot.Revision()}
	for _, schema := range space.Schemas {
		out.Schemas = append(out.Schemas, schema.SchemaDefinition)
	}
	return out, nil
}

// Scan implements Backend.
func (l *Local) Scan(ctx context.Context, spaceName, schemaName string, revision int64, visit func(Record) error) error {
	snapshot, space, err := l.open(ctx, spaceName, revision)
	if err != nil {
		return err
	}
	kind := graphstore.Tag
	if slices.ContainsFunc(space.Schemas, func(s *graphstore.Schema) bool { return s.Name == schemaName && s.Kind != kind }) {
		kind = graphstore.EdgeType
	}
	schema, err := space.Schema(kind, schemaName)
	if err != nil {
		return err
	}
	return snapshot.Scan(ctx, schema, nil, func(r graphstore.Record) error { return visit(Record{r.Key, r.Values}) })
}

// Watch implements Backend.
func (l *Local) Watch(ctx context.Context, space string, after int64, visit func(Change) error) error {
	if err := l.mayRead(ctx, space); err != nil {
		return err
	}
	return l.Store.Watch(ctx, l.ref(space), after, func(event graphstore.Event) error {
		// A watch may outlast the right that it began with.
		if err := l.mayRead(ctx, space); err != nil {
			return err
		}
		return visit(changeOf(event))
	})
}

// DeclaredBy implements Backend.
func (l *Local) DeclaredBy(ctx context.Context, name string, key graphstore.Key) (string, error) {
	snapshot, space, err := l.open(ctx, name, 0)
	if err != nil {
		return "", err
	}
	owners, err := snapshot.DeclaredBy(ctx, space, key)
	if err != nil || owners[0] == nil {
		return "", err
	}
	return owners[0].String(), nil
}

// Check implements Backend.
func (l *Local) Check(ctx context.Context, space string) (graphstore.Report, error) {
	if err := l.mayRead(ctx, space); err != nil {
		return graphstore.Report{}, err
	}
	return l.Store.Check(ctx, l.ref(space))
}

// Backup implements Backend. It needs a right that names no space, since one could be
// created between a check of each and the backup.
func (l *Local) Backup(ctx context.Context, w io.Writer) (graphstore.BackupInfo, error) {
	if err := l.mayRead(ctx, ""); err != nil {
		return graphstore.BackupInfo{}, err
	}
	return l.Store.Backup(ctx, w, l.Namespace)
}

func changeOf(event graphstore.Event) Change {
	change := Change{Revision: event.Revision, Type: string(event.Result)}
	if event.Result == "" {
		change.Type = SchemaChanged
		return change
	}
	var properties value.Map
	if event.Result != graphstore.Deleted {
		properties = event.Record.Properties()
	}
	if key := event.Record.Key; key.Kind() == graphstore.Tag {
		change.Vertex = value.JSON(&value.Vertex{VID: key.VID, Tags: map[string]value.Map{key.Schema: properties}})
	} else {
		change.Edge = value.JSON(&value.Edge{Type: key.Schema, Src: key.VID, Dst: key.Dst, Rank: key.Rank, Properties: properties})
	}
	return change
}

// open returns a space that the caller may read, at a revision or at the present one for 0.
func (l *Local) open(ctx context.Context, name string, revision int64) (snapshot *graphstore.Snapshot, space *graphstore.Space, err error) {
	if err := l.mayRead(ctx, name); err != nil {
		return nil, nil, err
	}
	if revision == 0 {
		snapshot, err = l.Store.Snapshot(ctx)
	} else {
		snapshot, err = l.Store.SnapshotAt(ctx, revision)
	}
	if err != nil {
		return nil, nil, err
	}
	space, err = snapshot.Space(ctx, l.ref(name))
	return snapshot, space, err
}

func (l *Local) mayRead(ctx context.Context, space string) error {
	if l.Authorize == nil {
		return nil
	}
	return l.Authorize(ctx, query.Access{Space: space, Verb: "get", Subresource: "data"})
}

func (l *Local) ref(space string) graphstore.SpaceRef {
	return graphstore.SpaceRef{Namespace: l.Namespace, Name: space}
}
