package queryapi

import (
	"net"
	"testing"

	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

func TestOnlyStreamsAndRestoresOutlastTheRequestTimeout(t *testing.T) {
	listener, scheme := must.Get(net.Listen("tcp", "127.0.0.1:0")), newScheme()
	defer listener.Close()
	config := newGenericConfig(scheme, serializer.NewCodecFactory(scheme), listener, &servedCertificate{})
	for info, want := range map[*request.RequestInfo]bool{
		{IsResourceRequest: true, Verb: "create", Resource: v1alpha1.Restores, Subresource: v1alpha1.RestoreSubresource}: true,
		{IsResourceRequest: true, Verb: "watch"}:                              true,
		{IsResourceRequest: true, Verb: "create", Resource: v1alpha1.Queries}: false,
	} {
		if got := config.LongRunningFunc(nil, info); got != want {
			t.Errorf("%+v: got %t", info, got)
		}
	}
}
