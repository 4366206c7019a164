package diag

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxSuggested bounds the work spent on a name, which may come from anyone.
const maxSuggested = 128

// Suggest returns `; did you mean "x"?` for the candidate nearest to name, or "" if none is near.
func Suggest(name string, candidates []string) string {
	if len(name) > maxSuggested {
		return ""
	}
	// Two edits cover a swapped pair of letters, but would make any two short names neighbours.
	best, nearest := "", min(len(name)/2, 2+len(name)/8)+1
	for _, candidate := range candidates {
		if len(candidate) > maxSuggested || candidate == name {
			continue
		}
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if d < nearest || d == nearest && candidate < best {
			best, nearest = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
