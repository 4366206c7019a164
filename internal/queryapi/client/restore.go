package client

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// Restore is that of graphstore.Store, through the cluster.
func (c *remote) Restore(ctx context.Context, file io.ReadSeeker) (graphstore.BackupInfo, error) {
	return upload(ctx, c.rest.Post(), file)
}

// RestoreOver is that of graphstore.Store, through the cluster.
func (c *remote) RestoreOver(ctx context.Context, file io.ReadSeeker) (graphstore.BackupInfo, error) {
	return upload(ctx, c.rest.Post().Param(v1alpha1.ReplaceParameter, "true"), file)
}

// AbortRestore is that of graphstore.Store, through the cluster.
func (c *remote) AbortRestore(ctx context.Context, namespace string) (string, error) {
	info, err := callRestore(ctx, c.rest.Delete().Param(v1alpha1.NamespaceParameter, namespace))
	return info.Namespace, err
}

func upload(ctx context.Context, request *rest.Request, file io.ReadSeeker) (graphstore.BackupInfo, error) {
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return graphstore.BackupInfo{}, fmt.Errorf("a backup is read twice, so it must be a file: %w", err)
	}
	body, sending := io.Pipe()
	defer body.Close()
	go func() {
		var err error
		for copies := 0; copies < 2 && err == nil; copies++ {
			if _, err = file.Seek(0, io.SeekStart); err == nil {
				_, err = io.CopyN(sending, file, size)
			}
		}
		sending.CloseWithError(err)
	}()
	return callRestore(ctx, request.Param(v1alpha1.SizeParameter, strconv.FormatInt(size, 10)).
		SetHeader("Content-Type", "application/octet-stream").Body(body))
}

func callRestore(ctx context.Context, request *rest.Request) (graphstore.BackupInfo, error) {
	response := request.Resource(v1alpha1.Restores).Name(v1alpha1.RestoreName).SubResource(v1alpha1.RestoreSubresource).Do(ctx)
	if err := response.Error(); statusCode(err) == http.StatusForbidden {
		return graphstore.BackupInfo{}, failure(diag.Forbidden, "%v; this takes a ClusterRoleBinding to asterism-cluster-admin", err)
	} else if err != nil {
		problem := explain(err)
		if mayHaveArrived(err) {
			problem.Message += "; it may be half done, so run the same command again"
		}
		return graphstore.BackupInfo{}, problem
	}
	body, _ := response.Raw() // Its error is the one just checked.
	var reply v1alpha1.RestoreReply
	if err := json.Unmarshal(body, &reply); err != nil {
		return graphstore.BackupInfo{}, fmt.Errorf("reading the reply of the query API: %w", err)
	}
	if reply.Error != nil {
		return graphstore.BackupInfo{}, reply.Error
	}
	return graphstore.BackupInfo(reply.Info), nil
}
