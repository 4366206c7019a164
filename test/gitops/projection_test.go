package gitops

import (
	"testing"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
)

func TestEachStateOfAProjection(t *testing.T) {
	const ofServices = `from: {query: "LOOKUP ON service YIELD id(vertex) AS id"}`
	expectStates(t, "Projection", []state{
		{ofServices, status.CurrentStatus, "Healthy: Applied: "},
		{`from: {apiVersion: v1, kind: ConfigMap}`, status.InProgressStatus, "Progressing: SourceForbidden: "},
		{`from: {apiVersion: example.com/v1, kind: Widget}`, status.InProgressStatus, "Progressing: KindNotFound: "},
		{ofServices + ", when: object.missing", status.FailedStatus, "Degraded: ObjectsFailed: "},
		{ofServices + ", when: missing", status.FailedStatus, "Degraded: InvalidExpression: "},
	})
}
