package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
)

var errBackupOfSpace = errors.New("a backup holds whole namespaces: leave out --space, or use export for one space")

func (a *app) backupCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "backup -f FILE",
		Short: "Write one revision, receipts included, to a checksummed file",
		Long: `Write spaces, records, declarations and receipts as of one revision, while writes go on.
The file appears only once it is whole.

Through a cluster, a backup covers one namespace, and needs the right to read all its spaces.
With --etcd-endpoints or --data-dir it covers the whole store, unless -n names a namespace.`,
		Example: `  kubectl ngql backup -n shop -f shop.backup
  kubectl ngql backup --etcd-endpoints https://etcd:2379 -f all.backup`,
		Args: fileArgument(&file),
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case a.space != "":
				return errBackupOfSpace
			case file == stdinName && isTerminal(a.out):
				return errors.New("a backup is binary: redirect the output, or name a file")
			}
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error { return a.backup(ctx, graph, file) })
		},
	}
	cmd.Flags().StringVarP(&file, "filename", "f", "", "File to write, or - for standard output")
	return cmd
}

func (a *app) backup(ctx context.Context, graph backend.Backend, file string) error {
	var info graphstore.BackupInfo
	err := a.writeOutput(file, 0o600, func(w io.Writer) (err error) {
		if local, ok := graph.(*backend.Local); ok {
			info, err = local.Store.Backup(ctx, w, *a.location.cluster.Namespace)
		} else {
			info, err = graph.Backup(ctx, w)
		}
		if err == nil && info.Spaces+info.Receipts == 0 {
			// A slip in a flag must not replace a good backup with an empty one.
			err = fmt.Errorf("there is nothing to back up in %s: check where the flags point", scope(info.Namespace))
		}
		return err
	})
	if err == nil {
		a.notef("Backed up %s.", describeBackup(info))
	}
	return err
}

func describeBackup(info graphstore.BackupInfo) string {
	return fmt.Sprintf("%s as of revision %d: %s, %s and %s", scope(info.Namespace), info.Revision,
		count(info.Spaces, "space"), count(info.Records, "record"), count(info.Receipts, "receipt"))
}

func scope(namespace string) string {
	if namespace == "" {
		return "the whole store"
	}
	return "namespace " + namespace
}
