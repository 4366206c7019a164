package controllers

import (
	"cmp"
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// finalize ends a deleted resource in the store, and then lets it go.
func (p *pass) finalize(ctx context.Context) error {
	// Uninstalling the operator deletes every resource, and nobody means that to delete the graph.
	uninstalling, err := p.isCRDBeingRemoved(ctx)
	if err != nil {
		return err
	}
	if !uninstalling {
		keys := []watchKey{membersKey(p.spec.Space)}
		if p.spec.Defines != "" {
			p.index.listen(p.owner, keys)
		}
		if err := p.release(ctx); err != nil {
			return p.conclude(ctx, resource.Outcome{Err: err}, keys)
		}
	}
	return p.patchFinalizers(ctx, slices.DeleteFunc(slices.Clone(p.obj.GetFinalizers()), func(f string) bool { return f == v1alpha1.Finalizer }))
}

func (p *pass) release(ctx context.Context) error {
	users, hasSuccessor, err := p.relatives(ctx)
	if err != nil {
		return err
	}
	if len(users) > 0 && !hasSuccessor {
		return resource.InUseError(users)
	}
	kept, err := p.spec.Release(ctx, p.opts.Store, hasSuccessor)
	if hasSuccessor && err == nil {
		p.event(corev1.EventTypeNormal, "Retained", p.spec.Defines+" stays in the store because another resource defines it")
	} else if kept {
		p.event(corev1.EventTypeNormal, "Retained", p.spec.Defines+" stays in the store because it holds records; drop it with nGQL if they are not wanted")
	}
	return err
}

// relatives returns the resources that use the space or schema that this one defines, and whether
// another resource defines it too, as after a rename.
func (p *pass) relatives(ctx context.Context) (users []graphstore.Owner, hasSuccessor bool, err error) {
	if p.spec.Defines == "" {
		return nil, false, nil
	}
	for _, kind := range resource.Kinds {
		list := kind.NewList()
		err := p.client.List(ctx, list, client.InNamespace(p.owner.Namespace), client.UnsafeDisableDeepCopy)
		if err == nil {
			err = meta.EachListItem(list, func(item runtime.Object) error {
				obj := item.(v1alpha1.Object)
				if other := resource.SpecOf(obj); other.Uses(p.spec) {
					users = append(users, other.Version.Owner)
				} else if other.Redefines(p.spec) && obj.GetDeletionTimestamp() == nil {
					hasSuccessor = true
				}
				return nil
			})
		}
		if err != nil && !isAbsent(err) {
			return nil, false, err
		}
	}
	slices.SortFunc(users, func(a, b graphstore.Owner) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name))
	})
	return users, hasSuccessor, nil
}

// isCRDBeingRemoved reads live, because a cache of CRDs could be behind the deletions that they cause.
func (p *pass) isCRDBeingRemoved(ctx context.Context) (bool, error) {
	crd := &metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{APIVersion: "apiextensions.k8s.io/v1", Kind: "CustomResourceDefinition"}}
	err := p.live.Get(ctx, client.ObjectKey{Name: p.kind.Plural + "." + v1alpha1.GroupVersion.Group}, crd)
	return crd.DeletionTimestamp != nil, err
}
