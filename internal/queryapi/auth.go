package queryapi

import (
	"context"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apiserver/pkg/authentication/authenticatorfactory"
	"k8s.io/apiserver/pkg/authentication/request/headerrequest"
	"k8s.io/apiserver/pkg/authorization/authorizerfactory"
	genericserver "k8s.io/apiserver/pkg/server"
	"k8s.io/apiserver/pkg/server/dynamiccertificates"
	"k8s.io/apiserver/pkg/server/options"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
)

const (
	// authenticationConfigMap is where the cluster publishes how to recognise its front proxy.
	authenticationConfigMap = "extension-apiserver-authentication"
	// decisionTTL is how long a right outlasts its revocation. Refusals are not remembered.
	decisionTTL = 5 * time.Second
)

// frontProxy follows the cluster's settings for the requests that its API server passes on.
type frontProxy struct {
	authority *dynamiccertificates.ConfigMapCAController
	headers   *headerrequest.RequestHeaderAuthRequestController
}

// delegateAuth leaves it to the cluster to say who a caller is and what they may do.
// The library's own options do the same, but only from a kubeconfig file, and admit anonymous callers.
func delegateAuth(config *genericserver.Config, cluster *rest.Config) (*frontProxy, error) {
	cluster = rest.CopyConfig(cluster)
	cluster.QPS, cluster.RateLimiter = -1, nil // Every query waits for these calls.
	client, err := kubernetes.NewForConfig(cluster)
	if err != nil {
		return nil, err
	}
	proxy, err := newFrontProxy(client)
	if err != nil {
		return nil, fmt.Errorf("reading ConfigMap kube-system/%s, which needs the ClusterRole asterism-query-server: %w", authenticationConfigMap, err)
	}
	if err := config.Authentication.ApplyClientCert(proxy.authority, config.SecureServing); err != nil {
		return nil, err
	}
	config.Authentication.RequestHeaderConfig = &authenticatorfactory.RequestHeaderConfig{
		CAContentProvider:   proxy.authority,
		UsernameHeaders:     headerrequest.StringSliceProviderFunc(proxy.headers.UsernameHeaders),
		UIDHeaders:          headerrequest.StringSliceProviderFunc(proxy.headers.UIDHeaders),
		GroupHeaders:        headerrequest.StringSliceProviderFunc(proxy.headers.GroupHeaders),
		ExtraHeaderPrefixes: headerrequest.StringSliceProviderFunc(proxy.headers.ExtraHeaderPrefixes),
		AllowedClientNames:  headerrequest.StringSliceProviderFunc(proxy.headers.AllowedClientNames),
	}
	config.Authentication.Authenticator, _, err = authenticatorfactory.DelegatingAuthenticatorConfig{
		RequestHeaderConfig:      config.Authentication.RequestHeaderConfig,
		TokenAccessReviewClient:  client.AuthenticationV1(),
		TokenAccessReviewTimeout: 10 * time.Second,
		CacheTTL:                 decisionTTL,
		WebhookRetryBackoff:      options.DefaultAuthWebhookRetryBackoff(),
	}.New()
	if err != nil {
		return nil, err
	}
	config.Authorization.Authorizer, err = authorizerfactory.DelegatingAuthorizerConfig{
		SubjectAccessReviewClient: client.AuthorizationV1(),
		AllowCacheTTL:             decisionTTL,
		WebhookRetryBackoff:       options.DefaultAuthWebhookRetryBackoff(),
	}.New()
	return proxy, err
}

func newFrontProxy(client kubernetes.Interface) (*frontProxy, error) {
	authority, err := dynamiccertificates.NewDynamicCAFromConfigMapController(
		"front-proxy", metav1.NamespaceSystem, authenticationConfigMap, "requestheader-client-ca-file", client)
	if err != nil {
		return nil, err
	}
	headers := headerrequest.NewRequestHeaderAuthRequestController(authenticationConfigMap, metav1.NamespaceSystem, client,
		"requestheader-username-headers", "requestheader-uid-headers", "requestheader-group-headers",
		"requestheader-extra-headers-prefix", "requestheader-allowed-names")
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	return &frontProxy{authority: authority, headers: headers}, headers.RunOnce(ctx)
}

// loaded reports whether the proxy's certificate can be verified, or the cluster has no proxy.
func (p *frontProxy) loaded() bool {
	return len(p.authority.CurrentCABundleContent()) > 0 || len(p.headers.UsernameHeaders()) == 0
}
