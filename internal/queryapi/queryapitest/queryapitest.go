// Package queryapitest gives a test suite a control plane with the query API behind it.
package queryapitest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi"
)

// Cluster is a control plane with the roles of config/roles, and the query API on an empty store.
type Cluster struct {
	*controlplane.ControlPlane
	Server *queryapi.Server
	// Config is what Server was made from. Its user has only the rights that queryapi asks for.
	Config queryapi.Config

	cleanUps []func() error
}

// Start starts a Cluster. observe, which may be nil, is the server's ObserveQuery.
func Start(observe func(reason string, took time.Duration)) (*Cluster, error) {
	klog.SetLogger(logr.Discard())
	log.SetLogger(logr.Discard())
	c := &Cluster{Config: queryapi.Config{BindAddress: "127.0.0.1:0", ObserveQuery: observe}}
	for _, step := range []func() error{c.startControlPlane, c.openStore, c.serve} {
		if err := step(); err != nil {
			return nil, errors.Join(err, c.Stop())
		}
	}
	return c, nil
}

func (c *Cluster) startControlPlane() (err error) {
	root, err := controlplane.Root()
	if err != nil {
		return err
	}
	if c.ControlPlane, err = controlplane.Start(controlplane.Options{}); err != nil {
		return err
	}
	c.cleanUps = append(c.cleanUps, c.ControlPlane.Stop)
	for _, args := range [][]string{
		{"apply", "-k", filepath.Join(root, "config", "roles")},
		{"create", "clusterrolebinding", "manager", "--user=manager", "--clusterrole=system:auth-delegator"},
		{"apply", "-f", filepath.Join(root, "config", "query", "role.yaml")},
		{"create", "clusterrolebinding", "manager-query", "--user=manager", "--clusterrole=asterism-query-server"},
	} {
		if out, err := c.Kubectl(context.Background(), args...).CombinedOutput(); err != nil {
			return fmt.Errorf("kubectl %v: %w: %s", args, err, out)
		}
	}
	manager, err := c.AddUser("manager")
	c.Config.RESTConfig = manager.Config
	return err
}

func (c *Cluster) openStore() error {
	dir, err := os.MkdirTemp("", "asterism-store-")
	if err != nil {
		return err
	}
	c.cleanUps = append(c.cleanUps, func() error { return os.RemoveAll(dir) })
	server, err := etcd.StartEmbedded(context.Background(), etcd.EmbeddedConfig{Dir: dir, NoSync: true})
	if err != nil {
		return err
	}
	store := graphstore.New(server.Client(), graphstore.Options{})
	c.Config.Store, c.Config.Engine = store, query.New(store, query.Options{})
	c.cleanUps = append(c.cleanUps, func() error { store.Close(); server.Close(); return nil })
	return nil
}

func (c *Cluster) serve() (err error) {
	if c.Server, err = queryapi.New(c.Config); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- c.Server.Start(ctx) }()
	c.cleanUps = append(c.cleanUps, func() error { cancel(); return <-done })
	return c.RegisterQueryAPI(c.Server.Port())
}

// Stop ends all that Start began.
func (c *Cluster) Stop() (err error) {
	for _, cleanUp := range slices.Backward(c.cleanUps) {
		err = errors.Join(err, cleanUp())
	}
	return err
}
