// Package crd embeds the CustomResourceDefinitions that are generated into this directory.
package crd

import (
	"embed"
	"fmt"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

//go:embed graph.asterism.dev_*.yaml
var files embed.FS

// All returns a fresh copy of every CRD.
func All() []*apiextensionsv1.CustomResourceDefinition {
	entries, _ := files.ReadDir(".") // embedded files are always there
	crds := make([]*apiextensionsv1.CustomResourceDefinition, len(entries))
	for i, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		if err := yaml.UnmarshalStrict(text, &crds[i]); err != nil {
			panic(fmt.Sprintf("embedded CRD %s: %v", entry.Name(), err))
		}
	}
	return crds
}
