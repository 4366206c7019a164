package feed

import (
	"context"
	"errors"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/tools/pager"
)

// compactedSource has a first page, and has been compacted by the time of the second.
type compactedSource struct{ dynamic.ResourceInterface }

func (compactedSource) List(_ context.Context, options metav1.ListOptions) (*unstructured.UnstructuredList, error) {
	if options.Continue != "" {
		return nil, apierrors.NewResourceExpired("the continue parameter is too old")
	}
	page := &unstructured.UnstructuredList{Items: make([]unstructured.Unstructured, 1)}
	page.SetContinue("more")
	return page, nil
}

func TestAListingThatExpiresIsNotTakenForWhole(t *testing.T) {
	// A reflector lists through a pager.
	list, _, err := pager.New(listWatch{resource: compactedSource{}}.ListWithContext).List(t.Context(), metav1.ListOptions{})
	if !errors.Is(err, errListingExpired) {
		t.Errorf("got %v and the error %v", list, err)
	}
}
