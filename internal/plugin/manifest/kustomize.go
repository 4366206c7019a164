package manifest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/kustomize/api/konfig"
	"sigs.k8s.io/kustomize/api/krusty"
	kustomized "sigs.k8s.io/kustomize/api/resource"
	"sigs.k8s.io/kustomize/api/types"
	"sigs.k8s.io/kustomize/kyaml/filesys"
	kyaml "sigs.k8s.io/kustomize/kyaml/yaml"
)

// layer is a document of a file that Kustomize made a resource from.
type layer struct {
	file string
	source
}

// layerOf returns the document that has the last word on a field. A patch replaces a list whole.
func (r *Resource) layerOf(field string) layer {
	upToList, _, _ := strings.Cut(field, "[")
	for _, patch := range slices.Backward(r.patches) {
		if _, _, isExact := patch.find(upToList); isExact && strings.HasPrefix(field, "spec.") {
			return patch
		}
	}
	return layer{r.File, r.source}
}

// loadKustomization builds a directory as kubectl does. A resource has the content that was built,
// and the lines of the files that it was built from.
func (l *loader) loadKustomization(dir string) error {
	root, err := filesys.ConfirmDir(filesys.MakeFsOnDisk(), dir)
	if err != nil {
		return fmt.Errorf("-k takes a directory with a kustomization.yaml: %w", err)
	}
	b := &build{FileSystem: filesys.MakeFsOnDisk(), dir: dir, root: root.String(), byKind: map[string][]*input{}}
	opts := krusty.MakeDefaultOptions()
	opts.Reorder = krusty.ReorderOptionLegacy
	built, err := krusty.MakeKustomizer(opts).Run(b, dir)
	if err != nil {
		return fmt.Errorf("building %s: %w", dir, err)
	}
	bases := make([]*input, built.Size())
	for i, res := range built.Resources() {
		bases[i] = b.baseOf(res)
	}
	for i, res := range built.Resources() {
		if err := res.SetOrigin(nil); err != nil {
			return err
		}
		text, err := res.AsYAML()
		if err != nil {
			return fmt.Errorf("building %s: %s/%s: %w", dir, res.GetKind(), res.GetName(), err)
		}
		doc, _, err := parseYAML(text, 0)
		if err != nil {
			return fmt.Errorf("building %s: %s/%s: %w", dir, res.GetKind(), res.GetName(), err)
		}
		file := filepath.Join(dir, b.kustomization)
		if base := bases[i]; base != nil {
			file, doc.source, doc.patches = base.file, base.source, b.patchesOf(base, res)
		} else {
			doc.source = unknownSource()
		}
		doc.isBuilt = true
		l.loadDocument(file, doc)
	}
	return nil
}

// build is the file system of one run of Kustomize. It keeps the documents that are read.
type build struct {
	filesys.FileSystem
	// dir is the directory as the user named it, root its real path, and kustomization the name of its file.
	dir, root, kustomization string
	// byKind holds documents in the order in which they were read, which is that in which they apply.
	byKind map[string][]*input
}

// input is a document that Kustomize has read: a resource or a patch.
type input struct {
	layer
	path, name string
	isBase     bool
}

func isKustomization(name string) bool {
	return slices.Contains(konfig.RecognizedKustomizationFileNames(), name)
}

func (b *build) ReadFile(path string) ([]byte, error) {
	text, err := b.FileSystem.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if dir, name := filepath.Split(path); isKustomization(name) && filepath.Clean(dir) == b.root {
		b.kustomization = name
		return withOrigins(text), nil
	}
	file := path
	if relative, err := filepath.Rel(b.root, path); err == nil {
		file = filepath.Join(b.dir, relative)
	}
	if _, err := os.Stat(file); err != nil { // dir is a link, and .. leads elsewhere
		file = path
	}
	// What is wrong with a file is for Kustomize to say.
	for _, doc := range parse(bytes.TrimPrefix(text, []byte("\ufeff")), func(int, string) {}) {
		items, isList := doc.items()
		if !isList {
			items = []document{doc}
		}
		for _, item := range items {
			content := unstructured.Unstructured{Object: item.content}
			b.byKind[content.GetKind()] = append(b.byKind[content.GetKind()], &input{layer: layer{file, item.source}, path: path, name: content.GetName()})
		}
	}
	return text, nil
}

// withOrigins makes a kustomization note the file of each resource.
func withOrigins(kustomization []byte) []byte {
	node, err := kyaml.Parse(string(kustomization))
	if err != nil || len(node.Content()) == 0 || node.PipeE(kyaml.LookupCreate(kyaml.SequenceNode, "buildMetadata"),
		kyaml.Append(kyaml.NewScalarRNode(types.OriginAnnotations).YNode())) != nil {
		return kustomization
	}
	text, err := node.String()
	if err != nil {
		return kustomization
	}
	return []byte(text)
}

// baseOf returns the document that a resource began as, or nil if it was generated or fetched.
// Its name may have gained a prefix and a suffix since.
func (b *build) baseOf(res *kustomized.Resource) (base *input) {
	origin, err := res.GetOrigin()
	if err != nil || origin == nil || origin.Repo != "" {
		return nil
	}
	path, name := filepath.Join(b.root, origin.Path), res.GetName()
	for _, in := range b.byKind[res.GetKind()] {
		if in.path == path && strings.Contains(name, in.name) && (base == nil || len(in.name) > len(base.name)) {
			base = in
		}
	}
	if base != nil {
		base.isBase = true
	}
	return base
}

// patchesOf returns the strategic merge patches, in files of their own, that name a resource.
func (b *build) patchesOf(base *input, res *kustomized.Resource) (patches []layer) {
	for _, in := range b.byKind[res.GetKind()] {
		if !in.isBase && in.path != base.path && (in.name == base.name || in.name == res.GetName()) {
			patches = append(patches, in.layer)
		}
	}
	return patches
}

// builtProblems is sourceProblems for a resource that Kustomize made. Kustomize reads words such as NO as
// text and refuses a repeated key, so what is left to find is in numbers and dates.
func (r *Resource) builtProblems() (problems []Problem) {
	var walk func(in layer, path string, node *yaml.Node)
	walk = func(in layer, path string, node *yaml.Node) {
		for _, child := range children(node) {
			field := path + "." + child.name
			if node.Kind == yaml.SequenceNode {
				field = path + child.name
			}
			walk(in, field, child.value)
			isNumber := child.value.Tag == "!!int" || child.value.Tag == "!!float"
			if !isNumber && !isBareDate(child.value) || r.layerOf(field).root != in.root {
				continue
			}
			if !isNumber {
				r.bareDates = append(r.bareDates, field)
			} else if severity, message := judgeScalar(field, child.value); message != "" {
				problems = append(problems, r.problem(severity, field, "%s", message))
			}
		}
	}
	for _, in := range append([]layer{{r.File, r.source}}, r.patches...) {
		if _, spec, isExact := in.find("spec"); isExact {
			walk(in, "spec", spec)
		}
	}
	return problems
}
