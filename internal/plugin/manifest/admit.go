package manifest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/listtype"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/objectmeta"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/pruning"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	metavalidation "k8s.io/apimachinery/pkg/api/validation"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/apimachinery/pkg/util/validation/field"
	celconfig "k8s.io/apiserver/pkg/apis/cel"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/resource"
)

// admission is what the API server compiles from one CRD.
type admission struct {
	structural *schema.Structural
	validator  validation.SchemaValidator
	rules      *cel.Validator
	// ruleMessages holds the message of every CEL rule.
	ruleMessages map[string]bool
}

// admissions holds an admission for each kind, compiled when it is first needed.
var admissions = sync.OnceValue(func() map[string]func() admission {
	byKind := map[string]func() admission{}
	for _, definition := range crd.All() {
		byKind[definition.Spec.Names.Kind] = sync.OnceValue(func() admission { return compile(definition) })
	}
	return byKind
})

// compile panics only in a bad build, since the CRDs are embedded.
func compile(definition *apiextensionsv1.CustomResourceDefinition) admission {
	var props apiextensions.JSONSchemaProps
	utilruntime.Must(apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(definition.Spec.Versions[0].Schema.OpenAPIV3Schema, &props, nil))
	structural, err := schema.NewStructural(&props)
	utilruntime.Must(err)
	validator, _, err := validation.NewSchemaValidator(&props)
	utilruntime.Must(err)
	a := admission{structural, validator, cel.NewValidator(structural, true, celconfig.PerCallLimit), map[string]bool{}}
	(&schema.Visitor{Structural: func(s *schema.Structural) bool {
		for _, rule := range s.XValidations {
			a.ruleMessages[rule.Message] = true
		}
		return false
	}}).Visit(structural)
	return a
}

// refusal is a reason for the API server to refuse a resource.
type refusal struct{ field, message string }

// admit does what the API server does to create a resource under strict field validation. Even
// with refusals it returns as much of the object as makes sense, so that the rest can be judged.
func admit(kind resource.Kind, content *unstructured.Unstructured, defaultNamespace string) (v1alpha1.Object, []refusal) {
	a := admissions()[kind.Name]()
	delete(content.Object, "status")
	refusals := admitMetadata(content, defaultNamespace)
	for _, path := range pruning.PruneWithOptions(content.Object, a.structural, true, schema.UnknownFieldPathOptions{TrackUnknownFieldPaths: true}) {
		refusals = append(refusals, refusal{path, "there is no such field" + a.suggest(path)})
	}
	refusals = append(refusals, refuseNulls(content.Object, a.structural)...)
	defaulting.PruneNonNullableNullsWithoutDefaults(content.Object, a.structural)
	defaulting.Default(content.Object, a.structural)
	if !a.isValid(kind.Name, content.Object) {
		refusals = append(refusals, refusalsOf(a.validate(content.Object))...)
	}

	object := kind.New()
	asJSON, err := json.Marshal(content.Object)
	if err == nil {
		err = json.Unmarshal(asJSON, object) // goes on past a field of the wrong type
	}
	if err != nil && len(refusals) == 0 {
		refusals = append(refusals, refusal{"spec", err.Error()})
	}
	if subgraph, ok := object.(*v1alpha1.Subgraph); ok {
		shareProperties(subgraph)
	}
	object.SetNamespace(cmp.Or(object.GetNamespace(), defaultNamespace))
	return object, refusals
}

func admitMetadata(content *unstructured.Unstructured, defaultNamespace string) []refusal {
	metadata, found, unknown, err := objectmeta.GetObjectMetaWithOptions(content.Object, objectmeta.ObjectMetaOptions{ReturnUnknownFieldPaths: true})
	if err != nil {
		return []refusal{{"metadata", "names, labels and annotations must be strings, so put numbers and booleans in quotes: " + err.Error()}}
	}
	var refusals []refusal
	for _, path := range unknown {
		refusals = append(refusals, refusal{path, "there is no such field"})
	}
	if !found || metadata.Name == "" {
		return append(refusals, refusal{"metadata.name", "is required"})
	}
	metadata.Namespace = cmp.Or(metadata.Namespace, defaultNamespace)
	return append(refusals, refusalsOf(metavalidation.ValidateObjectMeta(metadata, true, metavalidation.NameIsDNSSubdomain, field.NewPath("metadata")))...)
}

func (a admission) validate(content map[string]any) field.ErrorList {
	errs := validation.ValidateCustomResource(nil, content, a.validator)
	errs = append(errs, listtype.ValidateListSetsAndMaps(nil, a.structural, content)...)
	broken, _ := a.rules.Validate(context.Background(), nil, a.structural, content, nil, celconfig.RuntimeCELCostBudget)
	if len(errs) > 0 {
		// The API server would stop here. The rules that can be evaluated still have something to say.
		broken = slices.DeleteFunc(broken, func(e *field.Error) bool { return !a.ruleMessages[e.Detail] })
	}
	return append(errs, broken...)
}

func refusalsOf(errs field.ErrorList) []refusal {
	refusals := make([]refusal, len(errs))
	for i, e := range errs {
		detail := strings.TrimPrefix(e.Detail, e.Field+" in body ")
		r := refusal{strings.TrimPrefix(e.Field, "<nil>"), detail}
		switch bad, isText := e.BadValue.(string); {
		case e.Type == field.ErrorTypeRequired && detail == "":
			r.message = "is required"
		case e.Type == field.ErrorTypeInvalid && isText && bad != "" && bad != "object":
			r.message = fmt.Sprintf("%.80q: %s", bad, detail)
		case e.Type != field.ErrorTypeInvalid && e.Type != field.ErrorTypeTypeInvalid:
			r.message = e.ErrorBody()
		}
		refusals[i] = r
	}
	// The validators range over maps.
	slices.SortStableFunc(refusals, func(a, b refusal) int { return strings.Compare(a.field, b.field) })
	return refusals
}

var indexes = regexp.MustCompile(`\[\d+\]`)

// suggest names the field that an unknown one is nearest to.
func (a admission) suggest(path string) string {
	at := *a.structural
	for name := range strings.SplitSeq(indexes.ReplaceAllString(path, ""), ".") {
		next, ok := at.Properties[name]
		if !ok {
			return diag.Suggest(name, slices.Collect(maps.Keys(at.Properties)))
		}
		if at = next; at.Items != nil {
			at = *at.Items
		}
	}
	return ""
}
