package cli

import (
	"context"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

// ruleLister returns the Rules of a namespace.
type ruleLister func(ctx context.Context, namespace string) ([]*v1alpha1.Rule, error)

func rulesOfFiles(set *manifest.Set) ruleLister {
	return func(_ context.Context, namespace string) (rules []*v1alpha1.Rule, _ error) {
		for _, r := range set.Rules() {
			if r.Object.GetNamespace() == namespace {
				rules = append(rules, r.Object.(*v1alpha1.Rule))
			}
		}
		return rules, nil
	}
}

func rulesOfCluster(config *rest.Config) ruleLister {
	return func(ctx context.Context, namespace string) (rules []*v1alpha1.Rule, _ error) {
		scheme := runtime.NewScheme()
		if err := v1alpha1.AddToScheme(scheme); err != nil {
			return nil, err
		}
		config := rest.CopyConfig(config)
		config.APIPath, config.GroupVersion = "/apis", &v1alpha1.GroupVersion
		config.NegotiatedSerializer = serializer.NewCodecFactory(scheme).WithoutConversion()
		client, err := rest.RESTClientFor(config)
		if err != nil {
			return nil, err
		}
		var list v1alpha1.RuleList
		if err := client.Get().Namespace(namespace).Resource("rules").Do(ctx).Into(&list); err != nil {
			return nil, fmt.Errorf("listing the Rules of namespace %s: %w", namespace, err)
		}
		for i := range list.Items {
			rules = append(rules, &list.Items[i])
		}
		return rules, nil
	}
}

// liveRules returns the Rules that stand before a change. Where there is no telling, the files' own stand in.
func (a *app) liveRules(ctx context.Context, live *place, set *manifest.Set, namespace string) ([]*v1alpha1.Rule, error) {
	if live.rules != nil {
		rules, err := live.rules(ctx, namespace)
		if err == nil || ctx.Err() != nil {
			return rules, err
		}
		if !apierrors.IsNotFound(err) { // or else the cluster lacks the kind, and nothing is missed
			a.notef("Warning: only the Rules in the files are judged: %v", err)
		}
	}
	return rulesOfFiles(set)(ctx, namespace)
}
