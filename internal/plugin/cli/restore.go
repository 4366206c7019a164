package cli

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
)

// restorer is a store, or a cluster's query API.
type restorer interface {
	Restore(context.Context, io.ReadSeeker) (graphstore.BackupInfo, error)
	RestoreOver(context.Context, io.ReadSeeker) (graphstore.BackupInfo, error)
	AbortRestore(ctx context.Context, namespace string) (string, error)
}

func (a *app) restoreCommand() *cobra.Command {
	var file string
	var replace, abort bool
	cmd := &cobra.Command{
		Use:   "restore (-f FILE [--replace] | --abort)",
		Short: "Load a backup into the namespace or the store that it was made of",
		Long: `Verify a backup, and load it into the namespace that it was made of, or into the whole store.
That target must be empty, unless you give --replace. It is locked until the restore has finished.

If a restore stops, run it again to go on from there, or give it up with --abort.

Through a cluster, a restore takes a ClusterRoleBinding to asterism-cluster-admin.`,
		Example: `  kubectl ngql restore -f shop.backup --replace
  kubectl ngql restore --data-dir /var/lib/asterism -f all.backup
  kubectl ngql restore --abort -n shop`,
		Args: func(cmd *cobra.Command, args []string) error {
			if !abort {
				return fileArgument(&file)(cmd, args)
			}
			if file != "" || replace || len(args) > 0 {
				return usageError(cmd, errors.New("--abort takes no file and no --replace; if several restores are unfinished, choose one with -n"))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case len(a.location.manifests) > 0:
				return errors.New("restore works on a cluster or a store: leave out --manifests")
			case a.space != "":
				return errBackupOfSpace
			case file == stdinName:
				return errors.New("restore reads a backup twice, to verify it first: name a file")
			}
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error {
				if abort {
					return a.abortRestore(ctx, restorerOf(graph))
				}
				return a.restore(ctx, restorerOf(graph), file, replace)
			})
		},
	}
	cmd.Flags().StringVarP(&file, "filename", "f", "", "Backup to load")
	cmd.Flags().BoolVar(&replace, "replace", false, "Delete what the target holds, once the backup is verified")
	cmd.Flags().BoolVar(&abort, "abort", false, "Give up an unfinished restore, and leave its target empty")
	return cmd
}

func restorerOf(graph backend.Backend) restorer {
	if local, ok := graph.(*backend.Local); ok {
		return local.Store
	}
	return graph.(restorer)
}

func (a *app) restore(ctx context.Context, target restorer, file string, replace bool) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	asked, load := *a.location.cluster.Namespace, target.Restore
	if replace {
		// Someone who names a namespace does not expect another to be deleted, let alone all.
		if of, err := graphstore.BackupNamespace(f); err != nil {
			return inFile(file, err)
		} else if asked != "" && asked != of {
			return inFile(file, errors.New("--replace would delete "+scope(of)+", which this is a backup of; leave out -n if you mean that"))
		}
		load = target.RestoreOver
	}
	info, err := load(ctx, f)
	if err != nil {
		return inFile(file, err)
	}
	if asked != "" && asked != info.Namespace {
		a.notef("Warning: -n has no effect on restore; a backup goes back to where it came from.")
	}
	a.notef("Restored %s.", describeBackup(info))
	return nil
}

func (a *app) abortRestore(ctx context.Context, target restorer) error {
	namespace, err := target.AbortRestore(ctx, *a.location.cluster.Namespace)
	if err == nil {
		a.notef("Gave up the restore of %s, which is now empty and unlocked.", scope(namespace))
	}
	return err
}
