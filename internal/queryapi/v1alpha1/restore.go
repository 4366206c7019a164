package v1alpha1

import "github.com/asterism-graph/asterism/internal/ngql/diag"

// A backup is restored, and an unfinished restore is given up, with
//
//	POST   .../restores/store/proxy?size=BYTES&replace=BOOL
//	DELETE .../restores/store/proxy?namespace=NAMESPACE
//
// which the cluster authorizes as create and delete on a resource that is in no namespace. The
// subresource is named proxy because the cluster's API server cuts off any other upload after a minute.
//
// The body of the POST is the file twice over. The manager verifies the first copy before it writes
// anything and loads the second, and so needs no room for the file.
const (
	Restores           = "restores"
	RestoreName        = "store"
	RestoreSubresource = "proxy"

	SizeParameter      = "size"
	ReplaceParameter   = "replace"
	NamespaceParameter = "namespace"
)

// RestoreReply answers both. That of a DELETE has only the namespace in its Info.
type RestoreReply struct {
	Info  BackupInfo  `json:"info"`
	Error *diag.Error `json:"error,omitempty"`
}
