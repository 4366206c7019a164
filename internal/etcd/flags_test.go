package etcd

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/asterism-graph/asterism/graphstore"
)

func parse(t *testing.T, args ...string) *Flags {
	t.Helper()
	var f Flags
	fs := pflag.NewFlagSet("", pflag.ContinueOnError)
	f.AddTo(fs)
	if err := fs.Parse(args); err != nil {
		t.Fatal(err)
	}
	return &f
}

func TestConnectStartsAnEmbeddedEtcd(t *testing.T) {
	conn, err := parse(t, "--data-dir", t.TempDir()).Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := conn.Client.Put(t.Context(), conn.Prefix+"k", "v"); err != nil || conn.Prefix != graphstore.DefaultPrefix {
		t.Errorf("put under %q: %v", conn.Prefix, err)
	}
}

func TestBadFlagsAreRefusedWithoutLeakingSecrets(t *testing.T) {
	t.Setenv(passwordEnv, "")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	address := listener.Addr().String()
	endpoint := "--etcd-endpoints=http://" + address + " "
	for args, want := range map[string]string{
		"":                                      "give --data-dir or --etcd-endpoints",
		"--data-dir=d --etcd-user=u":            "add --etcd-endpoints",
		endpoint + "--etcd-cert=c":              "give both",
		endpoint + "--etcd-cacert=c":            "use https://",
		endpoint + "--etcd-user=u":              "needs a password",
		endpoint + "--etcd-user=u:hunter2":      "a name alone",
		endpoint + "--etcd-password-file=p":     "needs --etcd-user",
		"--etcd-endpoints=u:hunter2@" + address: "must not hold credentials",
	} {
		_, err := parse(t, strings.Fields(args)...).Connect(t.Context())
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestPasswordFileWinsOverTheEnvironment(t *testing.T) {
	t.Setenv(passwordEnv, "from the environment")
	file := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(file, []byte(" from the file\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{"": "from the environment", file: " from the file"} {
		if got, err := (&Flags{PasswordFile: file}).password(); got != want || err != nil {
			t.Errorf("got %q, %v, want %q", got, err, want)
		}
	}
}
