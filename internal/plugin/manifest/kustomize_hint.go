package manifest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"sigs.k8s.io/kustomize/api/konfig"
	"sigs.k8s.io/kustomize/api/types"
	kubeyaml "sigs.k8s.io/yaml"
)

// noticeKustomization looks at the kustomization of a directory that is read as plain files. If it
// does more than list them, the files are not what a cluster would get.
func (l *loader) noticeKustomization(dir string) {
	for _, name := range konfig.RecognizedKustomizationFileNames() {
		var k types.Kustomization
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil || kubeyaml.Unmarshal(text, &k) != nil {
			continue
		}
		patches := patchFiles(k)
		for _, patch := range patches {
			if l.set.patches == nil {
				l.set.patches = map[string]bool{}
			}
			l.set.patches[filepath.Join(dir, patch)] = true
		}
		if k.Kind == types.ComponentKind {
			continue
		}
		for _, patch := range patches {
			l.patchedBy[filepath.Join(dir, patch)] = dir
		}
		reachesOut := slices.ContainsFunc(slices.Concat(k.Resources, k.Bases), func(path string) bool { return !filepath.IsLocal(path) }) //nolint:staticcheck // Old kustomizations have bases.
		if len(patches)+len(k.Components)+len(k.Replacements)+len(k.Transformers) > 0 || k.NamePrefix+k.NameSuffix != "" || reachesOut {
			l.set.Notes = append(l.set.Notes, fmt.Sprintf("%s changes what is applied, and was not run; to build it, give -k %s", filepath.Join(dir, name), dir))
		}
	}
}

// patchFiles returns an entry for each patch, which names no file if the patch is inline.
//
//nolint:staticcheck // Kustomize still takes the deprecated fields.
func patchFiles(k types.Kustomization) (paths []string) {
	for _, patch := range slices.Concat(k.Patches, k.PatchesJson6902) {
		paths = append(paths, patch.Path)
	}
	for _, patch := range k.PatchesStrategicMerge {
		paths = append(paths, string(patch))
	}
	return paths
}

// refusePatch reports whether a resource of ours is only a patch, and if so says how to have it applied.
func (l *loader) refusePatch(at Place) bool {
	dir, isPatch := l.patchedBy[at.File]
	if isPatch {
		l.set.problems = append(l.set.problems, Problem{
			Place: at, Severity: Error, Message: fmt.Sprintf("this is a patch of a kustomization, and no whole resource; to build it, give -k %s", dir),
		})
	}
	return isPatch
}
