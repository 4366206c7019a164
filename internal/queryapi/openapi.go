package queryapi

import (
	"strings"

	metaopenapi "k8s.io/apiextensions-apiserver/pkg/generated/openapi"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/kube-openapi/pkg/common"
	"k8s.io/kube-openapi/pkg/spec3"
	"k8s.io/kube-openapi/pkg/validation/spec"

	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// definitions describes Query for kubectl's validation and for `kubectl explain`.
func definitions(ref common.ReferenceCallback) map[string]common.OpenAPIDefinition {
	objectMeta := metav1.ObjectMeta{}.OpenAPIModelName()
	query := object("Query is an nGQL request. Creating one runs it, and the reply comes back as its status. Nothing is stored.", fields{
		"apiVersion": text("The group and version of this object."),
		"kind":       text("The kind of this object."),
		"metadata":   {SchemaProps: spec.SchemaProps{Ref: ref(objectMeta)}},
		"spec":       specSchema(),
		"status":     statusSchema(),
	}, "spec")

	all := metaopenapi.GetOpenAPIDefinitions(ref)
	all[v1alpha1.Query{}.OpenAPIModelName()] = common.OpenAPIDefinition{Schema: query, Dependencies: []string{objectMeta}}
	return all
}

// advertiseFieldValidation tells kubectl that the server validates fields, which it looks for only
// on a PATCH operation. Finding none, it would list all CRDs, and fail for a user who may not.
func advertiseFieldValidation(document *spec3.OpenAPI) (*spec3.OpenAPI, error) {
	if document.Paths == nil {
		return document, nil
	}
	for name, path := range document.Paths.Paths {
		if strings.HasSuffix(name, "/"+v1alpha1.Queries) && path.Post != nil {
			path.Patch = &spec3.Operation{
				VendorExtensible: path.Post.VendorExtensible,
				OperationProps: spec3.OperationProps{
					Description: "Not served. It is listed because kubectl looks here for the fieldValidation parameter of POST.",
					Parameters:  path.Post.Parameters,
					Deprecated:  true,
				},
			}
		}
	}
	return document, nil
}

func specSchema() spec.Schema {
	return object("What to run.", fields{
		"space":           text("The nGQL name of the space to start in, as if by USE."),
		"query":           text("One nGQL statement, or several separated by semicolons."),
		"atRevision":      integer("Read the graph as it was at this revision of the store."),
		"parameters":      values("The value of each $name in the query. A value is never read as nGQL."),
		"typedParameters": values("More parameters, in the form that keeps every value's type, which kubectl ngql uses."),
		"typed":           *spec.BooleanProperty().WithDescription("Return rows in the form that keeps every value's type, which kubectl ngql uses."),
	}, "query")
}

func statusSchema() spec.Schema {
	anyValue := values("")
	return object("The reply: an error, or else the result of the last statement.", fields{
		"columns":  list("The names of the columns.", *spec.StringProperty()),
		"rows":     list("The rows, each with one value for each column.", list("", anyValue)),
		"revision": integer("The revision of the store that was read or written."),
		"warnings": list("What succeeded, but perhaps not as intended.", *spec.StringProperty()),
		"result":   text("What a write did, such as Inserted, Updated or ConditionNotMet."),
		"space":    text("The current space after the request."),
		"error": object("Why the request failed.", fields{
			"reason":  text("SyntaxError, SemanticError, ExecutionError, Unsupported, Forbidden, LimitExceeded or Unavailable."),
			"message": text("The cause, for people."),
			"line":    integer("The line of spec.query at fault, from 1."),
			"column":  integer("The column in that line, in characters from 1."),
		}),
	})
}

type fields = map[string]spec.Schema

func object(description string, properties fields, required ...string) spec.Schema {
	return spec.Schema{SchemaProps: spec.SchemaProps{Type: []string{"object"}, Description: description, Properties: properties, Required: required}}
}

// values describes any JSON. Even for an object it gives no type, or kubectl would refuse a null in it.
func values(description string) spec.Schema {
	var schema spec.Schema
	schema.Description = description
	schema.AddExtension("x-kubernetes-preserve-unknown-fields", true)
	return schema
}

func list(description string, item spec.Schema) spec.Schema {
	return *spec.ArrayProperty(&item).WithDescription(description)
}

func text(description string) spec.Schema { return *spec.StringProperty().WithDescription(description) }
func integer(description string) spec.Schema {
	return *spec.Int64Property().WithDescription(description)
}
