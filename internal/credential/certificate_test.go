package credential

import (
	"bytes"
	"crypto/rand"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"terraform-provider-anaplan/internal/client/transport"
)

const passphrase = "open sesame"

func fixture(tb testing.TB, names ...string) []byte {
	tb.Helper()
	var joined []byte
	for _, name := range names {
		data, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			tb.Fatal(err)
		}
		joined = append(joined, data...)
	}
	return joined
}

// reference reads the plain fixtures with the standard library alone.
func reference(tb testing.TB) transport.Certificate {
	tb.Helper()
	leaf, leafErr := x509.ParseCertificate(fixture(tb, "leaf.der"))
	key, keyErr := x509.ParsePKCS1PrivateKey(fixture(tb, "pkcs1.der"))
	if err := errors.Join(leafErr, keyErr); err != nil {
		tb.Fatal(err)
	}
	return transport.Certificate{Leaf: leaf, Key: key}
}

func expectReference(t *testing.T, name string, certificate, key []byte) {
	t.Helper()
	want := reference(t)
	got, err := LoadCertificate(certificate, key, passphrase, want.Leaf.NotBefore)
	if err != nil {
		t.Errorf("%s: %v", name, err)
	} else if !got.Leaf.Equal(want.Leaf) || !got.Key.Equal(want.Key) {
		t.Errorf("%s: loaded another certificate or key", name)
	}
}

func TestCertificate_EveryContainerYieldsTheSamePair(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"pkcs1.pem", "pkcs1.der", "pkcs1-aes.pem", "pkcs8.pem", "pkcs8.der", "pkcs8-aes.pem", "pkcs8-aes.der", "pkcs8-3des.pem", "pkcs8-des.pem", "modern.p12"} {
		expectReference(t, key, fixture(t, "leaf.der"), fixture(t, key))
	}
	for _, files := range [][]string{
		{"modern.p12"}, {"legacy.p12"}, {"open.p12"}, {"keytool.p12"}, {"bag-attributes.pem"},
		{"leaf.pem", "ca.pem", "pkcs8.pem"}, {"pkcs1-aes.pem", "ca.pem", "leaf.pem"},
	} {
		expectReference(t, strings.Join(files, "+"), fixture(t, files...), nil)
	}
	expectReference(t, "base64 of PKCS#12", []byte(base64.StdEncoding.EncodeToString(fixture(t, "modern.p12"))+"\n"), nil)
	expectReference(t, "DER with a newline", append(fixture(t, "leaf.der"), '\n'), append(fixture(t, "pkcs1.der"), '\n'))
}

func TestCertificate_PEMSurvivesEditorsAndCIVariables(t *testing.T) {
	t.Parallel()
	lineEnd := func(end string) func(string) string {
		return func(text string) string { return strings.ReplaceAll(text, "\n", end) }
	}
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	for name, change := range map[string]func(string) string{
		"CRLF": lineEnd("\r\n"), "CR": lineEnd("\r"), "spaces": lineEnd(" "), "indented": lineEnd("\n    "),
		`typed \n`: lineEnd(`\n`), `typed \r\n`: lineEnd(`\r\n`), `typed \\n`: lineEnd(`\\n`),
		"UTF-16": wide(unicode.LittleEndian, unicode.UseBOM), "unmarked UTF-16": wide(unicode.BigEndian, unicode.IgnoreBOM),
		"byte-order mark": func(text string) string { return "\ufeff" + text },
		"quoted":          func(text string) string { return `"` + text + `"` },
		"base64":          func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) },
	} {
		expectReference(t, name, []byte(change(string(fixture(t, "ca.pem", "leaf.pem")))), []byte(change(string(fixture(t, "pkcs1-aes.pem")))))
	}
}

func TestCertificate_UnusableCredentialsNameCauseAndFix(t *testing.T) {
	t.Parallel()
	leaf, key := fixture(t, "leaf.pem"), fixture(t, "pkcs8.pem")
	var sealed encryptedKey
	if _, err := asn1.Unmarshal(fixture(t, "pkcs8-aes.der"), &sealed); err != nil {
		t.Fatal(err)
	}
	sealed.Data = sealed.Data[1:]
	oddLength, err := asn1.Marshal(sealed)
	if err != nil {
		t.Fatal(err)
	}
	const wrong = "not the phrase"
	for name, c := range map[string]struct {
		certificate, key []byte
		passphrase, want string
		keyAtFault       bool
	}{
		"keystore":           {fixture(t, "keystore.jks"), nil, passphrase, "Java keystore; convert it with `keytool", false},
		"other key":          {fixture(t, "leaf.pem"), fixture(t, "other-key.pem"), "", `does not match the certificate for "ci@example.com"`, true},
		"no key":             {leaf, nil, "", "set private_key_file", false},
		"swapped":            {key, leaf, "", "not swapped", false},
		"certificate as key": {leaf, leaf, "", "no private key; it is a certificate", true},
		"request":            {fixture(t, "request.pem"), key, "", "signing request", false},
		"PKCS#7":             {fixture(t, "leaf.p7b"), key, "", "openssl pkcs7 -print_certs", false},
		"EC key":             {leaf, fixture(t, "ec-key.pem"), "", "not an RSA key", true},
		"unknown cipher":     {leaf, fixture(t, "pkcs8-camellia.pem"), passphrase, "openssl pkcs8 -topk8", true},
		"cut short":          {leaf, key[:len(key)/2], "", "cut short", true},
		"masked":             {leaf, bytes.Replace(key, []byte("MII"), []byte("***"), 1), "", "damaged", true},
		"odd ciphertext":     {leaf, oddLength, passphrase, "damaged", true},
		"empty":              {leaf, []byte{}, "", "empty", true},
		"path":               {[]byte("testdata/leaf.pem"), key, "", "_file", false},
		"prose":              {[]byte("see the vault!"), key, "", "not PEM, DER or PKCS#12", false},
		"locked PKCS#12":     {fixture(t, "modern.p12"), nil, "", "it is encrypted", false},
		"locked key":         {leaf, fixture(t, "pkcs8-aes.pem"), "", "it is encrypted", true},
		"wrong for modern":   {fixture(t, "modern.p12"), nil, wrong, "passphrase is wrong", false},
		"wrong for legacy":   {fixture(t, "legacy.p12"), nil, wrong, "passphrase is wrong", false},
		"wrong for PKCS#8":   {leaf, fixture(t, "pkcs8-aes.pem"), wrong, "passphrase is wrong", true},
		"wrong for 3DES":     {leaf, fixture(t, "pkcs8-3des.pem"), wrong, "passphrase is wrong", true},
		"wrong for PKCS#1":   {leaf, fixture(t, "pkcs1-aes.pem"), wrong, "passphrase is wrong", true},
	} {
		_, err := LoadCertificate(c.certificate, c.key, c.passphrase, reference(t).Leaf.NotBefore)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.As(err, new(KeyError)) != c.keyAtFault {
			t.Errorf("%s: got %v, want %q (key at fault: %v)", name, err, c.want, c.keyAtFault)
			continue
		}
		for _, secret := range append(strings.Split(string(key), "\n")[1:5], passphrase, wrong) {
			if strings.Contains(err.Error(), secret) {
				t.Errorf("%s: the message holds a secret: %v", name, err)
			}
		}
	}
}

func TestCertificate_ValidityIsCheckedAndItsEndAnnounced(t *testing.T) {
	t.Parallel()
	leaf, both := reference(t).Leaf, fixture(t, "leaf.pem", "pkcs8.pem")
	for want, now := range map[string]time.Time{"expired on " + date(leaf.NotAfter): leaf.NotAfter.Add(time.Second), "not valid until": leaf.NotBefore.Add(-time.Second)} {
		if _, err := LoadCertificate(both, nil, "", now); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if got := ExpiryWarning(leaf, leaf.NotAfter.Add(-30*24*time.Hour)); !strings.Contains(got, date(leaf.NotAfter)) {
		t.Errorf("30 days before the end: %q", got)
	}
	if got := ExpiryWarning(leaf, leaf.NotAfter.Add(-31*24*time.Hour)); got != "" {
		t.Errorf("31 days before the end: %q", got)
	}
}

func TestCertificate_AmongRenewalsOfOneKeyTheValidCertificateWins(t *testing.T) {
	t.Parallel()
	pair := reference(t)
	issue := func(from, until time.Time) []byte {
		template := &x509.Certificate{SerialNumber: big.NewInt(3), NotBefore: from, NotAfter: until}
		der, err := x509.CreateCertificate(rand.Reader, template, template, pair.Key.Public(), pair.Key)
		if err != nil {
			t.Fatal(err)
		}
		return pem.EncodeToMemory(&pem.Block{Type: labelCertificate, Bytes: der})
	}
	start, end := pair.Leaf.NotBefore, pair.Leaf.NotAfter
	expectReference(t, "renewals", slices.Concat(issue(start.AddDate(-2, 0, 0), start.AddDate(-1, 0, 0)), issue(end, end.AddDate(1, 0, 0)), fixture(t, "leaf.pem")), fixture(t, "pkcs8.pem"))
}

func TestLoadRoots_TrustsWhatTheRootsIssued(t *testing.T) {
	t.Parallel()
	leaf := reference(t).Leaf
	unreadable := pem.EncodeToMemory(&pem.Block{Type: labelCertificate, Bytes: []byte("old root")})
	roots, err := LoadRoots(slices.Concat(unreadable, fixture(t, "ca.pem"), unreadable))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots, CurrentTime: leaf.NotBefore.Add(time.Hour)}); err != nil {
		t.Error(err)
	}
	for _, data := range [][]byte{fixture(t, "pkcs8.pem"), unreadable} {
		if _, err := LoadRoots(data); err == nil {
			t.Error("a file without a readable certificate was accepted")
		}
	}
}

func TestCertificate_SecretGivenAsAPathIsNotRepeated(t *testing.T) {
	t.Parallel()
	for _, secret := range []string{string(fixture(t, "pkcs8.pem")), "v1.Mq3rLongRefreshTokenValue", "ab/cd+RefreshToken=="} {
		if _, err := ReadFile(secret); err == nil || strings.Contains(err.Error(), secret) || !strings.Contains(err.Error(), "give a path") {
			t.Errorf("got %v", err)
		}
	}
	if _, err := ReadFile("certs/missing.p12"); err == nil || !strings.Contains(err.Error(), "missing.p12") {
		t.Errorf("a mistyped path is not named: %v", err)
	}
}

func FuzzLoadCertificate_OnlyReturnsMatchingPairs(f *testing.F) {
	for _, name := range []string{"leaf.der", "pkcs1.pem", "pkcs8.der", "pkcs1-aes.pem", "leaf.p7b", "keystore.jks"} {
		f.Add(fixture(f, name))
	}
	leaf, now := fixture(f, "leaf.pem"), reference(f).Leaf.NotBefore
	f.Fuzz(func(t *testing.T, key []byte) {
		if pair, err := LoadCertificate(leaf, key, passphrase, now); err == nil && !pair.Key.PublicKey.Equal(pair.Leaf.PublicKey) {
			t.Error("the key does not belong to the certificate")
		}
	})
}
