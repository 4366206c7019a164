package transfer

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
)

// DefinitionsFile is the script that stands beside the CSV files of an exported space.
const DefinitionsFile = "schema.ngql"

// fileName returns the name of the CSV file of a tag or an edge type, such as tag.service.csv.
func fileName(schema graphstore.SchemaDefinition) string {
	return string(schema.Kind) + "." + url.QueryEscape(schema.Name) + ".csv"
}

// ParseFileName returns the tag or the edge type whose records Directory puts in a file of that name.
func ParseFileName(file string) (kind graphstore.SchemaKind, name string, ok bool) {
	parts := strings.Split(file, ".")
	if len(parts) != 3 || !strings.EqualFold(parts[2], "csv") {
		return "", "", false
	}
	kind = graphstore.SchemaKind(parts[0])
	name, err := url.QueryUnescape(parts[1])
	return kind, name, err == nil && (kind == graphstore.Tag || kind == graphstore.EdgeType)
}

// Directory fills dir with DefinitionsFile and a CSV file for each tag and edge type.
func (e Export) Directory(ctx context.Context, dir string) error {
	err := create(filepath.Join(dir, DefinitionsFile), func(w io.Writer) error {
		_, err := io.WriteString(w, e.definitions())
		return err
	})
	if err != nil {
		return err
	}
	for _, schema := range e.Space.Schemas {
		if err := create(filepath.Join(dir, fileName(schema)), func(w io.Writer) error { return e.CSV(ctx, w, schema) }); err != nil {
			return err
		}
	}
	return nil
}

// create refuses an existing file, since on some systems two names that differ in case are one.
func create(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Sync(), f.Close())
}
