package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

const diffName = "diff"

// The formats that validate has for code review tools.
const (
	sarifFormat  = "sarif"
	githubFormat = "github"
)

// The exit codes of kubectl diff.
const (
	exitDifferent  = 1
	exitDiffFailed = 2
)

// scratchStore returns an empty store in memory.
func scratchStore() (store *graphstore.Store, discard func()) {
	client, stop := etcd.InMemory()
	store = graphstore.New(client, graphstore.Options{})
	return store, func() {
		store.Close()
		stop()
	}
}

// files says which manifests to read.
type files struct {
	paths, kustomizations []string
	// arePartial says that they are compared with a live graph, which has objects from elsewhere too.
	arePartial bool
}

func (a *app) loadManifests(ctx context.Context, from files, namespace string) (*manifest.Set, error) {
	if err := a.location.limits.Check(); err != nil {
		return nil, err
	}
	opts := manifest.Options{Limits: a.location.limits.Options(), Namespace: namespace, Encoding: a.encoding, Kustomizations: from.kustomizations, Recipes: a.location.recipes}
	opts.RecipesReadAllNamespaces, opts.ObjectsArePartial = *a.location.cluster.Namespace == "" && !from.arePartial, from.arePartial
	if isTerminal(a.errOut) {
		opts.Progress = (&progress{terminal: a.errOut, patience: briefWork}).report
	}
	if slices.Contains(from.paths, stdinName) {
		stdin := a.stdin(ctx)
		defer stdin.Close()
		opts.Stdin = stdin
	}
	set, err := manifest.Load(from.paths, opts)
	if err != nil {
		return nil, err
	}
	for _, note := range set.Notes {
		a.notef("Note: %s", note)
	}
	return set, nil
}

// openManifests applies the files of --manifests and -k to a throw-away store.
func (a *app) openManifests(ctx context.Context) (*place, error) {
	namespace := a.location.directNamespace()
	set, err := a.loadManifests(ctx, files{paths: a.location.manifests, kustomizations: a.location.kustomizations}, namespace)
	if err != nil {
		return nil, err
	}
	// Where the files agree on a namespace, every other one is empty.
	if named := set.Namespaces(); len(named) == 1 && *a.location.cluster.Namespace == "" {
		namespace = named[0]
	}
	store, discard := scratchStore()
	results, err := set.Apply(ctx, store)
	if err != nil {
		discard()
		return nil, err
	}
	opened := a.location.localPlace(store, namespace, discard)
	opened.rules, opened.set, opened.warnings = rulesOfFiles(set), set, a.noteObjectProblems(set)
	for _, result := range results {
		if !result.Ready() {
			a.notef("Warning: %s", result)
			opened.warnings = append(opened.warnings, result.String())
		}
	}
	return opened, nil
}

// addTo adds -f and -k, and has the command take further paths as arguments, as a shell's * gives them.
func (f *files) addTo(cmd *cobra.Command) {
	cmd.Flags().StringArrayVarP(&f.kustomizations, "kustomize", "k", nil, "Kustomization directory to build, as kubectl does; may be repeated")
	cmd.Flags().StringArrayVarP(&f.paths, "filename", "f", nil, "File or directory of manifests, or - for standard input; may be repeated")
	cmd.Flags().BoolP("recursive", "R", true, "Directories are always read to any depth")
	cmd.Flags().Lookup("recursive").Hidden = true // It is there for hands that are used to kubectl.
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if f.paths = append(f.paths, args...); len(f.paths)+len(f.kustomizations) == 0 {
			return usageError(cmd, errors.New("name the manifests with -f, or a kustomization with -k"))
		}
		return nil
	}
}

type validateFlags struct {
	files  files
	format reportFormat
	strict bool
}

func (a *app) validateCommand() *cobra.Command {
	var f validateFlags
	cmd := &cobra.Command{
		Use:   "validate -f DIR",
		Short: "Check manifests without a cluster",
		Long: `Report every problem in a set of manifests, with its file and line, by applying them to a throw-away
store with the operator's own code. The files are taken for the whole graph, and the Rules among them are
judged on it.

The exit code is 1 if there is an error, or with --strict a warning.`,
		Example: `  kubectl ngql validate -f ./graph
  kubectl ngql validate -k ./overlays/prod -o github`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return interruptible(cmd.Context(), func(ctx context.Context) error { return a.validate(ctx, f) })
		},
	}
	f.files.addTo(cmd)
	checkFiles := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		// Every other command names its files with --manifests.
		if len(f.files.paths)+len(f.files.kustomizations)+len(args) == 0 {
			args = a.location.manifests
		} else if len(a.location.manifests) > 0 {
			a.notef("Warning: --manifests is not read here; to check those files too, give -f for each.")
		}
		return checkFiles(cmd, args)
	}
	f.format.addTo(cmd, sarifFormat, githubFormat)
	cmd.Flags().BoolVar(&f.strict, "strict", false, "Fail on warnings too, such as an edge to a missing vertex")
	return cmd
}

func (a *app) validate(ctx context.Context, f validateFlags) error {
	set, err := a.loadManifests(ctx, f.files, a.location.directNamespace())
	if err != nil {
		return err
	}
	store, discard := scratchStore()
	defer discard()
	problems, err := set.Validate(ctx, store)
	if err != nil {
		return err
	}
	found := map[manifest.Severity]int{}
	for _, problem := range problems {
		found[problem.Severity]++
	}
	if err := a.writeProblems(f.format, problems); err != nil {
		return err
	}
	a.notef("Checked %s: %s and %s.", count(len(set.Resources), "resource"),
		count(found[manifest.Error], "error"), count(found[manifest.Warning], "warning"))
	if manifest.HasErrors(problems) || f.strict && len(problems) > 0 {
		return errReported
	}
	return nil
}

func (a *app) writeProblems(format reportFormat, problems []manifest.Problem) error {
	if format.name == sarifFormat || format.name == githubFormat {
		dir, err := os.Getwd()
		if err != nil {
			return err
		}
		if format.name == sarifFormat {
			return manifest.WriteSARIF(a.out, problems, dir)
		}
		return manifest.WriteGitHub(a.out, problems, dir)
	}
	for _, problem := range problems {
		if err := format.write(a.out, problem, problem.String()+"\n"); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) diffCommand() *cobra.Command {
	var changed files
	cmd := &cobra.Command{
		Use:   diffName + " -f DIR",
		Short: "Show what applying manifests would change in the graph",
		Long: `Apply manifests to a throw-away copy of the live graph, and show what changed, with the yields
of operations and the violations of Rules that come and go.
Nothing is written. Making the copy needs the right to read all the spaces of each namespace.

The exit code is 0 if nothing would change, 1 if something would, and 2 after an error.`,
		Example: `  kubectl ngql diff -f ./graph
  kubectl ngql diff -f ./graph --manifests ../main/graph
  kubectl ngql diff -k ./overlays/prod --kustomize-base ../main/overlays/prod`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return interruptible(cmd.Context(), func(ctx context.Context) error {
				a.location.judgesRules = true
				live, err := a.open(ctx, cmd.Flags())
				if err != nil {
					return err
				}
				defer live.close()
				return a.diff(ctx, live, changed)
			})
		},
	}
	changed.addTo(cmd)
	cmd.Flags().StringArrayVar(&a.location.kustomizations, "kustomize-base", nil, "Compare with the graph that this kustomization directory builds, as --manifests does with files")
	return cmd
}

func (a *app) diff(ctx context.Context, live *place, changed files) error {
	changed.arePartial = !a.location.offline()
	set, err := a.loadManifests(ctx, changed, live.namespace)
	if err != nil {
		return err
	}
	store, discard := scratchStore()
	defer discard()
	var liveRules []*v1alpha1.Rule
	for _, namespace := range set.Namespaces() {
		if err := copyNamespace(ctx, live.in(namespace), store); err != nil {
			return fmt.Errorf("copying namespace %s: %w", namespace, err)
		}
		rules, err := a.liveRules(ctx, live, set, namespace)
		if err != nil {
			return err
		}
		liveRules = append(liveRules, rules...)
	}
	diff, err := set.Diff(ctx, store, liveRules...)
	a.noteObjectProblems(set)
	if err != nil || diff.IsEmpty() {
		return err
	}
	if _, err := io.WriteString(a.out, diff.String()); err != nil {
		return err
	}
	return &exitError{code: exitDifferent}
}

func copyNamespace(ctx context.Context, from backend.Backend, to *graphstore.Store) error {
	file, err := os.CreateTemp("", "kubectl-ngql-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if _, err := from.Backup(ctx, file); err != nil {
		return err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = to.Restore(ctx, file)
	return err
}
