// The manager is Asterism's operator: the controllers, the query API and, unless it is given
// another, the etcd that holds the graph.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"
	ctrlmetrics "sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/asterism-graph/asterism/controllers"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/metrics"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi"
	"github.com/asterism-graph/asterism/internal/version"
)

func main() {
	var f flags
	f.addTo(pflag.CommandLine)
	pflag.Parse()
	if f.version {
		fmt.Println("manager", version.String())
		return
	}
	logger := zap.New(zap.UseFlagOptions(&f.log))
	ctrl.SetLogger(logger)
	klog.SetLogger(logger)
	if err := run(ctrl.LoggerInto(ctrl.SetupSignalHandler(), logger), f); err != nil {
		fmt.Fprintln(os.Stderr, "manager:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, f flags) error {
	if pflag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; see --help", pflag.Arg(0))
	}
	if err := errors.Join(f.check(ctrl.LoggerFrom(ctx)), limitMemory()); err != nil {
		return err
	}
	conn, err := f.etcd.Connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	config, err := ctrl.GetConfig()
	if err != nil {
		return fmt.Errorf("finding the cluster; give --kubeconfig: %w", err)
	}

	measured := metrics.New(ctrlmetrics.Registry)
	store := graphstore.New(conn.Client, graphstore.Options{Prefix: conn.Prefix, Observer: measured.Observer()})
	defer store.Close()
	measured.WatchSize(conn, store)
	contact := &firstContact{conn: conn, store: store}
	if err := contact.try(ctx); err != nil {
		return err
	}

	rules, limits := measured.Rules(), f.limits.Options()
	mgr, err := controllers.NewManager(config, f.managerOptions(), controllers.Options{
		Store: store, MirrorBytes: f.mirrorBytes, Superseded: measured.Superseded, DriftCorrected: measured.DriftCorrected,
		RuleChanged: rules.Changed, RuleRan: rules.Ran, DeletionGracePeriod: f.deletionGracePeriod,
		QueryTimeout: limits.Timeout, QueryMaxRows: limits.MaxRows, QueryMaxMemory: limits.MaxMemory,
		ProjectionChanged: measured.Projections().Changed,
	})
	if err != nil {
		return err
	}
	ready := healthz.Ping
	if f.queryAddress != off {
		server, err := queryapi.New(queryapi.Config{
			BindAddress: f.queryAddress, RESTConfig: config, Store: store,
			Engine: query.New(store, limits), ObserveQuery: measured.ObserveQuery, StreamsPerUser: f.streamsPerUser,
		})
		if err == nil {
			err = mgr.Add(server)
		}
		if err != nil {
			return fmt.Errorf("setting up the query API: %w", err)
		}
		ready = server.Ready
	}
	err = errors.Join(mgr.Add(contact), mgr.AddHealthzCheck("ping", healthz.Ping), mgr.AddReadyzCheck("serving", ready), mgr.AddReadyzCheck("etcd", contact.ready))
	if err != nil {
		return err
	}
	ctrl.LoggerFrom(ctx).Info("Starting", "version", version.String())
	return mgr.Start(ctx)
}
