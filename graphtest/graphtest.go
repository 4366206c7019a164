// Package graphtest runs Asterism inside an envtest suite: it installs the CRDs, starts the
// controllers on a temporary store, and lets a test wait for resources and query the graph.
package graphtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/go-logr/logr"
	clientv3 "go.etcd.io/etcd/client/v3"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/controllers"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/query"
)

const mirrorBytes = 256 << 20

// CRDs returns Asterism's CustomResourceDefinitions. Start installs them itself.
func CRDs() []*apiextensionsv1.CustomResourceDefinition { return crd.All() }

// Options configures Start. The zero value is ready to use.
type Options struct {
	// Etcd holds the graph, and stays the caller's to close. The default is an embedded etcd in a
	// temporary directory.
	Etcd *clientv3.Client
	// Logger receives the controllers' log, which is otherwise dropped.
	Logger logr.Logger
	// DeletionGracePeriod is the manager's --deletion-grace-period. Here the default is none.
	DeletionGracePeriod time.Duration
}

// Env is a running Asterism.
type Env struct {
	// Client knows Asterism's kinds and the built-in ones, and reads from the API server.
	Client client.Client
	// Store is the graph. Writing to it is a change from outside, as one with nGQL is.
	Store *graphstore.Store

	config          *rest.Config
	opts            Options
	engine          *query.Engine
	stopControllers func() error
	cleanups        []func()
}

// Start installs the CRDs in the cluster of config, which is normally what envtest's Start
// returned, and starts the controllers. ctx bounds only the start; they run until Stop.
func Start(ctx context.Context, config *rest.Config, opts Options) (*Env, error) {
	e := &Env{config: config, opts: opts}
	if err := e.start(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("starting Asterism: %w", err), e.Stop())
	}
	return e, nil
}

func (e *Env) start(ctx context.Context) (err error) {
	if e.opts.Logger.GetSink() == nil {
		e.opts.Logger = logr.New(log.NullLogSink{})
	}
	if _, err := envtest.InstallCRDs(e.config, envtest.CRDInstallOptions{CRDs: CRDs()}); err != nil {
		return err
	}
	scheme := runtime.NewScheme()
	if err := errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return err
	}
	if e.Client, err = client.New(e.config, client.Options{Scheme: scheme}); err != nil {
		return err
	}
	if e.opts.Etcd == nil {
		if e.opts.Etcd, err = e.startEtcd(ctx); err != nil {
			return err
		}
	}
	if e.Store, err = graphstore.Open(ctx, e.opts.Etcd, graphstore.Options{}); err != nil {
		return err
	}
	e.cleanups = append(e.cleanups, e.Store.Close)
	e.engine = query.New(e.Store, query.Options{})
	return e.StartControllers()
}

func (e *Env) startEtcd(ctx context.Context) (*clientv3.Client, error) {
	dir, err := os.MkdirTemp("", "graphtest-")
	if err != nil {
		return nil, err
	}
	e.cleanups = append(e.cleanups, func() { _ = os.RemoveAll(dir) })
	server, err := etcd.StartEmbedded(ctx, etcd.EmbeddedConfig{Dir: dir, NoSync: true})
	if err != nil {
		return nil, err
	}
	e.cleanups = append(e.cleanups, server.Close)
	return server.Client(), nil
}

// StartControllers starts the controllers after StopControllers, with empty caches as in a new process.
func (e *Env) StartControllers() error {
	if e.stopControllers != nil {
		return errors.New("the controllers are already running")
	}
	store := graphstore.New(e.opts.Etcd, graphstore.Options{})
	mgr, err := controllers.NewManager(e.config, manager.Options{
		Logger: e.opts.Logger, Metrics: metricsserver.Options{BindAddress: "0"},
		Controller: config.Controller{SkipNameValidation: new(true)},
	}, controllers.Options{Store: store, MirrorBytes: mirrorBytes, DeletionGracePeriod: e.opts.DeletionGracePeriod})
	if err != nil {
		store.Close()
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error, 1)
	go func() { stopped <- mgr.Start(ctx) }()
	e.stopControllers = func() error {
		defer store.Close()
		cancel()
		return <-stopped
	}
	return nil
}

// StopControllers stops the controllers and keeps the store, for a test of what happens while the
// operator is down.
func (e *Env) StopControllers() error {
	stop := e.stopControllers
	if e.stopControllers = nil; stop == nil {
		return nil
	}
	return stop()
}

// Stop stops the controllers and removes the temporary store. Call it before stopping envtest.
func (e *Env) Stop() error {
	err := e.StopControllers()
	for _, cleanup := range slices.Backward(e.cleanups) {
		cleanup()
	}
	e.cleanups = nil
	return err
}

// Result is the answer to a query. Beyond the types that graphstore names, a value may be a map,
// a vertex, an edge or a path; its String method gives the console's form.
type Result struct {
	Columns  []string
	Rows     [][]graphstore.Value
	Warnings []string
}

// Query runs nGQL in a space of a namespace. space may be empty if the text has a USE or needs none.
func (e *Env) Query(ctx context.Context, namespace, space, text string) (*Result, error) {
	return e.QueryWith(ctx, namespace, space, text, nil)
}

// QueryWith is Query with a value for each $name in the text. A value is never read as nGQL.
func (e *Env) QueryWith(ctx context.Context, namespace, space, text string, parameters map[string]graphstore.Value) (*Result, error) {
	result, err := e.engine.Execute(ctx, query.Request{Namespace: namespace, Space: space, Text: text, Parameters: parameters})
	if err != nil {
		return nil, err
	}
	return &Result{result.Columns, result.Rows, result.Warnings}, nil
}
