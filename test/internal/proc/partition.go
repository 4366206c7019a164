package proc

import (
	"context"
	"net"
	"regexp"
	"sync"
	"sync/atomic"

	"github.com/asterism-graph/asterism/internal/etcd"
)

// StartPartitionableEtcd starts three members that reach each other through proxies on loopback,
// which close when ctx ends. Clients reach the members directly.
func StartPartitionableEtcd(ctx context.Context, dir string, args ...string) (*Etcd, error) {
	network := &peerNetwork{ctx: ctx, healed: make(chan struct{})}
	return startEtcd(ctx, dir, 3, etcd.Flags{}, network, args)
}

// Isolate cuts a member off from its peers, until Heal. It goes on answering clients.
func (e *Etcd) Isolate(member int) {
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	e.network.isolated = e.Members[member].peerURL
}

// Heal ends the partition. What was sent during it arrives now, as it would over TCP.
func (e *Etcd) Heal() {
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	close(e.network.healed)
	e.network.isolated, e.network.healed = "", make(chan struct{})
}

// peerNetwork carries the traffic between members. Each is known by the URL of its proxy.
type peerNetwork struct {
	ctx context.Context

	mu       sync.Mutex
	isolated string
	healed   chan struct{}
}

// proxy returns a new address that leads to target.
func (n *peerNetwork) proxy(target string) (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	context.AfterFunc(n.ctx, func() { listener.Close() })
	go func() {
		for caller, err := listener.Accept(); err == nil; caller, err = listener.Accept() {
			callee, err := net.Dial("tcp", target)
			if err != nil {
				caller.Close()
				continue
			}
			link := &peerLink{network: n, callee: "http://" + listener.Addr().String()}
			go link.forward(callee, caller)
			go link.forward(caller, callee)
		}
	}()
	return listener.Addr().String(), nil
}

// peerLink is one connection between two members.
type peerLink struct {
	network *peerNetwork
	callee  string
	caller  atomic.Value // a string, once a request has named its sender
}

// senderHeader is in every request that carries raft messages, or opens a stream of them.
var senderHeader = regexp.MustCompile(`(?i)\r\nX-PeerURLs: (\S+)\r\n`)

func (l *peerLink) forward(to, from net.Conn) {
	defer to.Close()
	buffer := make([]byte, 64<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		if l.caller.Load() == nil {
			if match := senderHeader.FindSubmatch(buffer[:n]); match != nil {
				l.caller.Store(string(match[1]))
			}
		}
		l.waitWhileCut()
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}

func (l *peerLink) waitWhileCut() {
	l.network.mu.Lock()
	isolated, healed := l.network.isolated, l.network.healed
	l.network.mu.Unlock()
	if isolated == l.callee || isolated == l.caller.Load() {
		select {
		case <-healed:
		case <-l.network.ctx.Done():
		}
	}
}
