package queryapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"k8s.io/apiserver/pkg/endpoints/handlers/responsewriters"
	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// restores loads backups. It stands behind authorization, and its resource is in no namespace, so
// only a ClusterRoleBinding can give the right. No lesser right would do: a file can name any space.
type restores struct {
	graphs   *guard
	stopping context.Context
	next     http.Handler
}

func (h *restores) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	info, ok := request.RequestInfoFrom(r.Context())
	if !ok || !isRestore(info) {
		h.next.ServeHTTP(w, r)
		return
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(h.stopping, cancel)()

	var done graphstore.BackupInfo
	var err error
	switch parameters := r.URL.Query(); {
	case parameters.Has("dryRun"):
		err = errors.New("there is no dry run, and nothing was done")
	case info.Verb == "delete":
		done.Namespace, err = h.graphs.store.AbortRestore(ctx, parameters.Get(v1alpha1.NamespaceParameter))
	default:
		done, err = h.restore(ctx, r)
	}
	h.graphs.log.Info("Restore", "user", callerName(ctx), "method", r.Method, "parameters", r.URL.RawQuery,
		"namespace", done.Namespace, "outcome", outcomeOf(err))
	reply := v1alpha1.RestoreReply{Info: v1alpha1.BackupInfo(done)}
	if err != nil {
		reply.Error = backend.Diagnose(err)
	}
	if ctx.Err() == nil {
		_, _ = io.Copy(io.Discard, r.Body) // a proxy that is still sending may lose the reply
	}
	responsewriters.WriteRawJSON(http.StatusOK, reply, w)
}

func isRestore(info *request.RequestInfo) bool {
	return (isFor(info, v1alpha1.Restores, "create") || isFor(info, v1alpha1.Restores, "delete")) &&
		info.Namespace == "" && info.Name == v1alpha1.RestoreName && info.Subresource == v1alpha1.RestoreSubresource
}

func (h *restores) restore(ctx context.Context, r *http.Request) (graphstore.BackupInfo, error) {
	parameters := r.URL.Query()
	size, err := strconv.ParseInt(parameters.Get(v1alpha1.SizeParameter), 10, 64)
	if err != nil || size < 0 {
		return graphstore.BackupInfo{}, errors.New("the size of the file must be a whole number of bytes")
	}
	file := &repeatedUpload{body: r.Body, size: size}
	if parameters.Get(v1alpha1.ReplaceParameter) == "true" {
		return h.graphs.store.RestoreOver(ctx, file)
	}
	return h.graphs.store.Restore(ctx, file)
}

// repeatedUpload is a file that is sent once for each time that it is read.
type repeatedUpload struct {
	body io.Reader
	size int64
	left int64 // of the present copy
}

// Seek goes back to the start by going on to the next copy.
func (u *repeatedUpload) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekStart || u.left != 0 {
		return 0, errors.New("an upload can only be read from start to end")
	}
	u.left = u.size
	return 0, nil
}

func (u *repeatedUpload) Read(p []byte) (int, error) {
	if u.left == 0 {
		return 0, io.EOF
	}
	n, err := u.body.Read(p[:min(int64(len(p)), u.left)])
	if u.left -= int64(n); err != nil && u.left > 0 {
		return n, fmt.Errorf("the upload broke off: %s", err.Error()) // not an EOF, which would call the file damaged
	}
	return n, nil
}
