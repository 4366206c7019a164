package robustness

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"go.etcd.io/etcd/client/pkg/v3/transport"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const password = "a password that no log may show"

func selfSigned(t *testing.T) transport.TLSInfo {
	return must.Get(transport.SelfCert(zap.NewNop(), t.TempDir(), []string{"127.0.0.1:0"}, 1, x509.ExtKeyUsageClientAuth))
}

func secretFile(t *testing.T, secret string) string {
	file := filepath.Join(t.TempDir(), "password")
	must.Succeed(t, os.WriteFile(file, []byte(secret+"\n"), 0o600))
	return file
}

// startGuardedEtcd starts an etcd that wants a client certificate and a password. Its Flags are
// root's; those returned are for a user who may touch nothing but the store's prefix.
func startGuardedEtcd(t *testing.T) (*proc.Etcd, etcd.Flags) {
	ctx, server, client := t.Context(), selfSigned(t), selfSigned(t)
	cluster, err := proc.StartEtcd(ctx, t.TempDir(), 1, etcd.Flags{CACert: server.CertFile, Cert: client.CertFile, Key: client.KeyFile},
		"--cert-file", server.CertFile, "--key-file", server.KeyFile, "--client-cert-auth", "--trusted-ca-file", client.CertFile, "--bcrypt-cost=4")
	must.Succeed(t, err)
	t.Cleanup(cluster.Kill)

	admin := connect(t, cluster.Flags)
	for _, name := range []string{"root", "asterism"} {
		must.Get(admin.UserAdd(ctx, name, password))
		must.Get(admin.RoleAdd(ctx, name))
		must.Get(admin.UserGrantRole(ctx, name, name))
	}
	must.Get(admin.RoleGrantPermission(ctx, "asterism", graphstore.DefaultPrefix, clientv3.GetPrefixRangeEnd(graphstore.DefaultPrefix), clientv3.PermissionType(clientv3.PermReadWrite)))
	must.Get(admin.AuthEnable(ctx))
	cluster.Flags.User, cluster.Flags.PasswordFile = "root", secretFile(t, password)
	limited := cluster.Flags
	limited.User = "asterism"
	return cluster, limited
}

func TestAUserLimitedToThePrefixCanDoEverythingOverMutualTLS(t *testing.T) {
	cluster, limited := startGuardedEtcd(t)
	ctx, client := t.Context(), connect(t, limited)
	if _, err := client.Get(ctx, "/elsewhere"); !errors.Is(err, rpctypes.ErrPermissionDenied) {
		t.Fatalf("the user is not limited: %v", err)
	}
	store := open(t, client)
	createGraph(t, store)
	follow(t, store, nil)
	var wide []graphstore.Op
	for i := range 200 {
		wide = append(wide, graphstore.Upsert{Key: counter("hub", i), Change: increment})
	}
	write(t, store, wide...)
	write(t, open(t, client), wide...) // whose first guess is wrong, and aborts
	awaitMirror(t, store, counter("hub", 0), 2)

	cluster.Kill()
	must.Succeed(t, cluster.Start(ctx))
	awaitMirror(t, store, counter("hub", 0), 2)

	var backup bytes.Buffer
	must.Get(store.Backup(ctx, &backup, ""))
	must.Get(store.DeleteWithEdges(ctx, graph, graphstore.String("hub")))
	must.Get(store.DropSpace(ctx, graph))
	must.Get(store.Restore(ctx, bytes.NewReader(backup.Bytes())))
	awaitMirror(t, store, counter("hub", 0), 2)
	expectSound(t, store)

	outside := graphstore.New(client, graphstore.Options{Prefix: "/elsewhere"})
	defer outside.Close()
	_, err := outside.CreateSpace(ctx, graph, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64})
	if !errors.Is(err, rpctypes.ErrPermissionDenied) || errors.Is(err, graphstore.ErrOutcomeUnknown) {
		t.Errorf("under another prefix: %v", err)
	}
}

func TestWrongCredentialsAreRefusedWithoutBeingShown(t *testing.T) {
	t.Parallel()
	_, limited := startGuardedEtcd(t)
	stranger := selfSigned(t)
	for name, spoil := range map[string]func(*etcd.Flags){
		"no certificate":      func(f *etcd.Flags) { f.Cert, f.Key = "", "" },
		"unknown certificate": func(f *etcd.Flags) { f.Cert, f.Key = stranger.CertFile, stranger.KeyFile },
		"unknown server":      func(f *etcd.Flags) { f.CACert = stranger.CertFile },
		"no user":             func(f *etcd.Flags) { f.User, f.PasswordFile = "", "" },
		"wrong password":      func(f *etcd.Flags) { f.PasswordFile = secretFile(t, password+"!") },
	} {
		flags := limited
		spoil(&flags)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
			defer cancel()
			conn, err := flags.Connect(ctx)
			if err == nil {
				defer conn.Close()
				_, err = open(t, conn.Client).Snapshot(ctx)
			}
			if err == nil || strings.Contains(err.Error(), password) {
				t.Errorf("got %v", err)
			}
		})
	}
}
