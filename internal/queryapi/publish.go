package queryapi

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"

	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

var apiServiceName = v1alpha1.GroupVersion.Version + "." + v1alpha1.GroupVersion.Group

// apiService is the part of an APIService that says how the cluster verifies the manager.
type apiService struct {
	metav1.ObjectMeta `json:"metadata"`
	Spec              struct {
		Service struct {
			Namespace string `json:"namespace"`
			Name      string `json:"name"`
		} `json:"service"`
		InsecureSkipTLSVerify bool   `json:"insecureSkipTLSVerify"`
		CABundle              []byte `json:"caBundle"`
	} `json:"spec"`
}

// publisher keeps this replica's certificate valid, and in the APIService's caBundle beside those of
// the others. So the cluster can verify each replica, and no key is stored or shared.
type publisher struct {
	served      servedCertificate
	lifetime    time.Duration
	apiServices dynamic.ResourceInterface
	// next is published, and not served yet.
	next *certificate
	// isDone is set once the cluster has been told all that it can be.
	isDone atomic.Bool
}

func newPublisher(cluster *rest.Config, lifetime time.Duration) (*publisher, error) {
	client, err := dynamic.NewForConfig(cluster)
	if err != nil {
		return nil, err
	}
	p := &publisher{
		lifetime:    lifetime,
		apiServices: client.Resource(schema.GroupVersionResource{Group: "apiregistration.k8s.io", Version: "v1", Resource: "apiservices"}),
	}
	p.served.current, err = newCertificate("asterism-query", lifetime)
	return p, err
}

func (p *publisher) run(ctx context.Context) {
	for hasWarned := false; ctx.Err() == nil; {
		err := p.publishAndWait(ctx)
		pause := time.Second
		switch {
		case err == nil || apierrors.IsConflict(err) || ctx.Err() != nil:
			pause = 10 * time.Millisecond
		case apierrors.IsForbidden(err):
			// The first release gave no such right, and needed none, as its APIService verified nothing.
			if p.isDone.Store(true); !hasWarned {
				klog.FromContext(ctx).Error(err, "The cluster cannot verify the query API until the manager may list, watch and patch its APIService")
			}
			hasWarned = true
		default:
			klog.FromContext(ctx).Error(err, "Publishing the certificate of the query API")
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

// publishAndWait brings the APIService up to date, and returns when it or a certificate needs another look.
func (p *publisher) publishAndWait(ctx context.Context) error {
	const maxWait = 5 * time.Minute // a watch can die without a word
	only := metav1.ListOptions{FieldSelector: "metadata.name=" + apiServiceName}
	list, err := p.apiServices.List(ctx, only)
	if err != nil {
		return err
	}
	wait := maxWait
	for _, item := range list.Items {
		var service apiService
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(item.Object, &service); err != nil {
			return err
		}
		if !service.Spec.InsecureSkipTLSVerify { // the API server refuses a bundle beside that
			due, err := p.publish(ctx, service)
			if err != nil {
				return err
			}
			wait = min(wait, time.Until(due))
		}
	}
	p.isDone.Store(true)

	only.ResourceVersion = list.GetResourceVersion()
	changes, err := p.apiServices.Watch(ctx, only)
	if err != nil {
		return err
	}
	defer changes.Stop()
	select {
	case <-changes.ResultChan():
	case <-time.After(wait):
	}
	return nil
}

// publish takes the next step of the rotation that is due, and returns the time of the one after.
func (p *publisher) publish(ctx context.Context, service apiService) (due time.Time, err error) {
	host := service.Spec.Service.Name + "." + service.Spec.Service.Namespace + ".svc"
	current := p.served.get()
	if current.VerifyHostname(host) != nil || time.Now().After(current.NotAfter) {
		if current, err = newCertificate(host, p.lifetime); err != nil {
			return due, err
		}
		p.served.set(current)
		p.next = nil
	}
	if p.next == nil && time.Now().After(current.renewAt) {
		if p.next, err = newCertificate(host, p.lifetime); err != nil {
			return due, err
		}
	}
	if err := p.addToBundle(ctx, service, current, p.next); err != nil {
		return due, err
	}
	switch {
	case p.next == nil:
		return current.renewAt, nil
	case time.Now().Before(current.retireAt):
		return current.retireAt, nil
	}
	current, p.next = p.next, nil
	p.served.set(current)
	return current.renewAt, nil
}

func (p *publisher) addToBundle(ctx context.Context, service apiService, own ...*certificate) error {
	bundle, isNew, err := bundleWith(service.Spec.CABundle, own...)
	if !isNew || err != nil {
		return err
	}
	// With the version, the patch fails if another replica has come first.
	patch, err := json.Marshal(map[string]any{
		"metadata": map[string]string{"resourceVersion": service.ResourceVersion},
		"spec":     map[string][]byte{"caBundle": bundle},
	})
	if err == nil {
		_, err = p.apiServices.Patch(ctx, apiServiceName, types.MergePatchType, patch, metav1.PatchOptions{FieldManager: issuer})
	}
	return err
}
