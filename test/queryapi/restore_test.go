package queryapi_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/must"
)

type restorer interface {
	Restore(context.Context, io.ReadSeeker) (graphstore.BackupInfo, error)
	RestoreOver(context.Context, io.ReadSeeker) (graphstore.BackupInfo, error)
	AbortRestore(context.Context, string) (string, error)
}

// backedUp returns a namespace whose space s has ten large vertices, and a backup that takes several transactions to load.
func backedUp(t *testing.T) (namespace string, graph backend.Backend, file []byte) {
	namespace = newNamespace(t)
	graph = connect(t, cluster.User, namespace)
	run(t, graph, "", "CREATE SPACE s(vid_type = INT64); USE s; CREATE TAG t(text string)")
	for i := range 10 {
		run(t, graph, "s", fmt.Sprintf("INSERT VERTEX t(text) VALUES %d:(%q)", i, strings.Repeat("x", 200<<10)))
	}
	var written bytes.Buffer
	must.Get(graph.Backup(t.Context(), &written))
	return namespace, graph, written.Bytes()
}

func expectVertices(t *testing.T, graph backend.Backend, want int) {
	t.Helper()
	if got := len(run(t, graph, "s", "LOOKUP ON t YIELD id(vertex)").Rows); got != want {
		t.Errorf("there are %d vertices, want %d", got, want)
	}
}

func TestOnlyAClusterWideRightAllowsARestore(t *testing.T) {
	namespace, graph, file := backedUp(t)
	run(t, graph, "s", "DELETE VERTEX 0")
	for _, role := range []string{"asterism-admin", "cluster-admin"} {
		name, user := newUser(t, namespace, "--clusterrole="+role)
		administer(t, "create", "rolebinding", name+"-restore", "-n", namespace, "--clusterrole=asterism-cluster-admin", "--user="+name)
		local := connect(t, user, namespace).(restorer)
		_, restoreErr := local.RestoreOver(t.Context(), bytes.NewReader(file))
		_, abortErr := local.AbortRestore(t.Context(), namespace)
		if !isForbidden(restoreErr) || !isForbidden(abortErr) {
			t.Errorf("with %s in the namespace: %v; %v", role, restoreErr, abortErr)
		}
	}
	expectVertices(t, graph, 9)

	name, user := newUser(t, namespace, "--clusterrole=asterism-guest")
	administer(t, "create", "clusterrolebinding", name, "--clusterrole=asterism-cluster-admin", "--user="+name)
	must.Eventually(t, func() error {
		_, err := connect(t, user, namespace).(restorer).RestoreOver(t.Context(), bytes.NewReader(file))
		return err
	})
	expectVertices(t, graph, 10)
}

// failingFile fails once it has been read for some bytes, as soon as isDue.
type failingFile struct {
	io.ReadSeeker
	left  int
	isDue func() bool
	t     *testing.T
}

func (f *failingFile) Read(p []byte) (int, error) {
	if f.left <= 0 {
		for f.t.Context().Err() == nil && !f.isDue() {
			time.Sleep(10 * time.Millisecond)
		}
		return 0, errors.New("the disk has failed")
	}
	n, err := f.ReadSeeker.Read(p)
	f.left -= n
	return n, err
}

func TestARestoreWhoseUploadBreaksOffCanBeFinishedOrAborted(t *testing.T) {
	namespace, graph, file := backedUp(t)
	admin := graph.(restorer)
	isLocked := func() bool {
		err := execute(t.Context(), graph, "", "SHOW SPACES")
		return err != nil && strings.Contains(err.Error(), "restore --abort -n "+namespace)
	}
	breakOff := func() {
		if _, err := admin.RestoreOver(t.Context(), &failingFile{bytes.NewReader(file), len(file) * 7 / 4, isLocked, t}); err == nil || !isLocked() {
			t.Fatalf("got %v, and locked: %t", err, isLocked())
		}
	}
	breakOff()
	must.Eventually(t, func() error { _, err := admin.Restore(t.Context(), bytes.NewReader(file)); return err })
	expectVertices(t, graph, 10)

	breakOff()
	if aborted := must.Get(admin.AbortRestore(t.Context(), namespace)); aborted != namespace || len(run(t, graph, "", "SHOW SPACES").Rows) != 0 {
		t.Errorf("the abort of %q has left spaces", aborted)
	}
}
