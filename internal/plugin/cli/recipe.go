package cli

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
)

func (a *app) recipeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "recipe [NAME]",
		Short: "Print the manifests that make a graph from Backstage files or Kubernetes objects",
		Long: `Print a recipe: a space with its schemas, Projections and Rules. With no name, list the recipes.

--recipe NAME adds the same manifests to the files of --manifests, validate or diff.`,
		Example: `  kubectl ngql recipe kubernetes | kubectl apply -n shop -f -
  kubectl ngql --recipe backstage --manifests ./catalog 'MATCH (c:component) RETURN id(c)'`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: recipe.Names(),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			text := []byte(strings.Join(recipe.Names(), "\n") + "\n")
			if len(args) > 0 {
				if text, err = recipe.Manifests(args[0]); err != nil {
					return err
				}
			}
			_, err = a.out.Write(text)
			return err
		},
	}
}

// addRecipeFlag adds --recipe, which also makes the first recipe's space the default.
func (a *app) addRecipeFlag(root *cobra.Command) {
	root.PersistentFlags().StringSliceVar(&a.location.recipes, "recipe", nil,
		"Add a recipe to the manifests, and work in its space: "+strings.Join(recipe.Names(), ", "))
	complete(root, "recipe", cobra.FixedCompletions(recipe.Names(), cobra.ShellCompDirectiveNoFileComp))
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		for _, name := range a.location.recipes {
			space, err := recipe.Space(name)
			if err != nil {
				return err
			}
			a.space = cmp.Or(a.space, space)
		}
		if len(a.location.recipes) > 0 && !a.location.offline() && !slices.Contains([]string{"validate", diffName}, cmd.Name()) {
			return errors.New("--recipe needs files: add --manifests DIR, or for a graph in a cluster give --space " + a.space + " in its place")
		}
		return nil
	}
}

// noteObjectProblems tells of the documents that Projections failed on or passed over, and returns what it told.
func (a *app) noteObjectProblems(set *manifest.Set) (notes []string) {
	for _, problem := range set.ObjectProblems() {
		a.notef("%s", problem)
		notes = append(notes, problem.String())
	}
	return notes
}
