package svg

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func TestUserTextStaysText(t *testing.T) {
	names := []string{`<script>alert(1)</script>`, `a"]; b -> c; x [label="`, `\N\G\`, `&amp;&`, `]]>`, "日本語"}
	row := []value.Value{&value.Vertex{VID: value.String("")}}
	for _, name := range names {
		row = append(row, &value.Edge{Type: name, Src: value.String(name), Dst: value.String("")})
	}
	var out bytes.Buffer
	if err := Write(t.Context(), &out, [][]value.Value{row}); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for decoder := xml.NewDecoder(&out); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	for _, name := range names {
		if !slices.Contains(texts, name) {
			t.Errorf("the picture lacks the text %s among %q", name, texts)
		}
	}
}

func TestTooLargeAPictureIsRefused(t *testing.T) {
	var row []value.Value
	for i := range maxShapes + 1 {
		row = append(row, &value.Vertex{VID: value.Int(i)})
	}
	if err := Write(t.Context(), io.Discard, [][]value.Value{row}); err == nil || !strings.Contains(err.Error(), "-o dot") {
		t.Errorf("got %v", err)
	}
}

func TestNoCodeIsCachedInTheSharedTempDir(t *testing.T) {
	shared := t.TempDir()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^$")
	cmd.Env = append(os.Environ(), "TMPDIR="+shared)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	if found, _ := filepath.Glob(filepath.Join(shared, "*graphviz*")); len(found) > 0 {
		t.Errorf("found %v", found)
	}
}
