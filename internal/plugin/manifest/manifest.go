// Package manifest judges and applies a checkout of manifests without a cluster. It has no rules of
// its own about graphs: the API server's libraries judge a resource against the CRDs, and
// internal/resource applies it to a store, as the controllers would.
//
// Load reads the files into a Set, which serves three commands. Each needs a throw-away store:
//
//	problems, err := set.Validate(ctx, empty) // every Problem; fail the check if HasErrors
//	results, err := set.Apply(ctx, empty)     // then query the store; tell of each Result that is not Ready
//	diff, err := set.Diff(ctx, copyOfLive, rules...) // holds set.Namespaces(), receipts included
//
// Apply and Diff refuse a Set in which Load found errors, as the API server would; the error lists them.
package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Set is the resources of some files.
type Set struct {
	// Resources are in the order of the files. Of two with one name, only the first is here.
	Resources []*Resource
	// Notes tell the user what was left out, such as a kustomization that was not built.
	Notes []string

	byOwner  map[graphstore.Owner]*Resource
	problems []Problem
	limits   query.Options
	progress func(task string, done, total int)
	// others holds the documents that are no resources of ours, and unreadable those that do not parse.
	// passedOver has the problems of those among them that a Projection might have wanted.
	others            []otherDocument
	unreadable        []unreadableDocument
	passedOver        []Problem
	objectsArePartial bool
	// patches holds the files that a kustomization takes for patches, whose documents are no whole objects.
	patches map[string]bool
	// projected has the Projections as the last run left them.
	projected map[*Resource]*projected
}

// otherDocument is a document of another API group, or of none, exactly as it was written.
type otherDocument struct {
	file string
	document
}

// Resource is a resource with the place that it came from.
type Resource struct {
	Place
	// Object is what the API server would store.
	Object v1alpha1.Object

	spec   resource.Spec
	source source
	// isBuilt says that Kustomize made the resource, from source and patches.
	isBuilt bool
	patches []layer
	// bareDates lists the fields of the spec that hold an unquoted date.
	bareDates []string
	// refused lists the fields for which the API server would refuse the resource.
	refused []string
	// isFromRecipe says that a recipe added the resource.
	isFromRecipe bool
}

// String returns Kind/name.
func (r *Resource) String() string { return r.owner().String() }

func (r *Resource) owner() graphstore.Owner { return r.spec.Version.Owner }

func (r *Resource) isDefinition() bool {
	kind := r.owner().Kind
	return kind == v1alpha1.GraphSpaceKind || kind == v1alpha1.TagKind || kind == v1alpha1.EdgeTypeKind
}

// Namespaces returns the namespaces of the resources, sorted.
func (s *Set) Namespaces() []string {
	var namespaces []string
	for _, r := range s.Resources {
		namespaces = append(namespaces, r.owner().Namespace)
	}
	slices.Sort(namespaces)
	return slices.Compact(namespaces)
}

// err lists the errors that Load found, if there are any.
func (s *Set) err() error {
	var errs []error
	for _, p := range tidy(s.problems) {
		if p.Severity == Error {
			errs = append(errs, errors.New(p.String()))
		}
	}
	return errors.Join(errs...)
}

// Place is a line of a file. Lines count from 1.
type Place struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

// String returns file:line.
func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Severity says whether a Problem should fail a check.
type Severity string

// The severities.
const (
	// Error is for a resource that would not become Ready, or would store what its author did not write.
	Error Severity = "error"
	// Warning is for one that would become Ready, and is probably a mistake all the same.
	Warning Severity = "warning"
)

// Problem is something wrong at one place.
type Problem struct {
	Place
	Severity Severity `json:"severity"`
	// Resource is Kind/name, or empty if the file could not be read that far.
	Resource string `json:"resource,omitempty"`
	// Field is a path such as spec.edges[3].dst, or empty.
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
	// Rule is the name of the Rule, if the problem is one of its violations.
	Rule string `json:"rule,omitempty"`
}

// String returns one line in the form that editors and CI systems link: `file:line: error: ...`.
func (p Problem) String() string {
	parts := []string{p.Place.String(), string(p.Severity), p.Resource, p.Field, p.Message}
	return diag.Printable(strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": "))
}

// HasErrors reports whether any of the problems is an Error.
func HasErrors(problems []Problem) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return p.Severity == Error })
}

func (r *Resource) problem(severity Severity, field, format string, args ...any) Problem {
	return Problem{Place: r.placeOf(field), Severity: severity, Resource: r.String(), Field: field, Message: fmt.Sprintf(format, args...)}
}

// wrongValue is an Error about a value, which may not be the one that its author sees in the file.
func (r *Resource) wrongValue(field, message string) Problem {
	return r.problem(Error, field, "%s%s", message, r.layerOf(field).spelling(field))
}

func (r *Resource) placeOf(field string) Place {
	l := r.layerOf(field)
	return Place{l.file, l.lineOf(field)}
}

// tidy sorts problems by place. One mistake often trips several checks, so a field that has an
// error keeps only the first.
func tidy(problems []Problem) []Problem {
	type spot struct {
		Place
		resource, field string
	}
	firstError := map[spot]int{}
	for i, p := range slices.Backward(problems) {
		if p.Severity == Error && p.Field != "" {
			firstError[spot{p.Place, p.Resource, p.Field}] = i
		}
	}
	var kept []Problem
	for i, p := range problems {
		if first, ok := firstError[spot{p.Place, p.Resource, p.Field}]; !ok || first == i {
			kept = append(kept, p)
		}
	}
	slices.SortStableFunc(kept, func(a, b Problem) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line)) })
	return kept
}
