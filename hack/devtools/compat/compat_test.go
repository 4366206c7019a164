package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var release = map[string]string{
	"go.mod":   "module example.com/m\n\ngo 1.26\n",
	"p/p.go":   "package p\n\ntype T struct{ A int }\n\nfunc F(int) {}\n",
	"bin/help": "Flags:\n  -s, --space string   Where to work (default \"a\")\n      --strict         Fail on warnings\n",
	"config/crd/g_things.yaml": `
spec:
  names: {kind: Thing, plural: things}
  versions:
  - name: v1
    served: true
    schema:
      openAPIV3Schema:
        required: [policy]
        properties:
          policy: {type: string, enum: [Delete, Retain], default: Retain}
          names: {type: array, maxItems: 64, items: {type: string, minLength: 1}}
`,
	"bin/manager":      "#!/bin/sh\ncat \"$(dirname \"$0\")/help\"\n",
	"bin/kubectl-ngql": "#!/bin/sh\necho '      --version   Print it'\n",
}

// checkoutWith writes the release with one text replaced.
func checkoutWith(t *testing.T, old, replacement string) string {
	dir := t.TempDir()
	for name, content := range release {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(strings.Replace(content, old, replacement, 1)), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestEachKindOfBreakFailsAndNoAdditionDoes(t *testing.T) {
	record := filepath.Join(t.TempDir(), "v1")
	if err := run(true, []string{checkoutWith(t, "", ""), record}); err != nil {
		t.Fatal(err)
	}
	for _, tt := range []struct{ old, replacement, want string }{
		{"A int", "A, B int", ""},
		{"A int", "B int", "example.com/m/p: T.A: removed"},
		{"F(int)", "F(string)", "example.com/m/p: F: changed"},
		{"package p", "package main", "example.com/m/p: removed"},
		{"[Delete, Retain]", "[Delete, Retain, Orphan]", ""},
		{"maxItems: 64", "maxItems: 65", ""},
		{"names: {type", "labels: {type", "Thing.names: removed"},
		{"[Delete, Retain]", "[Retain]", `Thing.policy: enum value "Delete" removed`},
		{", default: Retain", "", "Thing.policy: default changed"},
		{"[policy]", "[policy, names]", "Thing.names: now required"},
		{"maxItems: 64", "maxItems: 63", "Thing.names: maxItems is tighter"},
		{"minLength: 1", "minLength: 2", "Thing.names[]: minLength is tighter"},
		{"minLength: 1", "pattern: a", "Thing.names[]: pattern changed"},
		{"served: true", "served: false", "Thing: version v1 is no longer served"},
		{"Fail on warnings", "Be strict\n      --new   More", ""},
		{"--strict ", "--severe ", "manager --strict: removed"},
		{"-s, --space", "    --space", "manager --space: shorthand -s removed"},
		{"--strict    ", "--strict int", "manager --strict: changed between"},
		{`default "a"`, `default "b"`, "manager --space: default changed"},
	} {
		err := run(false, []string{checkoutWith(t, tt.old, tt.replacement), record})
		if tt.want == "" && err != nil || tt.want != "" && (err == nil || !strings.Contains(err.Error(), tt.want)) {
			t.Errorf("%q to %q: got %v, want %q", tt.old, tt.replacement, err, tt.want)
		}
	}
}
