package transport_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"math/big"
	"sync"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func with(credentials transport.Credentials) func(*transport.Config) {
	return func(config *transport.Config) { config.Credentials = credentials }
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantKind(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got %v, want %v", err, kind)
	}
}

func wantCount(t *testing.T, tenant *acctest.Tenant, method, path string, want int) {
	t.Helper()
	if got := tenant.Count(method, path); got != want {
		t.Fatalf("%d requests to %s %s, want %d", got, method, path, want)
	}
}

// together runs n calls at once.
func together(n int, call func(i int) error) []error {
	errs := make([]error, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { errs[i] = call(i) })
	}
	group.Wait()
	return errs
}

type memoryStore struct{ token string }

func (s *memoryStore) Exchange(_ context.Context, redeem func(string) (string, error)) error {
	next, err := redeem(s.token)
	if err == nil {
		s.token = next
	}
	return err
}

func selfSigned() transport.Certificate {
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	leaf := must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))))
	return transport.Certificate{Leaf: leaf, Key: key}
}
