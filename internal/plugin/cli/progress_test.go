package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

func progressOfSamples(t *testing.T, patience time.Duration) string {
	var terminal strings.Builder
	p := &progress{terminal: &terminal, patience: patience}
	set := must.Get(manifest.Load([]string{"../../../config/samples"}, manifest.Options{Progress: p.report}))
	store, discard := scratchStore()
	defer discard()
	must.Get(set.Validate(t.Context(), store))
	return terminal.String()
}

func TestLongWorkShowsItsProgressAndErasesIt(t *testing.T) {
	shown := progressOfSamples(t, 0)
	if !strings.Contains(shown, "Reading documents") || !strings.Contains(shown, "Applying resources") || !strings.HasSuffix(shown, " \r") {
		t.Errorf("the terminal got %q", shown)
	}
}

func TestBriefWorkShowsNoProgress(t *testing.T) {
	if shown := progressOfSamples(t, time.Hour); shown != "" {
		t.Errorf("the terminal got %q", shown)
	}
}
