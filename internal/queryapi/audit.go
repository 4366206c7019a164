package queryapi

import (
	"context"
	"slices"
	"strings"

	"k8s.io/apiserver/pkg/audit"
	"k8s.io/apiserver/pkg/endpoints/request"
	"k8s.io/klog/v2"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/query/access"
)

// audited logs who asked to write. The cluster's audit log has no body of an aggregated request,
// and so cannot tell a write from a read.
type audited struct {
	backend.Backend
	namespace string
	// askedToWrite is set by the authorization of the one request that a backend serves.
	askedToWrite bool
	log          klog.Logger
}

func (a *audited) Execute(ctx context.Context, req backend.Request) (*query.Result, error) {
	result, err := a.Backend.Execute(ctx, req)
	if a.askedToWrite {
		fields := []any{"user", callerName(ctx), "namespace", a.namespace, "statements", describeWrites(req), "outcome", outcomeOf(err)}
		if err == nil {
			fields = append(fields, "revision", result.Revision)
		}
		if id := audit.GetAuditIDTruncated(ctx); id != "" {
			fields = append(fields, "auditID", id)
		}
		a.log.Info("Write by nGQL", fields...)
	}
	return result, err
}

func isWrite(need query.Access) bool { return need.Verb != "get" && need.Verb != "list" }

// describeWrites says what each statement that writes does and where, with equal neighbours once.
// It leaves VIDs and values out, since more people read a log than may read the graph.
func describeWrites(req backend.Request) (writes []string) {
	statements, _ := syntax.Parse(req.Text) // it was authorized, so it parses
	space := req.Space
	for _, statement := range statements {
		if use, ok := statement.(*syntax.Use); ok {
			space = use.Space.Text
		}
		needs := access.NeedsOf([]syntax.Statement{statement}, space).List
		if i := slices.IndexFunc(needs, isWrite); i >= 0 {
			writes = append(writes, needs[i].Space+": "+headOf(statement))
		}
	}
	return slices.Compact(writes)
}

// headOf returns a statement's keywords, and the names of the definitions that it is aimed at.
func headOf(statement syntax.Statement) string {
	records := func(verb string, keys syntax.Keys, schemas ...*syntax.Name) string {
		words := []string{verb, "VERTEX"}
		if keys.Edges != nil {
			words[1] = "EDGE"
		}
		for _, schema := range schemas {
			words = append(words, schema.Text)
		}
		return strings.Join(words, " ")
	}
	switch s := statement.(type) {
	case *syntax.Assign:
		return headOf(s.Query)
	case *syntax.Explain:
		return headOf(s.Query)
	case *syntax.Pipe:
		return headOf(s.Right)
	case *syntax.Insert:
		var schemas []*syntax.Name
		for _, target := range s.Targets {
			schemas = append(schemas, target.Schema)
		}
		return records("INSERT", s.Keys, schemas...)
	case *syntax.Update:
		if s.Upsert {
			return records("UPSERT", s.Keys, s.Schema)
		}
		return records("UPDATE", s.Keys, s.Schema)
	case *syntax.Delete:
		return records("DELETE", s.Keys, s.Schemas...)
	}
	head := syntax.Format(statement)
	if end := strings.IndexAny(head, `("`); end >= 0 {
		head = head[:end]
	}
	return strings.TrimSpace(head)
}

func callerName(ctx context.Context) string {
	if caller, ok := request.UserFrom(ctx); ok {
		return caller.GetName()
	}
	return ""
}

// outcomeOf returns the reason that a request failed for, or "OK".
func outcomeOf(err error) string {
	if err == nil {
		return "OK"
	}
	return string(backend.Diagnose(err).Reason)
}
