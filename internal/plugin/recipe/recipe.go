// Package recipe holds the recipes: manifests that make a graph from files or objects that people have
// already. A recipe is one YAML file in this directory, and nothing here knows one from another.
package recipe

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

//go:embed *.yaml
var files embed.FS

// Names returns the names of the recipes, sorted.
func Names() []string {
	entries, _ := files.ReadDir(".") // embedded files are always there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Manifests returns a recipe as YAML documents. In its file, documents share their common parts through
// anchors, which kubectl allows only within one. Here each is whole, so it can be copied and edited alone.
func Manifests(name string) ([]byte, error) {
	documents, err := read(name)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	for _, document := range documents {
		if err := encoder.Encode(expand(document)); err != nil {
			return nil, err
		}
	}
	err = encoder.Close()
	return text.Bytes(), err
}

// Space returns the name of a recipe's space.
func Space(name string) (string, error) {
	documents, err := read(name)
	for _, document := range documents {
		var resource struct {
			Kind     string
			Metadata struct{ Name string }
		}
		if err := document.Decode(&resource); err != nil || resource.Kind == v1alpha1.GraphSpaceKind {
			return resource.Metadata.Name, err
		}
	}
	return "", err
}

func read(name string) (documents []*yaml.Node, err error) {
	file, err := files.Open(name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("there is no recipe %q%s", name, cmp.Or(diag.Suggest(name, Names()), "; use "+strings.Join(Names(), " or ")))
	}
	defer file.Close()
	for decoder := yaml.NewDecoder(file); ; {
		document := &yaml.Node{}
		if err := decoder.Decode(document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil {
			return nil, fmt.Errorf("recipe %s: %w", name, err)
		}
		documents = append(documents, document)
	}
}

// expand returns a copy of node with each alias replaced by what it stands for.
func expand(node *yaml.Node) *yaml.Node {
	whole := *cmp.Or(node.Alias, node)
	children := whole.Content
	whole.Anchor, whole.Content = "", make([]*yaml.Node, len(children))
	for i, child := range children {
		whole.Content[i] = expand(child)
	}
	return &whole
}
