// Package tenancy keeps what a deleted namespace has left in the store from the next namespace of
// that name. The controllers and the query API both ask it before they touch a namespace's graph.
package tenancy

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"

	"github.com/asterism-graph/asterism/graphstore"
)

// Namespace is what the cluster says of a name.
type Namespace struct {
	Name          string
	Tenant        graphstore.Tenant
	IsMissing     bool
	IsTerminating bool
}

// Gate compares the cluster's namespaces with those that the store has recorded.
type Gate struct {
	store      *graphstore.Store
	namespaces corev1client.NamespaceInterface
	cluster    atomic.Pointer[string]
	warning    sync.Once
}

// NewGate returns a Gate. The user of config needs the right to get namespaces.
func NewGate(config *rest.Config, store *graphstore.Store) (*Gate, error) {
	config = rest.CopyConfig(config)
	config.QPS, config.RateLimiter = -1, nil // every query waits for these calls
	client, err := kubernetes.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	return &Gate{store: store, namespaces: client.CoreV1().Namespaces()}, nil
}

// Look asks the API server about a namespace. A cache could show one that has been replaced.
func (g *Gate) Look(ctx context.Context, name string) (Namespace, error) {
	namespace, err := g.look(ctx, name)
	if apierrors.IsForbidden(err) {
		// The first release needed no such right. The store serves an unknown tenant only where it has recorded none.
		g.warning.Do(func() {
			klog.FromContext(ctx).Error(err, "A namespace that is created again will inherit the old one's graph; let the manager get namespaces")
		})
		return Namespace{Name: name}, nil
	} else if err != nil {
		return Namespace{}, fmt.Errorf("asking the cluster about namespace %q: %w", name, err)
	}
	return namespace, nil
}

func (g *Gate) look(ctx context.Context, name string) (Namespace, error) {
	if g.cluster.Load() == nil {
		system, err := g.namespaces.Get(ctx, metav1.NamespaceSystem, metav1.GetOptions{})
		if err != nil {
			return Namespace{}, err
		}
		g.cluster.Store(new(string(system.UID)))
	}
	namespace := Namespace{Name: name, Tenant: graphstore.Tenant{Cluster: *g.cluster.Load()}}
	live, err := g.namespaces.Get(ctx, name, metav1.GetOptions{})
	if err == nil {
		namespace.Tenant.UID, namespace.IsTerminating = string(live.UID), live.DeletionTimestamp != nil
	} else if namespace.IsMissing = apierrors.IsNotFound(err); !namespace.IsMissing {
		return Namespace{}, err
	}
	return namespace, nil
}

// Enter records in the store who has a namespace now. It fails with graphstore.NamespaceReplaced if
// they must be kept out.
func (g *Gate) Enter(ctx context.Context, name string) error {
	namespace, err := g.Look(ctx, name)
	if err == nil {
		_, err = g.store.BindNamespace(ctx, name, namespace.Tenant)
	}
	return err
}
