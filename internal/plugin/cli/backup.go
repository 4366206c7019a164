package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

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
			err = fmt.Errorf("there is nothing to back up in %s: check where the flags point", scope(info))
		}
		return err
	})
	if err == nil {
		a.notef("Backed up %s.", describeBackup(info))
	}
	return err
}

func (a *app) restoreCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "restore -f FILE (--etcd-endpoints URLS | --data-dir DIR)",
		Short: "Load a backup into an empty store or namespace",
		Long: `Verify a backup, and load it into the namespace that it was made of, or into the whole store.
That target must be empty. If a restore is interrupted, the store refuses all use until it is run again.

A restore writes receipts, which no role may do, so it needs direct access to the store.`,
		Example: `  kubectl ngql restore --data-dir /var/lib/asterism -f shop.backup`,
		Args:    fileArgument(&file),
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch err := a.location.check(cmd.Flags()); {
			case err != nil:
				return err
			case !a.location.direct():
				return errors.New("restore needs direct access to the store: give --etcd-endpoints, or stop the manager and give its --data-dir")
			case a.space != "":
				return errBackupOfSpace
			case file == stdinName:
				return errors.New("restore reads a backup twice, to verify it first: name a file")
			}
			return interruptible(cmd.Context(), func(ctx context.Context) error { return a.restore(ctx, file) })
		},
	}
	cmd.Flags().StringVarP(&file, "filename", "f", "", "Backup to load")
	return cmd
}

func (a *app) restore(ctx context.Context, file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	store, closeStore, err := a.location.connect(ctx)
	if err != nil {
		return err
	}
	defer closeStore()
	info, err := store.Restore(ctx, f)
	if err != nil {
		return inFile(file, err)
	}
	if asked := *a.location.cluster.Namespace; asked != "" && asked != info.Namespace {
		a.notef("Warning: -n has no effect on restore; a backup goes back to where it came from.")
	}
	a.notef("Restored %s.", describeBackup(info))
	return nil
}

func describeBackup(info graphstore.BackupInfo) string {
	return fmt.Sprintf("%s as of revision %d: %s, %s and %s", scope(info), info.Revision,
		count(info.Spaces, "space"), count(info.Records, "record"), count(info.Receipts, "receipt"))
}

func scope(info graphstore.BackupInfo) string {
	if info.Namespace == "" {
		return "the whole store"
	}
	return "namespace " + info.Namespace
}
