package plugin_test

import (
	"strings"
	"testing"
)

const (
	entityHeader = "---\napiVersion: backstage.io/v1alpha1\nkind: "
	retailTeam   = entityHeader + "Group\nmetadata: {name: Retail}\n"
	cartService  = entityHeader + "Component\nmetadata: {name: cart}\nspec: {owner: retail}\n"
)

func TestARecipeItsPrintedFormAndItsExportGiveOneGraph(t *testing.T) {
	t.Parallel()
	const owners = `MATCH (c:component)-[:owned_by]->(g) RETURN id(c) AS c, g.group.name AS owner`
	p := plugin{t: t}
	files := p.with("--manifests", writeFile(t, "team.yaml", retailTeam), "--manifests", writeFile(t, "cart.yaml", cartService))
	for name, graph := range map[string]plugin{
		"recipe":   files.with("--recipe", "backstage"),
		"printed":  files.with("--space", "backstage", "--manifests", writeFile(t, "recipe.yaml", p.ok("recipe", "backstage"))),
		"exported": p.with("--space", "backstage", "--manifests", writeFile(t, "export.yaml", files.ok("export", "--recipe", "backstage"))),
	} {
		if got := graph.ok("-o", "csv", owners); got != "c,owner\ncomponent:default/cart,Retail\n" {
			t.Errorf("%s: got %q", name, got)
		}
	}
	files.fails("add --recipe backstage", owners)
	p.fails("--recipe needs files", "--recipe", "backstage", owners)
}

func TestDiffShowsWhatARemovedEntityBreaks(t *testing.T) {
	t.Parallel()
	got := plugin{t: t}.run("diff", "--recipe", "backstage", "--manifests", writeFile(t, "base.yaml", retailTeam+cartService), "-f", writeFile(t, "new.yaml", cartService))
	for _, want := range []string{`- group "group:default/retail"`, "component:default/cart refers to group:default/retail"} {
		if got.code != 1 || !strings.Contains(got.stdout, want) {
			t.Errorf("want code 1 and %q, got %+v", want, got)
		}
	}
}
