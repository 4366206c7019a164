package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metainternalversion "k8s.io/apimachinery/pkg/apis/meta/internalversion"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	kubewatch "k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
)

const (
	// pageSize objects are decoded at once. Decoded, they take ten times the memory of their JSON.
	pageSize = 250
	// watchLife is short because only a new watch is authorized, and an idle Projection learns no other
	// way that its right has gone. A watch resumes where the last one ended.
	watchLife = 15 * time.Second
	// requestTimeout bounds a request that is no list and no watch.
	requestTimeout = 10 * time.Second
)

var (
	errNotServed      = errors.New("the kind is not served")
	errListingExpired = errors.New("the listing expired before its last page, and starts again")
)

// accessCheck asks for what is answered from the API server's cache, and is all but certainly nothing.
var accessCheck = metav1.ListOptions{FieldSelector: "metadata.name=asterism-access-check", ResourceVersion: "0"}

// sourceAPI makes the requests for one watch. Only what is public goes out in the manager's own name.
type sourceAPI struct {
	watchKey
	asAccount dynamic.Interface
	discovery rest.Interface
	live      client.Reader
}

func newSourceAPI(config *rest.Config, live client.Reader, key watchKey) (*sourceAPI, error) {
	discoveryClient, err := discovery.NewDiscoveryClientForConfig(config)
	if err != nil {
		return nil, err
	}
	config = rest.CopyConfig(config)
	config.Impersonate = rest.ImpersonationConfig{UserName: key.user}
	asAccount, err := dynamic.NewForConfig(config)
	return &sourceAPI{key, asAccount, discoveryClient.RESTClient(), live}, err
}

// servedResource is how the cluster serves a kind.
type servedResource struct {
	schema.GroupVersionResource
	isNamespaced bool
	// crd is the UID of its CustomResourceDefinition, if it has one.
	crd types.UID
}

func (a *sourceAPI) resolve(ctx context.Context) (servedResource, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	root, served := "/apis", &metav1.APIResourceList{}
	if a.kind.Group == "" {
		root = "/api"
	}
	if err := a.discovery.Get().AbsPath(root, a.kind.GroupVersion().String()).Do(ctx).Into(served); err != nil {
		return servedResource{}, err
	}
	for _, r := range served.APIResources {
		if strings.EqualFold(r.Kind, a.kind.Kind) && !strings.Contains(r.Name, "/") {
			resource := servedResource{GroupVersionResource: a.kind.GroupVersion().WithResource(r.Name), isNamespaced: r.Namespaced}
			var err error
			resource.crd, err = a.crdOf(ctx, resource)
			return resource, err
		}
	}
	return servedResource{}, errNotServed
}

// crdOf returns the UID of a resource's CRD, if it has one. It fails if that is being deleted.
func (a *sourceAPI) crdOf(ctx context.Context, resource servedResource) (types.UID, error) {
	if !strings.Contains(resource.Group, ".") {
		return "", nil
	}
	crd := &metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{APIVersion: "apiextensions.k8s.io/v1", Kind: "CustomResourceDefinition"}}
	err := a.live.Get(ctx, client.ObjectKey{Name: resource.GroupResource().String()}, crd)
	if err == nil && crd.DeletionTimestamp != nil {
		err = errNotServed
	}
	return crd.UID, client.IgnoreNotFound(err)
}

func (a *sourceAPI) client(resource servedResource) dynamic.ResourceInterface {
	if resource.isNamespaced {
		return a.asAccount.Resource(resource.GroupVersionResource).Namespace(a.namespace)
	}
	return a.asAccount.Resource(resource.GroupVersionResource)
}

// checkWatch comes before a listing, which would else be passed on for an account that may only list.
func (a *sourceAPI) checkWatch(ctx context.Context, resource servedResource) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	w, err := a.client(resource).Watch(ctx, accessCheck)
	if err == nil {
		w.Stop()
	}
	return err
}

// confirm checks that the account may still list the source, and before a removal that the objects did
// not go with their CRD. An error without a reason says neither yes nor no.
func (a *sourceAPI) confirm(ctx context.Context, resource servedResource, mayRemove bool) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	_, err := a.client(resource).List(ctx, accessCheck)
	if err == nil && mayRemove && resource.crd != "" {
		var crd types.UID
		if crd, err = a.crdOf(ctx, resource); err == nil && crd != resource.crd {
			err = errNotServed
		}
	}
	if explained := a.explain(err); err != nil && graphstore.ReasonOf(explained) != v1alpha1.SourceUnavailableReason {
		return explained
	}
	return err
}

// explain gives an error of the API server its reason.
func (a *sourceAPI) explain(err error) error {
	reason := graphstore.Reason(v1alpha1.SourceUnavailableReason)
	status, _ := errors.AsType[*apierrors.StatusError](err)
	switch {
	case errors.Is(err, errNotServed) || apierrors.IsNotFound(err) || apierrors.IsMethodNotSupported(err):
		reason = v1alpha1.KindNotFoundReason
		err = fmt.Errorf("the cluster has no kind %s in %s that can be listed and watched; install its CRD, or correct spec.from", a.kind.Kind, a.kind.GroupVersion())
	case apierrors.IsForbidden(err) && status != nil:
		reason = v1alpha1.SourceForbiddenReason
		cure := "bind the account to a role with list and watch"
		if strings.Contains(status.Error(), "cannot impersonate") {
			cure = "use the account asterism-reader, or let the manager impersonate this one"
		}
		err = fmt.Errorf("%w; %s", status, cure)
	}
	return &graphstore.Error{Reason: reason, Item: -1, Err: err}
}

// listWatch is a cache.ListerWatcher.
type listWatch struct {
	resource dynamic.ResourceInterface
	selector string
}

// ListWithContext returns one page, compacted. It never reads from a cache that may be behind, since
// what a listing lacks is removed.
func (lw listWatch) ListWithContext(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
	page, err := lw.resource.List(ctx, metav1.ListOptions{LabelSelector: lw.selector, Limit: pageSize, Continue: options.Continue})
	if apierrors.IsResourceExpired(err) {
		// Told that, the reflector would ask once more, and take that one page for the whole listing.
		return nil, errListingExpired
	} else if err != nil {
		return nil, err
	}
	list := &metainternalversion.List{ListMeta: metav1.ListMeta{ResourceVersion: page.GetResourceVersion(), Continue: page.GetContinue()}}
	for i := range page.Items {
		o, err := compact(&page.Items[i])
		if err != nil {
			return nil, err
		}
		list.Items = append(list.Items, &listed{Object: o})
	}
	return list, nil
}

func (lw listWatch) WatchWithContext(ctx context.Context, options metav1.ListOptions) (kubewatch.Interface, error) {
	options.LabelSelector, options.TimeoutSeconds = lw.selector, new(int64(wait.Jitter(watchLife, 0.3).Seconds()))
	return lw.resource.Watch(ctx, options)
}

func (lw listWatch) List(options metav1.ListOptions) (runtime.Object, error) {
	return lw.ListWithContext(context.Background(), options)
}

func (lw listWatch) Watch(options metav1.ListOptions) (kubewatch.Interface, error) {
	return lw.WatchWithContext(context.Background(), options)
}

// IsWatchListSemanticsUnSupported keeps the reflector to ListWithContext.
func (listWatch) IsWatchListSemanticsUnSupported() bool { return true }

// listed carries an object through a reflector's list.
type listed struct {
	metav1.TypeMeta
	projection.Object
}

func (l *listed) DeepCopyObject() runtime.Object { return new(*l) }

func idOf(obj *unstructured.Unstructured) string {
	return projection.ObjectID(obj.GetNamespace(), obj.GetName())
}

// compact keeps an object as JSON, without the two further copies that tools leave in its metadata.
func compact(obj *unstructured.Unstructured) (projection.Object, error) {
	unstructured.RemoveNestedField(obj.Object, "metadata", "managedFields")
	unstructured.RemoveNestedField(obj.Object, "metadata", "annotations", corev1.LastAppliedConfigAnnotation)
	content, err := json.Marshal(obj.Object)
	return projection.Object{ID: idOf(obj), JSON: content}, err
}
