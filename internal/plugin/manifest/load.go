package manifest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/uuid"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
	"github.com/asterism-graph/asterism/internal/plugin/textfile"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Options configures Load. The zero value is ready to use.
type Options struct {
	// Namespace is for the resources that name none. It defaults to "default".
	Namespace string
	// Encoding is for the files that mark none; see textfile.NewReader.
	Encoding string
	// Stdin, if set, is what the path "-" reads.
	Stdin io.Reader
	// Kustomizations are directories to build, as kubectl's -k does.
	Kustomizations []string
	// Recipes names the recipes to add. With RecipesReadAllNamespaces they take the objects of every
	// namespace, and not only of their own as they would in a cluster.
	Recipes                  []string
	RecipesReadAllNamespaces bool
	// ObjectsArePartial says that the live graph may have objects that the files lack, so Diff keeps their records.
	ObjectsArePartial bool
	// Limits bound each query of a Rule or a Projection.
	Limits query.Options
	// Progress, if set, is told how far each task of Load and of the Set is. The total is -1 while it is
	// unknown. A task's last call, even after an error, has done equal to total.
	Progress func(task string, done, total int)
}

const (
	readingTask  = "Reading documents"
	applyingTask = "Applying resources"
)

// Load reads files, and the .yaml, .yml and .json files at any depth of directories. It keeps other
// kinds of resource for the Projections. Within a directory it passes over hidden entries, kustomization
// files, and files that neither parse nor mention the API group.
//
// What is wrong inside a file is kept for Validate. The error is for a path that cannot be read, and
// for finding nothing at all, so that a check of the wrong directory cannot pass.
func Load(paths []string, opts Options) (*Set, error) {
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	l := loader{Options: opts, seen: map[string]bool{}, patchedBy: map[string]string{}}
	l.set = &Set{byOwner: map[graphstore.Owner]*Resource{}, limits: opts.Limits, progress: opts.Progress}
	defer func() { l.Progress(readingTask, l.documents, l.documents) }()
	for _, path := range paths {
		if err := l.loadPath(path); err != nil {
			return nil, err
		}
	}
	for _, dir := range opts.Kustomizations {
		if err := l.loadKustomization(dir); err != nil {
			return nil, err
		}
	}
	if len(l.Recipes) > 0 && len(l.set.Resources)+len(l.set.problems)+len(l.set.others)+len(l.set.unreadable) == 0 {
		return nil, fmt.Errorf("there is no YAML or JSON document in %s", strings.Join(slices.Concat(paths, opts.Kustomizations), ", "))
	}
	if err := l.loadRecipes(); err != nil {
		return nil, err
	}
	l.set.objectsArePartial = opts.ObjectsArePartial
	if l.set.judgeUnreadable(); len(l.set.Resources) == 0 && len(l.set.problems) == 0 {
		if len(l.set.others) > 0 {
			l.set.Notes = append(l.set.Notes, "to make a graph of the other documents, add --recipe "+strings.Join(recipe.Names(), " or --recipe "))
		}
		return nil, errors.New(strings.Join(slices.Insert(l.set.Notes, 0, fmt.Sprintf("there is no resource of %s in %s",
			v1alpha1.GroupVersion.Group, strings.Join(slices.Concat(paths, opts.Kustomizations), ", "))), "\n"))
	}
	return l.set, nil
}

type loader struct {
	Options
	set *Set
	// seen holds the real paths of the files so far, which overlapping arguments and links can repeat.
	seen map[string]bool
	// patchedBy has, for each file that is a patch, the directory of its kustomization.
	patchedBy map[string]string
	documents int
}

func (l *loader) loadPath(path string) error {
	if path == "-" && l.Stdin != nil {
		raw, err := io.ReadAll(l.Stdin)
		if err != nil {
			return err
		}
		return l.loadText("stdin", raw, true)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return l.loadDirectory(path)
	default:
		return l.loadFile(path, true)
	}
}

func (l *loader) loadDirectory(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	l.noticeKustomization(dir)
	for _, entry := range entries {
		path, name := filepath.Join(dir, entry.Name()), strings.ToLower(entry.Name())
		switch {
		case strings.HasPrefix(name, "."), name == "kustomization.yaml", name == "kustomization.yml":
		case entry.IsDir():
			err = l.loadDirectory(path)
		case slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(name)):
			err = l.loadFile(path, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) loadFile(path string, isNamed bool) error {
	raw, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		if target, err = filepath.Abs(target); err == nil && l.seen[target] {
			return nil
		}
		l.seen[target] = true
	}
	return l.loadText(path, raw, isNamed)
}

// loadText loads one file. isNamed says that the user asked for this very file.
func (l *loader) loadText(file string, raw []byte, isNamed bool) error {
	// Without its NULs, the group's name shows in UTF-16 and UTF-32 too.
	mustParse := bytes.Contains(bytes.ReplaceAll(raw, []byte{0}, nil), []byte(v1alpha1.GroupVersion.Group))
	unreadable := func(line int, message string) {
		problem := Problem{Place: Place{file, line}, Severity: Error, Message: message}
		if mustParse {
			l.set.problems = append(l.set.problems, problem)
		} else {
			l.set.unreadable = append(l.set.unreadable, newUnreadable(problem, raw, isNamed))
		}
	}
	var text []byte
	reader, err := textfile.NewReader(bytes.NewReader(raw), l.Encoding)
	if err == nil {
		text, err = io.ReadAll(reader)
	}
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		unreadable(e.Line, e.Message)
		return nil
	} else if err != nil {
		return err
	}
	parseEach(text, unreadable, func(doc document) { l.loadDocument(file, doc) })
	return nil
}

func (l *loader) loadDocument(file string, doc document) {
	if items, ok := doc.items(); ok {
		for _, item := range items {
			l.loadDocument(file, item)
		}
		return
	}
	l.documents++
	l.Progress(readingTask, l.documents, -1)
	content := &unstructured.Unstructured{Object: doc.content}
	kind, field, mistake := identify(content)
	if mistake != "" {
		l.set.problems = append(l.set.problems, Problem{Place: Place{file, doc.lineOf(field)}, Severity: Error, Field: field, Message: mistake})
	} else if kind.New == nil {
		l.set.others = append(l.set.others, otherDocument{file, doc})
	}
	if kind.New == nil || l.refusePatch(Place{file, doc.lineOf("")}) {
		return
	}
	object, refusals := admit(kind, content, cmp.Or(l.Namespace, metav1.NamespaceDefault))
	object.SetUID(uuid.NewUUID())
	object.SetGeneration(1)
	r := &Resource{Place: Place{file, doc.lineOf("")}, Object: object, spec: resource.SpecOf(object), source: doc.source}
	r.isBuilt, r.patches = doc.isBuilt, doc.patches
	l.set.problems = append(l.set.problems, r.sourceProblems()...)
	for _, refusal := range refusals {
		r.refused = append(r.refused, refusal.field)
		l.set.problems = append(l.set.problems, r.wrongValue(refusal.field, refusal.message))
	}
	r.source = r.source.withoutTree()
	if !r.isRefused("metadata.namespace") { // no store could hold it
		l.add(r)
	}
}

func (l *loader) add(r *Resource) {
	if first, ok := l.set.byOwner[r.owner()]; ok && r.owner().Name != "" {
		l.set.problems = append(l.set.problems,
			r.problem(Error, "metadata.name", "%s has a resource of this kind and name too, and one would replace the other; rename one", first.Place))
		return
	}
	l.set.byOwner[r.owner()] = r
	l.set.Resources = append(l.set.Resources, r)
}

// identify returns the kind of a resource of ours, and the zero Kind for any other. A mistake in the
// named field is what would make a resource of ours look like another's.
func identify(content *unstructured.Unstructured) (kind resource.Kind, field, mistake string) {
	apiVersion, want := content.GetAPIVersion(), v1alpha1.GroupVersion
	kind, isKind := resource.KindNamed(content.GetKind())
	group, _, _ := strings.Cut(apiVersion, "/")
	switch {
	case isKind && apiVersion == want.String():
		return kind, "", ""
	case isKind && (strings.Contains(strings.ToLower(group), "asterism") || diag.Suggest(group, []string{want.Group}) != ""),
		isKind && (apiVersion == "" || apiVersion == want.Version) && content.Object["spec"] != nil:
		content.SetAPIVersion(want.String())
		return kind, "apiVersion", fmt.Sprintf("is %q, and must be %s", apiVersion, want)
	case group == want.Group:
		names := make([]string, len(resource.AllKinds))
		for i, kind := range resource.AllKinds {
			names[i] = kind.Name
		}
		cure := cmp.Or(diag.Suggest(content.GetKind(), names), "; use one of "+strings.Join(names, ", "))
		return resource.Kind{}, "kind", fmt.Sprintf("%s has no kind %q%s", want.Group, content.GetKind(), cure)
	}
	return resource.Kind{}, "", ""
}
