package credential

import (
	"cmp"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"slices"
	"strings"

	"github.com/youmark/pkcs8"
	"software.sslmate.com/src/go-pkcs12"
)

// Errors that the right private_key_password resolves.
var (
	ErrPassphraseNeeded = errors.New("it is encrypted; give its passphrase in private_key_password or ANAPLAN_PRIVATE_KEY_PASSWORD")
	ErrWrongPassphrase  = errors.New("the passphrase is wrong; correct private_key_password or ANAPLAN_PRIVATE_KEY_PASSWORD")
)

var (
	errNotRSA     = errors.New("the key is not an RSA key, which Anaplan's certificate sign-in needs; have a certificate issued for an RSA key")
	errDamagedKey = errors.New("the private key in it is damaged or in an unknown format; export it again as PKCS#8")
	errKeyCipher  = errors.New("the key is encrypted in a way that this provider cannot read; " +
		"encrypt it again with `openssl pkcs8 -topk8 -v2 aes-256-cbc -in FILE -out key.pem`")
	errPKCS12NoKey = errors.New("this PKCS#12 file holds no private key; export it again on the machine that made the signing request, " +
		`and in Windows choose "Yes, export the private key"`)
	errPKCS12Layout = errors.New("this PKCS#12 file is damaged, holds several keys, or has a layout that this provider cannot read; " +
		"convert it with `openssl pkcs12 -in FILE -out anaplan.pem` (add `-legacy` for old ciphers) and use anaplan.pem")
)

// encryptedKey is PKCS#8's EncryptedPrivateKeyInfo.
type encryptedKey struct {
	Algorithm pkix.AlgorithmIdentifier
	Data      []byte
}

// parseKeys returns the private keys among blocks.
func parseKeys(blocks []*pem.Block, passphrase string) ([]*rsa.PrivateKey, error) {
	var keys []*rsa.PrivateKey
	for _, block := range blocks {
		if !strings.HasSuffix(block.Type, labelKey) {
			continue
		}
		key, err := parseKey(block, passphrase)
		if err != nil {
			return nil, err
		}
		rsaKey, isRSA := key.(*rsa.PrivateKey)
		if !isRSA {
			return nil, errNotRSA
		}
		keys = append(keys, rsaKey)
	}
	return keys, nil
}

func parseKey(block *pem.Block, passphrase string) (crypto.PrivateKey, error) {
	if block.Type == "OPENSSH PRIVATE KEY" {
		return nil, errors.New("it is an SSH key; give the key that was made with the certificate")
	}
	var sealed encryptedKey
	_, notSealed := asn1.Unmarshal(block.Bytes, &sealed)
	if notSealed != nil && block.Headers == nil {
		return parsePlainKey(block.Bytes)
	}
	return decrypt(passphrase, func(passphrase string) (crypto.PrivateKey, error) {
		switch {
		case block.Headers != nil:
			return parseDecryptedKey(x509.DecryptPEMBlock(block, []byte(passphrase))) //nolint:staticcheck // Weak, but what `openssl genrsa -aes256` long wrote.
		case isLegacyPBE(sealed.Algorithm.Algorithm):
			return parseDecryptedKey(decryptLegacyPBE(sealed, passphrase))
		}
		return decryptPKCS8(block.Bytes, passphrase)
	})
}

// decrypt tries the passphrase as given, then without the quotes or blanks that cmd.exe keeps, then the empty
// passphrase, with which some exporters encrypt when given none. A file cannot lock anyone out, so trying is safe.
func decrypt[T any](passphrase string, try func(passphrase string) (T, error)) (result T, err error) {
	for _, candidate := range slices.Compact([]string{passphrase, Unquote(passphrase), ""}) {
		if result, err = try(candidate); !errors.Is(err, ErrWrongPassphrase) {
			return result, err
		}
	}
	if passphrase == "" {
		err = ErrPassphraseNeeded
	}
	return result, err
}

func parsePlainKey(der []byte) (crypto.PrivateKey, error) {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key, nil
	}
	return nil, errDamagedKey
}

// parseDecryptedKey reports a key that does not parse as a wrong passphrase: these ciphers have no integrity check.
func parseDecryptedKey(der []byte, err error) (crypto.PrivateKey, error) {
	if err != nil && !errors.Is(err, x509.IncorrectPasswordError) {
		return nil, errKeyCipher
	}
	key, err := parsePlainKey(der)
	if err != nil {
		return nil, ErrWrongPassphrase
	}
	return key, nil
}

func decryptPKCS8(der []byte, passphrase string) (key crypto.PrivateKey, err error) {
	defer func() {
		// The library panics on a ciphertext or an IV of the wrong length.
		if recover() != nil {
			key, err = nil, errDamagedKey
		}
	}()
	// The library takes an empty passphrase to mean "not encrypted". HMAC pads its key with zeros, so one zero derives the same key.
	key, err = pkcs8.ParsePKCS8PrivateKey(der, []byte(cmp.Or(passphrase, "\x00")))
	switch {
	case err == nil:
		return key, nil
	case strings.Contains(err.Error(), "incorrect password"): // The library has no error values.
		return nil, ErrWrongPassphrase
	}
	return nil, errKeyCipher
}

// openPKCS12 replaces each PKCS#12 block with its key and certificates.
func openPKCS12(blocks []*pem.Block, passphrase string) ([]*pem.Block, error) {
	var opened []*pem.Block
	for _, block := range blocks {
		if block.Type != labelPKCS12 {
			opened = append(opened, block)
			continue
		}
		contents, err := decrypt(passphrase, func(passphrase string) ([]*pem.Block, error) { return decodePKCS12(block.Bytes, passphrase) })
		if err != nil {
			return nil, err
		}
		opened = append(opened, contents...)
	}
	return opened, nil
}

func decodePKCS12(data []byte, passphrase string) ([]*pem.Block, error) {
	key, first, others, err := pkcs12.DecodeChain(data, passphrase)
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword), errors.Is(err, pkcs12.ErrDecryption):
		return nil, ErrWrongPassphrase
	case err != nil && strings.Contains(err.Error(), "private key missing"): // The library has no error value for it.
		return nil, errPKCS12NoKey
	case err != nil:
		return nil, errPKCS12Layout
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, errNotRSA
	}
	blocks := []*pem.Block{{Type: labelKey, Bytes: der}}
	for _, certificate := range append(others, first) {
		blocks = append(blocks, &pem.Block{Type: labelCertificate, Bytes: certificate.Raw})
	}
	return blocks, nil
}
