package credential

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
)

// expiryNotice is how long before its end a certificate starts to warn.
const expiryNotice = 30 * 24 * time.Hour

const renew = "have a new one issued and register it in Anaplan under Administration > Security > Certificates"

// KeyError is a fault of the private key that was given apart from the certificate.
type KeyError struct{ error }

func (e KeyError) Unwrap() error { return e.error }

// LoadCertificate pairs a private key with its certificate, which must be valid at now. A nil
// keyData means that the key is in certificateData.
func LoadCertificate(certificateData, keyData []byte, passphrase string, now time.Time) (transport.Certificate, error) {
	blocks, err := open(certificateData, passphrase)
	if err != nil {
		return transport.Certificate{}, err
	}
	chain, err := parseCertificates(blocks)
	if err != nil {
		return transport.Certificate{}, err
	}
	if len(chain) == 0 {
		return transport.Certificate{}, lacks("certificate", blocks)
	}
	var pair transport.Certificate
	if keyData == nil {
		pair, err = pairWithOwnKey(chain, blocks, passphrase, now)
	} else if pair, err = pairWithKey(chain, keyData, passphrase, now); err != nil {
		err = KeyError{err}
	}
	if err != nil {
		return transport.Certificate{}, err
	}
	return pair, checkValidity(pair.Leaf, now)
}

// ExpiryWarning returns what to tell the holder of a certificate near its end, or "".
func ExpiryWarning(leaf *x509.Certificate, now time.Time) string {
	if leaf.NotAfter.Sub(now) > expiryNotice {
		return ""
	}
	return fmt.Sprintf("The certificate for %s expires on %s. Before then, %s.", subject(leaf), date(leaf.NotAfter), renew)
}

// LoadRoots returns the system's trusted certificates together with those in data.
func LoadRoots(data []byte) (*x509.CertPool, error) {
	blocks, err := unpack(data)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	// Bundles keep old roots that Go no longer parses; the others still count.
	failure := lacks("certificate in PEM or DER form", blocks)
	for _, block := range blocks {
		if !strings.HasSuffix(block.Type, labelCertificate) {
			continue
		}
		if root, err := parseCertificate(block.Bytes); err == nil {
			roots.AddCert(root)
			failure = nil
		} else if failure != nil {
			failure = err
		}
	}
	if failure != nil {
		return nil, failure
	}
	return roots, nil
}

func open(data []byte, passphrase string) ([]*pem.Block, error) {
	blocks, err := unpack(data)
	if err != nil {
		return nil, err
	}
	return openPKCS12(blocks, passphrase)
}

func pairWithOwnKey(chain []*x509.Certificate, blocks []*pem.Block, passphrase string, now time.Time) (transport.Certificate, error) {
	keys, err := parseKeys(blocks, passphrase)
	if err != nil {
		return transport.Certificate{}, err
	}
	if len(keys) == 0 {
		return transport.Certificate{}, errors.New("it holds no private key, and no separate key is given; set private_key_file or private_key too, " +
			"or export the certificate with its private key as a .pfx file")
	}
	return match(chain, keys, now)
}

func pairWithKey(chain []*x509.Certificate, keyData []byte, passphrase string, now time.Time) (transport.Certificate, error) {
	blocks, err := open(keyData, passphrase)
	if err != nil {
		return transport.Certificate{}, err
	}
	keys, err := parseKeys(blocks, passphrase)
	if err != nil {
		return transport.Certificate{}, err
	}
	if len(keys) == 0 {
		return transport.Certificate{}, lacks("private key", blocks)
	}
	return match(chain, keys, now)
}

// match finds the leaf by its key, so a chain's order does not matter. After a renewal that
// kept the key, the valid certificate that lasts longest wins.
func match(chain []*x509.Certificate, keys []*rsa.PrivateKey, now time.Time) (transport.Certificate, error) {
	slices.SortStableFunc(chain, func(a, b *x509.Certificate) int { return b.NotAfter.Compare(a.NotAfter) })
	var found transport.Certificate
	for _, leaf := range chain {
		for _, key := range keys {
			if key.PublicKey.Equal(leaf.PublicKey) && (found.Leaf == nil || checkValidity(found.Leaf, now) != nil) {
				found = transport.Certificate{Leaf: leaf, Key: key}
			}
		}
	}
	if found.Leaf == nil {
		leaf := chain[max(0, slices.IndexFunc(chain, func(c *x509.Certificate) bool { return !c.IsCA }))]
		return found, fmt.Errorf("the private key does not match the certificate for %s; give the key that was made with that certificate", subject(leaf))
	}
	return found, nil
}

func checkValidity(leaf *x509.Certificate, now time.Time) error {
	switch {
	case now.After(leaf.NotAfter):
		return fmt.Errorf("the certificate for %s expired on %s; %s", subject(leaf), date(leaf.NotAfter), renew)
	case now.Before(leaf.NotBefore):
		return fmt.Errorf("the certificate for %s is not valid until %s; check this machine's clock, or wait", subject(leaf), date(leaf.NotBefore))
	}
	return nil
}

func subject(leaf *x509.Certificate) string {
	if leaf.Subject.CommonName == "" && len(leaf.EmailAddresses) > 0 {
		return fmt.Sprintf("%q", leaf.EmailAddresses[0])
	}
	return fmt.Sprintf("%q", leaf.Subject.CommonName)
}

func date(at time.Time) string { return at.UTC().Format("2006-01-02 15:04 MST") }
