package transfer

import (
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// A batch is the rows of one INSERT or one Subgraph. It stays well inside one etcd transaction,
// and inside the annotation in which client-side apply keeps a copy of a resource.
const (
	maxBatchRows  = 1000
	maxBatchBytes = 100 << 10
)

// batch gathers items until there are enough to flush.
type batch[T any] struct {
	flush func([]T) error
	items []T
	bytes int
}

func (b *batch[T]) add(item T, bytes int) error {
	if len(b.items) == maxBatchRows || b.bytes+bytes > maxBatchBytes {
		if err := b.finish(); err != nil {
			return err
		}
	}
	b.items, b.bytes = append(b.items, item), b.bytes+bytes
	return nil
}

// finish flushes what has been gathered.
func (b *batch[T]) finish() error {
	items := b.items
	if b.items, b.bytes = nil, 0; len(items) == 0 {
		return nil
	}
	return b.flush(items)
}

// insertHead returns an INSERT statement up to its rows.
func insertHead(schema graphstore.SchemaDefinition, properties []string, ifNotExists bool) string {
	what := "VERTEX"
	if schema.Kind == graphstore.EdgeType {
		what = "EDGE"
	}
	if ifNotExists {
		what += " IF NOT EXISTS"
	}
	quoted := make([]string, len(properties))
	for i, name := range properties {
		quoted[i] = syntax.QuoteName(name)
	}
	return fmt.Sprintf("INSERT %s %s(%s) VALUES", what, syntax.QuoteName(schema.Name), strings.Join(quoted, ", "))
}

// insertRow returns one row of an INSERT, given the source text of its values.
func insertRow(key graphstore.Key, values []string) string {
	target := syntax.Literal(key.VID)
	if key.Kind() == graphstore.EdgeType {
		target += "->" + syntax.Literal(key.Dst)
	}
	if key.Rank != 0 {
		target += fmt.Sprintf("@%d", key.Rank)
	}
	return target + ":(" + strings.Join(values, ", ") + ")"
}
