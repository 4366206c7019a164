package controllers

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// isAbsent reports whether err says that a resource, or its whole kind, does not exist.
func isAbsent(err error) bool { return apierrors.IsNotFound(err) || meta.IsNoMatchError(err) }

// isStale reports whether the API server has refused a write because the cache is behind.
func isStale(err error) bool { return apierrors.IsConflict(err) || apierrors.IsNotFound(err) }

// isRefusal reports whether the API server has refused a request in a way that a retry will hardly change.
func isRefusal(err error) bool {
	return apierrors.IsForbidden(err) || apierrors.IsInvalid(err) || apierrors.IsBadRequest(err) || apierrors.IsRequestEntityTooLargeError(err)
}

// cached returns a resource from the cache, not to be changed, or nil if there is none.
func (r *reconciler) cached(ctx context.Context, owner graphstore.Owner) (v1alpha1.Object, error) {
	kind, ok := resource.KindNamed(owner.Kind)
	if !ok {
		return nil, nil
	}
	obj := kind.New()
	err := r.client.Get(ctx, client.ObjectKey{Namespace: owner.Namespace, Name: owner.Name}, obj, client.UnsafeDisableDeepCopy)
	if isAbsent(err) {
		return nil, nil
	}
	return obj, err
}

// metadataOf returns a stand-in for a resource, through which the API server sends only metadata.
func metadataOf(owner graphstore.Owner) *metav1.PartialObjectMetadata {
	return &metav1.PartialObjectMetadata{
		TypeMeta:   metav1.TypeMeta{APIVersion: v1alpha1.GroupVersion.String(), Kind: owner.Kind},
		ObjectMeta: metav1.ObjectMeta{Namespace: owner.Namespace, Name: owner.Name},
	}
}

// liveVersion asks the API server for a resource's version. It has no UID if there is no such resource.
func (r *reconciler) liveVersion(ctx context.Context, owner graphstore.Owner) (graphstore.Version, error) {
	metadata := metadataOf(owner)
	if err := r.live.Get(ctx, client.ObjectKeyFromObject(metadata), metadata); err != nil && !isAbsent(err) {
		return graphstore.Version{}, err
	}
	return graphstore.Version{Owner: owner, UID: string(metadata.UID), Generation: metadata.Generation}, nil
}

// isCurrent is graphstore.Version.IsCurrent. Deletion, too, starts a new generation.
func (p *pass) isCurrent(ctx context.Context) (bool, error) {
	live, err := p.liveVersion(ctx, p.owner)
	return live.UID == p.spec.Version.UID && live.Generation == p.spec.Version.Generation, err
}

// dependencies returns the current version of each resource in dependsOn. They are read live: one
// commit often edits a resource and its dependency, and the cache may have seen only the first.
func (p *pass) dependencies(ctx context.Context) ([]graphstore.Version, error) {
	var versions []graphstore.Version
	for _, dependency := range p.spec.Dependencies() {
		version, err := p.liveVersion(ctx, dependency)
		if err != nil {
			return nil, err
		}
		versions = append(versions, version)
	}
	return versions, nil
}

func (p *pass) findCycle(ctx context.Context) []graphstore.Owner {
	return p.spec.Cycle(func(owner graphstore.Owner) (resource.Spec, bool) {
		obj, err := p.cached(ctx, owner)
		if obj == nil || err != nil {
			return resource.Spec{}, false
		}
		return resource.SpecOf(obj), true
	})
}
