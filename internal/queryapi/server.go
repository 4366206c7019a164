// Package queryapi serves nGQL as an aggregated Kubernetes API. The cluster says who a caller is,
// and its RBAC says what they may do in each space.
package queryapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/apiserver/pkg/endpoints/openapi"
	registry "k8s.io/apiserver/pkg/registry/rest"
	genericserver "k8s.io/apiserver/pkg/server"
	"k8s.io/apiserver/pkg/server/filters"
	"k8s.io/apiserver/pkg/util/compatibility"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
	"github.com/asterism-graph/asterism/internal/tenancy"
	"github.com/asterism-graph/asterism/internal/version"
)

// shutdownTimeout lets a query finish, but not a client that has stopped reading hold up the manager.
const shutdownTimeout = query.DefaultTimeout + 5*time.Second

// Config describes a Server. The fields from ObserveQuery on are optional.
type Config struct {
	// BindAddress is the host and port to listen on, such as ":8443".
	BindAddress string
	// RESTConfig reaches the cluster, as a user who has the ClusterRoles system:auth-delegator and
	// asterism-query-server.
	RESTConfig *rest.Config
	Store      *graphstore.Store
	Engine     *query.Engine
	// ObserveQuery is called after each query, with the reason that it failed for, or "OK".
	ObserveQuery func(reason string, took time.Duration)
	// Logger is told of each request that writes. The default is klog's.
	Logger klog.Logger
	// StreamsPerUser caps the streams that one user has open on this server.
	StreamsPerUser int
	// CertificateLifetime is how long a certificate is valid. It is replaced well before that.
	CertificateLifetime time.Duration
}

// Server is the query API. It is a controller-runtime Runnable that runs on every replica.
type Server struct {
	generic   *genericserver.GenericAPIServer
	proxy     *frontProxy
	publisher *publisher
	address   net.Addr
	serving   atomic.Bool
	// stopping ends when Start's context does, and with it every stream.
	stopping context.Context
	stop     context.CancelFunc
}

// New opens the port and reads the cluster's authentication settings. Start serves, and closes the port.
func New(cfg Config) (*Server, error) {
	listener, err := net.Listen("tcp", cfg.BindAddress)
	if err != nil {
		return nil, fmt.Errorf("query API: %w", err)
	}
	s := &Server{address: listener.Addr()}
	s.stopping, s.stop = context.WithCancel(context.Background())
	if err := s.build(cfg, listener); err != nil {
		return nil, errors.Join(fmt.Errorf("query API: %w", err), listener.Close())
	}
	return s, nil
}

func (s *Server) build(cfg Config, listener net.Listener) error {
	scheme := newScheme()
	codecs := serializer.NewCodecFactory(scheme)
	gate, err := tenancy.NewGate(cfg.RESTConfig, cfg.Store)
	if err != nil {
		return err
	}
	if s.publisher, err = newPublisher(cfg.RESTConfig, cmp.Or(cfg.CertificateLifetime, defaultCertificateLifetime)); err != nil {
		return err
	}
	config := newGenericConfig(scheme, codecs, listener, &s.publisher.served)
	if s.proxy, err = delegateAuth(config, cfg.RESTConfig); err != nil {
		return err
	}
	graphs := &guard{store: cfg.Store, engine: cfg.Engine, authorizer: config.Authorization.Authorizer, gate: gate, log: cfg.Logger}
	if graphs.log.IsZero() {
		graphs.log = klog.Background().WithName("audit")
	}
	config.BuildHandlerChainFunc = func(api http.Handler, c *genericserver.Config) http.Handler {
		api = &tenants{graphs: graphs, next: api}
		api = &restores{graphs: graphs, stopping: s.stopping, next: api}
		api = &streams{graphs: graphs, stopping: s.stopping, next: api}
		api = &streamLimit{limit: cmp.Or(cfg.StreamsPerUser, DefaultStreamsPerUser), open: map[string]int{}, next: api}
		return genericserver.DefaultBuildHandlerChain(api, c)
	}
	if s.generic, err = config.Complete(nil).New("asterism", genericserver.NewEmptyDelegate()); err != nil {
		return err
	}
	s.generic.ShutdownTimeout = shutdownTimeout
	s.generic.AddPostStartHookOrDie("serving", func(genericserver.PostStartHookContext) error {
		s.serving.Store(true)
		return nil
	})

	group := genericserver.NewDefaultAPIGroupInfo(v1alpha1.GroupVersion.Group, scheme, metav1.ParameterCodec, codecs)
	group.NegotiatedSerializer = textOnly{codecs}
	group.VersionedResourcesStorageMap[v1alpha1.GroupVersion.Version] = map[string]registry.Storage{
		v1alpha1.Queries: &queries{graphs: graphs, observe: cfg.ObserveQuery},
	}
	return s.generic.InstallAPIGroup(&group)
}

func newScheme() *runtime.Scheme {
	scheme := runtime.NewScheme()
	scheme.AddKnownTypes(v1alpha1.GroupVersion, &v1alpha1.Query{})
	// With one version, the type is its own internal form.
	scheme.AddKnownTypes(schema.GroupVersion{Group: v1alpha1.GroupVersion.Group, Version: runtime.APIVersionInternal}, &v1alpha1.Query{})
	metav1.AddToGroupVersion(scheme, v1alpha1.GroupVersion)
	metav1.AddToGroupVersion(scheme, schema.GroupVersion{Version: "v1"})
	return scheme
}

func newGenericConfig(scheme *runtime.Scheme, codecs serializer.CodecFactory, listener net.Listener, certificate *servedCertificate) *genericserver.Config {
	config := genericserver.NewConfig(codecs)
	config.SecureServing = &genericserver.SecureServingInfo{Listener: listener, Cert: certificate}
	config.ExternalAddress = listener.Addr().String()
	config.LoopbackClientConfig = &rest.Config{} // Required, but nothing here calls itself.
	config.EffectiveVersion = compatibility.DefaultBuildEffectiveVersion()
	config.EnableIndex, config.EnableProfiling, config.EnableMetrics = false, false, false
	// Every other request is cut off after a minute.
	config.LongRunningFunc = filters.BasicLongRunningRequestCheck(sets.NewString("watch"), sets.NewString(v1alpha1.RestoreSubresource))

	namer := openapi.NewDefinitionNamer(scheme)
	config.OpenAPIConfig = genericserver.DefaultOpenAPIConfig(definitions, namer)
	config.OpenAPIV3Config = genericserver.DefaultOpenAPIV3Config(definitions, namer)
	config.OpenAPIConfig.Info.Title, config.OpenAPIConfig.Info.Version = "Asterism", version.String()
	config.OpenAPIV3Config.Info = config.OpenAPIConfig.Info
	config.OpenAPIV3Config.PostProcessSpec = advertiseFieldValidation
	return config
}

// textOnly withholds protobuf, which a Query has no form in, so that a client asking for it
// first gets JSON and not a failure after its statement has run.
type textOnly struct{ runtime.NegotiatedSerializer }

func (t textOnly) SupportedMediaTypes() (types []runtime.SerializerInfo) {
	for _, info := range t.NegotiatedSerializer.SupportedMediaTypes() {
		if info.EncodesAsText {
			types = append(types, info)
		}
	}
	return types
}

// Start serves until ctx ends, and then lets the queries in flight finish.
func (s *Server) Start(ctx context.Context) error {
	context.AfterFunc(ctx, s.stop)
	go s.proxy.headers.Run(ctx, 1) // The generic server runs the authority's controller.
	go s.publisher.run(ctx)
	return s.generic.PrepareRun().RunWithContext(ctx)
}

// NeedLeaderElection reports that every replica answers queries.
func (s *Server) NeedLeaderElection() bool { return false }

// Ready is a readiness check: it fails unless the server can take requests from the cluster.
func (s *Server) Ready(*http.Request) error {
	switch {
	case s.stopping.Err() != nil:
		return errors.New("the query API is stopping")
	case !s.serving.Load() || !s.proxy.loaded() || !s.publisher.isDone.Load():
		return errors.New("the query API is starting")
	}
	return nil
}

// Port returns the port that the server listens on.
func (s *Server) Port() int { return s.address.(*net.TCPAddr).Port }
