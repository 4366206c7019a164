// Command kubectl-ngql is the kubectl plugin that queries, loads and looks after Asterism's graphs.
package main

import (
	"os"

	_ "k8s.io/client-go/plugin/pkg/client/auth" // the logins that a kubeconfig may name

	"github.com/asterism-graph/asterism/internal/plugin/cli"
)

func main() { os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr)) }
