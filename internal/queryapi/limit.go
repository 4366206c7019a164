package queryapi

import (
	"fmt"
	"net/http"
	"sync"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// DefaultStreamsPerUser is the default of Config.StreamsPerUser.
const DefaultStreamsPerUser = 32

// streamLimit caps the streams that each user has open. They are long-running requests, which the
// cluster's own limits on requests in flight pass over.
type streamLimit struct {
	limit int
	next  http.Handler

	mu   sync.Mutex
	open map[string]int
}

func (l *streamLimit) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if info, ok := request.RequestInfoFrom(r.Context()); ok && isFor(info, v1alpha1.Streams, "watch") {
		caller := callerName(r.Context())
		defer l.add(caller, -1)
		if l.add(caller, 1) > l.limit {
			writeStatus(w, apierrors.NewTooManyRequests(fmt.Sprintf(
				"user %q has %d streams open, which is the limit; end a watch or an export, or raise the manager's --query-streams-per-user", caller, l.limit), 0))
			return
		}
	}
	l.next.ServeHTTP(w, r)
}

func (l *streamLimit) add(caller string, delta int) (open int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open[caller] += delta; l.open[caller] == 0 {
		delete(l.open, caller)
	}
	return l.open[caller]
}
