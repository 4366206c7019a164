package robustness

import (
	"github.com/asterism-graph/asterism/internal/etcd"
)

func managerArgs(flags etcd.Flags) []string {
	return []string{
		"--etcd-endpoints", flags.Endpoints[0], "--etcd-cacert", flags.CACert, "--etcd-cert", flags.Cert,
		"--etcd-key", flags.Key, "--etcd-user", flags.User, "--etcd-password-file", flags.PasswordFile,
	}
}
