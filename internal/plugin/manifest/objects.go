package manifest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
	"github.com/asterism-graph/asterism/internal/projection"
)

// This file finds the objects of Projections among the documents that are no resources of ours.

const renderFirst = "this looks like a template, and is passed over; render it first, as with `helm template`"

// unreadableDocument is one that does not parse, in a file that does not mention our API group.
type unreadableDocument struct {
	Problem
	// isNamed says that the user asked for this very file.
	isNamed, isTemplate bool
	// isEmpty says that it has only comments and directives, such as %YAML 1.2.
	isEmpty bool
	// kinds lists what the file gives as a kind anywhere.
	kinds []string
}

var (
	kindField   = regexp.MustCompile(`\bkind"?:\s*["']?(\w+)`)
	contentLine = regexp.MustCompile(`(?m)^\s*[^\s#%]`)
)

func newUnreadable(problem Problem, file []byte, isNamed bool) unreadableDocument {
	text := documentAt(file, problem.Line)
	u := unreadableDocument{Problem: problem, isNamed: isNamed, isTemplate: bytes.Contains(text, []byte("{{")) || bytes.Contains(text, []byte("{%"))}
	u.isEmpty = bytes.Contains(text, []byte("%YAML")) && !contentLine.Match(text)
	for _, match := range kindField.FindAllSubmatch(file, -1) {
		u.kinds = append(u.kinds, string(match[1]))
	}
	return u
}

// documentAt returns the document that a line of a file is in. A separator counts with the one above it.
func documentAt(file []byte, line int) []byte {
	start, end := 0, 0
	for next := range bytes.Lines(file) {
		if line--; bytes.HasPrefix(next, []byte("---")) {
			if line <= 0 {
				break
			}
			start = end + len(next)
		}
		end += len(next)
	}
	return file[start:end]
}

// loadRecipes adds the resources of the recipes, except those that the files have a version of.
func (l *loader) loadRecipes() error {
	for _, name := range l.Recipes {
		text, err := recipe.Manifests(name)
		if err != nil {
			return err
		}
		own := loader{Options: l.Options, documents: l.documents, set: &Set{byOwner: map[graphstore.Owner]*Resource{}}}
		own.Encoding = ""
		if err := own.loadText("recipe:"+name, text, true); err != nil {
			return err
		}
		l.set.problems = append(l.set.problems, own.set.problems...)
		for _, r := range own.set.Resources {
			if l.set.byOwner[r.owner()] != nil {
				continue
			}
			if p, ok := r.Object.(*v1alpha1.Projection); ok && p.Spec.From.Query == "" && l.RecipesReadAllNamespaces {
				p.Spec.From.Namespace = projection.AllNamespaces
			}
			r.isFromRecipe = true
			l.add(r)
		}
	}
	return nil
}

// judgeUnreadable decides what the documents that do not parse amount to. Where Projections read the
// files, each may be an object that is now missing, but none may cost the others.
func (s *Set) judgeUnreadable() {
	var kinds []string
	for _, p := range s.projections() {
		if p.Spec.From.Query == "" {
			kinds = append(kinds, p.Spec.From.Kind)
		}
	}
	isRead := func(kind string) bool { return slices.Contains(kinds, kind) }
	for i, u := range s.unreadable {
		switch {
		case len(kinds) == 0:
			if u.isNamed {
				s.problems = append(s.problems, u.Problem)
			}
		case u.isEmpty:
		case u.isTemplate:
			if i == 0 || s.unreadable[i-1].File != u.File || !s.unreadable[i-1].isTemplate {
				s.passedOver = append(s.passedOver, Problem{Place: u.Place, Severity: Warning, Message: renderFirst})
			}
		case u.isNamed || slices.ContainsFunc(u.kinds, isRead):
			s.passedOver = append(s.passedOver, u.Problem)
		case len(u.kinds) > 0 || !strings.EqualFold(filepath.Ext(u.File), ".json"): // many tools allow comments in their JSON
			u.Severity = Warning
			s.passedOver = append(s.passedOver, u.Problem)
		}
	}
}

// objectsOf returns the objects that a Projection reads, in the order of the files, and notes their documents.
func (s *Set) objectsOf(p *projected) (objects []projection.Object) {
	source, home := p.Source(), p.owner().Namespace
	if p.isFromRecipe && source.Namespace == metav1.NamespaceAll {
		home = metav1.NamespaceDefault // what its objects mean does not depend on where the graph is kept
	}
	places := map[string]Place{}
	for _, doc := range s.others {
		if !doc.is(source.Kind) || s.patches[doc.file] {
			continue
		}
		metadata := doc.metadataAsWritten()
		name, namespace := textOf(metadata["name"]), cmp.Or(textOf(metadata["namespace"]), home)
		if strings.Contains(name+namespace, "{{") {
			p.warn(doc, renderFirst)
			continue
		}
		if source.Namespace != metav1.NamespaceAll && source.Namespace != namespace || !source.Selector.Matches(labelsOf(metadata)) {
			continue
		}
		id := projection.ObjectID(namespace, cmp.Or(name, doc.place().String()))
		identity := id
		if p.isFromRecipe {
			identity = strings.ToLower(id) // as its VID is
		}
		if first, ok := places[identity]; ok {
			p.warn(doc, "%s has an object of this kind and name too, and only that one counts; remove or rename one", first)
			continue
		}
		places[identity] = doc.place()
		content := maps.Clone(doc.content)
		if metadata != nil {
			metadata["namespace"], content["metadata"] = namespace, metadata
		}
		encoded, _ := json.Marshal(withoutNulls(content)) // it came from JSON
		p.documents[id], objects = doc, append(objects, projection.Object{ID: id, JSON: encoded})
	}
	return objects
}

func (d otherDocument) place() Place { return Place{d.file, d.lineOf("")} }

func (d otherDocument) metadata() map[string]any {
	metadata, _ := d.content["metadata"].(map[string]any)
	return metadata
}

// metadataAsWritten returns a copy of the metadata in which a name such as no, 007 or 1.10 is the text
// that the file has. An empty name is none.
func (d otherDocument) metadataAsWritten() map[string]any {
	metadata := maps.Clone(d.metadata())
	for name, field := range metadata {
		metadata[name] = d.asWritten("metadata."+name, field)
	}
	if metadata["name"] == "" {
		delete(metadata, "name")
	}
	return metadata
}

func (d otherDocument) asWritten(path string, field any) any {
	switch field := field.(type) {
	case []any:
		list := make([]any, len(field))
		for i, item := range field {
			list[i] = d.asWritten(indexed(path, i), item)
		}
		return list
	case bool, int64, float64:
		if _, node, isExact := d.find(path); isExact {
			if _, differs := reading(node); differs {
				return node.Value
			}
		}
	}
	return field
}

func (d otherDocument) warning(format string, args ...any) Problem {
	return Problem{Place: d.place(), Severity: Warning, Resource: d.String(), Message: fmt.Sprintf(format, args...)}
}

// String returns Kind/name.
func (d otherDocument) String() string {
	return strings.Trim(textOf(d.content["kind"])+"/"+textOf(d.asWritten("metadata.name", d.metadata()["name"])), "/")
}

// textOf returns a field that should be text, and that YAML may have read as a number.
func textOf(field any) string {
	if field == nil {
		return ""
	}
	return fmt.Sprint(field)
}

func labelsOf(metadata map[string]any) labels.Set {
	given, _ := metadata["labels"].(map[string]any)
	set := make(labels.Set, len(given))
	for key, label := range given {
		set[key] = textOf(label)
	}
	return set
}

// withoutNulls drops the fields that have no value, as the API server does.
func withoutNulls(content any) any {
	switch content := content.(type) {
	case map[string]any:
		kept := make(map[string]any, len(content))
		for name, field := range content {
			if field != nil {
				kept[name] = withoutNulls(field)
			}
		}
		return kept
	case []any:
		kept := make([]any, len(content))
		for i, element := range content {
			kept[i] = withoutNulls(element)
		}
		return kept
	}
	return content
}
