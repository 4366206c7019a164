package proc

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// patience is generous because a busy machine must not fail a test.
const patience = 2 * time.Minute

// Etcd is a cluster of etcd processes, with fsync on and default limits.
type Etcd struct {
	Members []*Member
	// Flags reach the cluster.
	Flags etcd.Flags

	network *peerNetwork // nil unless the cluster can be partitioned
}

// Member is one etcd process.
type Member struct {
	Process
	DataDir string
	URL     string
	peerURL string
}

// StartEtcd starts a cluster in dir and waits until it serves. flags holds the client's certificates,
// if args ask for TLS.
func StartEtcd(ctx context.Context, dir string, members int, flags etcd.Flags, args ...string) (*Etcd, error) {
	return startEtcd(ctx, dir, members, flags, nil, args)
}

func etcdProgram() (string, error) {
	if path := os.Getenv(etcdtest.ProgramEnv); path != "" {
		return path, nil
	}
	return controlplane.Binary("etcd")
}

func startEtcd(ctx context.Context, dir string, members int, flags etcd.Flags, network *peerNetwork, args []string) (*Etcd, error) {
	path, err := etcdProgram()
	if err != nil {
		return nil, err
	}
	scheme := "http://"
	if flags.CACert != "" {
		scheme = "https://"
	}
	e := &Etcd{Flags: flags, network: network}
	var peers []string
	for i := range members {
		client, clientErr := FreeAddress()
		peer, peerErr := FreeAddress()
		if err := errors.Join(clientErr, peerErr); err != nil {
			return nil, err
		}
		advertised := peer
		if network != nil {
			if advertised, err = network.proxy(peer); err != nil {
				return nil, err
			}
		}
		name := fmt.Sprint("member", i)
		m := &Member{DataDir: filepath.Join(dir, name), URL: scheme + client, peerURL: "http://" + advertised}
		m.Process = Process{Path: path, Log: m.DataDir + ".log", Args: append([]string{
			"--name", name, "--data-dir", m.DataDir, "--log-level=warn", "--enable-grpc-gateway=false",
			"--heartbeat-interval=50", "--election-timeout=500",
			"--listen-client-urls", m.URL, "--advertise-client-urls", m.URL,
			"--listen-peer-urls", "http://" + peer, "--initial-advertise-peer-urls", m.peerURL,
		}, args...)}
		e.Members, e.Flags.Endpoints, peers = append(e.Members, m), append(e.Flags.Endpoints, m.URL), append(peers, name+"="+m.peerURL)
	}
	for _, m := range e.Members {
		m.Args = append(m.Args, "--initial-cluster", strings.Join(peers, ","))
	}
	if err := e.Start(ctx); err != nil {
		e.Kill()
		return nil, err
	}
	return e, nil
}

// Start starts the members that are down, and waits until they all serve.
func (e *Etcd) Start(ctx context.Context) error {
	for _, m := range e.Members {
		if m.cmd != nil {
			continue
		}
		if err := m.Start(); err != nil {
			return err
		}
	}
	_, err := e.Leader(ctx)
	return err
}

// Kill kills every member.
func (e *Etcd) Kill() {
	for _, m := range e.Members {
		m.Kill()
	}
}

// Leader waits until all the members name one of them as their leader, and returns its index.
func (e *Etcd) Leader(ctx context.Context) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for ; ; time.Sleep(50 * time.Millisecond) {
		leader, err := e.askLeader(ctx)
		if err == nil {
			return leader, nil
		}
		if ctx.Err() != nil {
			return 0, fmt.Errorf("etcd does not serve: %w\n%s", err, e.Members[0].Tail())
		}
	}
}

func (e *Etcd) askLeader(ctx context.Context) (int, error) {
	conn, err := e.Flags.Connect(ctx)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	var ids, leaders []uint64
	for _, m := range e.Members {
		attempt, cancel := context.WithTimeout(ctx, time.Second)
		status, err := conn.Client.Status(attempt, m.URL)
		if cancel(); err != nil {
			return 0, err
		}
		ids, leaders = append(ids, status.Header.MemberId), append(leaders, status.Leader)
	}
	if leader := slices.Index(ids, leaders[0]); leader >= 0 && len(slices.Compact(leaders)) == 1 {
		return leader, nil
	}
	return 0, errors.New("the members have no leader in common")
}
