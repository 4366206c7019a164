package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/test/internal/catalog"
)

// firstRelease is the commit that validate is compared with.
const firstRelease = "fef55aa"

func manifestHeader(kind, name string) string {
	return "---\napiVersion: graph.asterism.dev/v1alpha1\nkind: " + kind + "\nmetadata:\n  name: " + name + "\nspec:\n"
}

// repository writes a directory of manifests: the catalogue's schema, and a file for each text.
func (b *bench) repository(files ...string) string {
	dir := must(os.MkdirTemp(b.dir, "repository-"))
	schema := manifestHeader("GraphSpace", "catalog") + "  vidType: FIXED_STRING(32)\n" +
		manifestHeader("Tag", "service") + "  space: catalog\n  properties:\n  - {name: tier, type: int8}\n" +
		manifestHeader("EdgeType", "depends-on") + "  space: catalog\n  name: depends_on\n  properties:\n  - {name: critical, type: bool}\n"
	for i, text := range append(files, schema) {
		check(os.WriteFile(filepath.Join(dir, fmt.Sprint(i, ".yaml")), []byte(text), 0o600))
	}
	return dir
}

// inSubgraphs returns a Subgraph for each thousand items.
func inSubgraphs(list string, items []string) (files []string) {
	for some := range slices.Chunk(items, subgraphEdges) {
		files = append(files, manifestHeader("Subgraph", fmt.Sprint(list, len(files)))+"  space: catalog\n  "+list+":\n  - "+strings.Join(some, "\n  - ")+"\n")
	}
	return files
}

// catalogItems returns the services of a catalogue with so many dependencies, and those, as items of a Subgraph.
func catalogItems(dependencies int) (vertices, edges []string) {
	c := catalog.New(dependencies/5+dependencies/100, 1)
	for i, service := range c.Services {
		vertices = append(vertices, fmt.Sprintf("vid: %s\n    tags:\n      service: {tier: %d}", catalog.ServiceVID(i), service.Tier))
	}
	for _, d := range c.Dependencies[:dependencies] {
		edges = append(edges, fmt.Sprintf("type: depends_on\n    src: %s\n    dst: %s\n    properties: {critical: %t}",
			catalog.ServiceVID(d.From), catalog.ServiceVID(d.To), d.Critical))
	}
	return vertices, edges
}

func singleResources(kind string, items []string) string {
	var text strings.Builder
	for i, item := range items {
		text.WriteString(manifestHeader(kind, fmt.Sprint("r", i)) + "  space: catalog\n  " + strings.ReplaceAll(item, "\n  ", "\n") + "\n")
	}
	return text.String()
}

// cost is the processor time of a run, in seconds, and its peak resident memory.
type cost struct{ seconds, mib float64 }

func (b *bench) validate(plugin, dir string) cost {
	cmd := exec.CommandContext(b.ctx, plugin, "validate", "-f", dir)
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	check(cmd.Start())
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	// The peak that wait reports would include this process's own, which a child inherits.
	for peak := 0.0; ; {
		select {
		case err := <-ended:
			if err != nil {
				check(fmt.Errorf("%s validate: %w\n%.2000s", plugin, err, &output))
			}
			return cost{(cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), peak}
		case <-time.After(20 * time.Millisecond):
			if mib, ok := peakMiB(cmd.Process.Pid); ok {
				peak = mib
			}
		}
	}
}

// buildFirstRelease builds the plugin of the first release, or reports that the clone lacks that commit.
func (b *bench) buildFirstRelease(root string) (plugin string, ok bool) {
	dir := must(os.MkdirTemp(b.dir, "release-"))
	archive := filepath.Join(dir, "source.tar")
	if exec.CommandContext(b.ctx, "git", "-C", root, "archive", "-o", archive, firstRelease).Run() != nil {
		return "", false
	}
	check(exec.CommandContext(b.ctx, "tar", "-C", dir, "-xf", archive).Run())
	plugin = filepath.Join(dir, "kubectl-ngql")
	check(exec.CommandContext(b.ctx, "go", "-C", dir, "build", "-o", plugin, "./cmd/kubectl-ngql").Run())
	b.validate(plugin, b.repository()) // fills its cache of compiled Graphviz, which is not what is measured
	return plugin, true
}

func validateLargeRepositories(b *bench) {
	const seconds, mib = "%.2f s", "%.0f MiB"
	root := must(controlplane.Root())
	plugin := filepath.Join(root, "bin", "kubectl-ngql")

	vertices, edges := catalogItems(100_000)
	same, distinct := b.repository(singleResources("Vertex", slices.Repeat(vertices[:1], 3000))), b.repository(singleResources("Vertex", vertices[:3000]))
	times := medians(func() float64 { return b.validate(plugin, same).seconds }, func() float64 { return b.validate(plugin, distinct).seconds })
	compare("`validate`, 3,000 resources that declare one vertex", seconds, times[0], "3,000 distinct ones", times[1], atMost(2))

	released, ok := b.buildFirstRelease(root)
	if !ok {
		fmt.Printf("| `validate` beside the first release | this clone lacks commit %s | | | |\n", firstRelease)
		return
	}
	dir := b.repository(slices.Concat(inSubgraphs("vertices", vertices), inSubgraphs("edges", edges))...)
	now, then := b.validate(plugin, dir), b.validate(released, dir)
	compare("`validate`, 100,000 edges in Subgraphs", seconds, now.seconds, "the first release", then.seconds, atMost(0.333))
	compare("the same, peak resident memory", mib, now.mib, "the first release", then.mib, atMost(0.333))

	vertices, edges = catalogItems(10_000)
	dir = b.repository(append(inSubgraphs("vertices", vertices), singleResources("Edge", edges))...)
	compare("`validate`, 10,000 Edge resources", seconds, b.validate(plugin, dir).seconds, "the first release", b.validate(released, dir).seconds, atMost(0.333))
}
