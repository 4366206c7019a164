package diag

import "testing"

func TestSuggest(t *testing.T) {
	candidates := []string{"name", "end_year", "start_year", "id"}
	for name, want := range map[string]string{
		"naem":      `; did you mean "name"?`,
		"Name":      `; did you mean "name"?`,
		"startyear": `; did you mean "start_year"?`,
		"ab":        "",
		"language":  "",
	} {
		if got := Suggest(name, candidates); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", name, got, want)
		}
	}
}
