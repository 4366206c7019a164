package main

import (
	"errors"
	"flag"
	"os"
	"time"

	"github.com/go-logr/logr"
	"github.com/spf13/pflag"
	"go.uber.org/zap/zapcore"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/metrics/filters"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/query/limits"
	"github.com/asterism-graph/asterism/internal/queryapi"
)

// off is the bind address that switches a server off.
const off = "0"

type flags struct {
	etcd                    etcd.Flags
	limits                  limits.Flags
	log                     zap.Options
	leaderElect             bool
	leaderElectionNamespace string
	probeAddress            string
	metricsAddress          string
	metricsSecure           bool
	queryAddress            string
	mirrorBytes             int64
	streamsPerUser          int
	deletionGracePeriod     time.Duration
	version                 bool
}

func (f *flags) addTo(fs *pflag.FlagSet) {
	f.etcd.AddTo(fs)
	f.limits.AddTo(fs)
	fs.BoolVar(&f.leaderElect, "leader-elect", false, "Run the controllers only while holding a lease, for several replicas on an external etcd")
	fs.StringVar(&f.leaderElectionNamespace, "leader-election-namespace", "", "Namespace of the lease (default: the pod's, or else default)")
	fs.StringVar(&f.probeAddress, "health-probe-bind-address", ":8081", "Address of /healthz and /readyz; 0 is off")
	fs.StringVar(&f.metricsAddress, "metrics-bind-address", off, "Address of /metrics; 0 is off")
	fs.BoolVar(&f.metricsSecure, "metrics-secure", true, "Serve metrics over HTTPS, to those whom the cluster allows to get /metrics")
	fs.StringVar(&f.queryAddress, "query-bind-address", off, "Address of the query API; 0 is off")
	fs.IntVar(&f.streamsPerUser, "query-streams-per-user", queryapi.DefaultStreamsPerUser, "Watches, exports and backups that one user may have open on each replica")
	fs.DurationVar(&f.deletionGracePeriod, "deletion-grace-period", 6*time.Second, "How long a deleted resource keeps its data, so that a renamed one can take it over")
	fs.Int64Var(&f.mirrorBytes, "mirror-bytes", 512<<20, "Memory budget of the store's mirror; beyond it, or with 0, queries read from etcd")
	fs.BoolVar(&f.version, "version", false, "Print the version and exit")

	// An etcd that is away is an error in every reconcile, and no reason for a stack trace.
	f.log.StacktraceLevel = zapcore.PanicLevel
	f.log.BindFlags(flag.CommandLine)
	fs.AddGoFlagSet(flag.CommandLine) // controller-runtime has put --kubeconfig there
}

// check refuses values that make no sense, and warns of a flag that has no effect.
func (f *flags) check(log logr.Logger) error {
	switch {
	case f.deletionGracePeriod < 0:
		return errors.New("--deletion-grace-period cannot be negative; 0 is none")
	case f.streamsPerUser < 1:
		return errors.New("--query-streams-per-user must be at least 1")
	case f.etcd.DataDir != "" && len(f.etcd.Endpoints) > 0:
		log.Info("Warning: --data-dir is ignored, since --etcd-endpoints names the store; a graph in that directory is not served", "dataDir", f.etcd.DataDir)
	}
	return f.limits.Check()
}

func (f *flags) managerOptions() manager.Options {
	opts := manager.Options{
		HealthProbeBindAddress: f.probeAddress,
		Metrics:                metricsserver.Options{BindAddress: f.metricsAddress, SecureServing: f.metricsSecure},

		LeaderElection:                f.leaderElect,
		LeaderElectionID:              "asterism-manager",
		LeaderElectionNamespace:       f.leaderElectionNamespace,
		LeaderElectionReleaseOnCancel: true,
	}
	if f.metricsSecure {
		opts.Metrics.FilterProvider = filters.WithAuthenticationAndAuthorization
	}
	if _, inPod := os.LookupEnv("KUBERNETES_SERVICE_HOST"); !inPod && f.leaderElectionNamespace == "" {
		opts.LeaderElectionNamespace = metav1.NamespaceDefault
	}
	return opts
}
