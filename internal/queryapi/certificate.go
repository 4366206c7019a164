package queryapi

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"slices"
	"sync"
	"time"

	"k8s.io/apiserver/pkg/server/dynamiccertificates"
	"k8s.io/client-go/util/cert"
	"k8s.io/client-go/util/keyutil"
)

const (
	defaultCertificateLifetime = 30 * 24 * time.Hour
	// maxBundled bounds a bundle against a manager that keeps restarting. A live replica whose
	// certificate is pushed out adds it again.
	maxBundled = 32
	// issuer marks the certificates that a manager has made.
	issuer = "asterism-manager"
)

// certificate is self-signed. Its key never leaves the process.
type certificate struct {
	*x509.Certificate
	certPEM, keyPEM []byte
	// renewAt is when its successor is published, and retireAt when that takes over. Every API
	// server has the time in between to learn of the successor.
	renewAt, retireAt time.Time
}

func newCertificate(host string, lifetime time.Duration) (*certificate, error) {
	const clockSkew = time.Hour
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: issuer}, DNSNames: []string{host}, NotBefore: now.Add(-clockSkew), NotAfter: now.Add(lifetime),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}, BasicConstraintsValid: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	c := &certificate{renewAt: now.Add(lifetime / 2), retireAt: now.Add(lifetime * 3 / 4)}
	if c.Certificate, err = x509.ParseCertificate(der); err != nil {
		return nil, err
	}
	var keyErr error
	c.certPEM, err = cert.EncodeCertificates(c.Certificate)
	c.keyPEM, keyErr = keyutil.MarshalPrivateKeyToPEM(key)
	return c, errors.Join(err, keyErr)
}

// bundleWith returns a bundle that has own in it, and whether that is a new one. Making one drops
// the certificates that have expired.
func bundleWith(bundle []byte, own ...*certificate) (_ []byte, isNew bool, err error) {
	own = slices.DeleteFunc(own, func(c *certificate) bool { return c == nil || bytes.Contains(bundle, c.certPEM) })
	if len(own) == 0 {
		return bundle, false, nil
	}
	kept, _ := cert.ParseCertsPEM(bundle) // an empty or a damaged one is replaced
	kept = slices.DeleteFunc(kept, func(c *x509.Certificate) bool { return time.Now().After(c.NotAfter) })
	for _, c := range own {
		kept = append(kept, c.Certificate)
	}
	bundle, err = cert.EncodeCertificates(kept[max(0, len(kept)-maxBundled):]...)
	return bundle, true, err
}

// servedCertificate hands the current certificate to the server.
type servedCertificate struct {
	mu        sync.Mutex
	current   *certificate
	listeners []dynamiccertificates.Listener
}

func (*servedCertificate) Name() string { return "self-signed" }

func (s *servedCertificate) CurrentCertKeyContent() (certPEM, keyPEM []byte) {
	current := s.get()
	return current.certPEM, current.keyPEM
}

func (s *servedCertificate) AddListener(listener dynamiccertificates.Listener) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listeners = append(s.listeners, listener)
}

func (s *servedCertificate) get() *certificate {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current
}

func (s *servedCertificate) set(c *certificate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = c
	for _, listener := range s.listeners {
		listener.Enqueue()
	}
}
