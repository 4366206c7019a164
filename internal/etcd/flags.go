package etcd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"go.etcd.io/etcd/client/pkg/v3/transport"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	// defaultPrefix repeats that of graphstore, whose own tests import this package.
	defaultPrefix = "/asterism/"
	// passwordEnv names the variable that holds the password when no file does.
	passwordEnv = "ASTERISM_ETCD_PASSWORD"

	dialTimeout = 5 * time.Second
	// loginTimeout is how long a login may take before it is put off until the first request.
	loginTimeout = 2 * time.Second
)

// Flags says where etcd is. It holds no secret, so it is safe to log.
type Flags struct {
	DataDir      string
	Endpoints    []string
	Prefix       string
	CACert       string
	Cert, Key    string
	User         string
	PasswordFile string
	QuotaBytes   int64
}

// AddTo registers the flags.
func (f *Flags) AddTo(fs *pflag.FlagSet) {
	fs.StringVar(&f.DataDir, "data-dir", "", "Directory of an embedded etcd")
	fs.StringSliceVar(&f.Endpoints, "etcd-endpoints", nil, "URLs of an external etcd cluster, separated by commas")
	fs.StringVar(&f.Prefix, "etcd-prefix", defaultPrefix, "Prefix of every etcd key of the graph")
	fs.StringVar(&f.CACert, "etcd-cacert", "", "File with the CA certificates that verify the external etcd")
	fs.StringVar(&f.Cert, "etcd-cert", "", "File with the client certificate for the external etcd")
	fs.StringVar(&f.Key, "etcd-key", "", "File with the key of --etcd-cert")
	fs.StringVar(&f.User, "etcd-user", "", "User name for the external etcd")
	fs.StringVar(&f.PasswordFile, "etcd-password-file", "", "File with the password of --etcd-user (default: $"+passwordEnv+")")
	fs.Int64Var(&f.QuotaBytes, "etcd-quota-bytes", defaultQuotaBytes, "Size limit of the embedded etcd, or the limit that the external one was given")
}

// Connection is an open etcd, embedded or external.
type Connection struct {
	Client     *clientv3.Client
	Prefix     string
	QuotaBytes int64

	embedded *Embedded
}

// Close closes the client, and stops the server if it is embedded.
func (c *Connection) Close() {
	if c.embedded != nil {
		c.embedded.Close()
		return
	}
	_ = c.Client.Close() // Nothing is buffered, so nothing can be lost.
}

// Connect dials the external etcd if there are endpoints, and otherwise starts the embedded one.
// It succeeds while an external etcd is away.
func (f *Flags) Connect(ctx context.Context) (*Connection, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	conn := &Connection{Prefix: cmp.Or(f.Prefix, defaultPrefix), QuotaBytes: cmp.Or(f.QuotaBytes, defaultQuotaBytes)}
	var err error
	if len(f.Endpoints) > 0 {
		if conn.Client, err = f.dial(); err != nil {
			return nil, fmt.Errorf("connecting to etcd at %s: %w", strings.Join(f.Endpoints, ","), err)
		}
		return conn, nil
	}
	if conn.embedded, err = StartEmbedded(ctx, EmbeddedConfig{Dir: f.DataDir, QuotaBytes: conn.QuotaBytes}); err != nil {
		return nil, err
	}
	conn.Client = conn.embedded.Client()
	return conn, nil
}

func (f *Flags) validate() error {
	external := len(f.Endpoints) > 0
	switch {
	case !external && f.DataDir == "":
		return errors.New("no etcd is named: give --data-dir or --etcd-endpoints")
	case !external && (f.usesTLS() || f.User != ""):
		return errors.New("the TLS and user flags are for an external etcd: add --etcd-endpoints")
	case (f.Cert == "") != (f.Key == ""):
		return errors.New("--etcd-cert and --etcd-key go together: give both")
	case f.PasswordFile != "" && f.User == "":
		return errors.New("--etcd-password-file needs --etcd-user")
	case strings.Contains(f.User, ":"):
		return errors.New("--etcd-user takes a name alone: put the password in --etcd-password-file or $" + passwordEnv)
	case f.QuotaBytes < 0:
		return errors.New("--etcd-quota-bytes must be positive")
	}
	for _, endpoint := range f.Endpoints {
		if strings.Contains(endpoint, "@") {
			return errors.New("--etcd-endpoints must not hold credentials: use --etcd-user and --etcd-password-file")
		}
		// The client would drop the certificates and talk in the clear.
		if f.usesTLS() && strings.HasPrefix(endpoint, "http://") {
			return fmt.Errorf("endpoint %s is not encrypted, but certificates were given: use https://", endpoint)
		}
	}
	return nil
}

func (f *Flags) usesTLS() bool { return f.CACert != "" || f.Cert != "" || f.Key != "" }

func (f *Flags) dial() (*clientv3.Client, error) {
	// gRPC's default backoff grows to two minutes, far longer than most outages last.
	reconnect := backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second}
	cfg := clientv3.Config{
		Endpoints:            f.Endpoints,
		Username:             f.User,
		DialKeepAliveTime:    10 * time.Second,
		DialKeepAliveTimeout: 5 * time.Second,
		Logger:               zap.NewNop(),
		DialOptions: []grpc.DialOption{
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: dialTimeout}),
		},
	}
	var err error
	if f.User != "" {
		cfg.DialTimeout = loginTimeout
		if cfg.Password, err = f.password(); err != nil {
			return nil, err
		}
	}
	if f.usesTLS() {
		info := transport.TLSInfo{TrustedCAFile: f.CACert, CertFile: f.Cert, KeyFile: f.Key}
		if cfg.TLS, err = info.ClientConfig(); err != nil {
			return nil, fmt.Errorf("loading certificates: %w", err)
		}
	}
	client, err := clientv3.New(cfg)
	if err != nil && cfg.Username != "" && isAway(err) {
		return dialWithoutLogin(cfg)
	}
	return client, err
}

func isAway(err error) bool {
	if refusal, ok := errors.AsType[rpctypes.EtcdError](err); ok {
		return refusal.Code() == codes.Unavailable
	}
	return errors.Is(err, context.DeadlineExceeded) || status.Code(err) == codes.Unavailable
}

// dialWithoutLogin returns a client that logs in when etcd first answers. Given a password,
// clientv3.New insists on logging in. Given a token it does not, and it renews one that etcd rejects.
func dialWithoutLogin(cfg clientv3.Config) (*clientv3.Client, error) {
	user, password := cfg.Username, cfg.Password
	cfg.Username, cfg.Password, cfg.Token = "", "", "not-logged-in"
	client, err := clientv3.New(cfg)
	if err != nil {
		return nil, err
	}
	client.Username, client.Password, client.Token = user, password, ""
	return client, nil
}

func (f *Flags) password() (string, error) {
	password := os.Getenv(passwordEnv)
	if f.PasswordFile != "" {
		content, err := os.ReadFile(f.PasswordFile)
		if err != nil {
			return "", fmt.Errorf("reading --etcd-password-file: %w", err)
		}
		password = strings.TrimRight(string(content), "\r\n")
	}
	if password == "" {
		return "", errors.New("--etcd-user needs a password: give --etcd-password-file or set $" + passwordEnv)
	}
	return password, nil
}
