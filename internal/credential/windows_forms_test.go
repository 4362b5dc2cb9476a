package credential

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/youmark/pkcs8"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"software.sslmate.com/src/go-pkcs12"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newPair() (*x509.Certificate, *rsa.PrivateKey) {
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	return must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))), key
}

func asPEM(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// certutil is `certutil -encode`.
func certutil(file string) string { return crlf(asPEM("CERTIFICATE", []byte(file))) }

// redirected is Windows PowerShell's >.
func redirected(text string) string {
	return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf(text)))
}

func TestCertificate_WindowsFormsYieldTheSamePair(t *testing.T) {
	t.Parallel()
	leaf, key := newPair()
	keyDER := must(x509.MarshalPKCS8PrivateKey(key))
	leafPEM, keyPEM := asPEM("CERTIFICATE", leaf.Raw), asPEM("PRIVATE KEY", keyDER)
	both := leafPEM + keyPEM
	pfx := string(must(pkcs12.Modern.Encode(key, leaf, nil, passphrase)))
	asJSON := func(value any) string { return string(must(json.Marshal(value))) }
	dotNET := strings.NewReplacer("+", `\u002B`, "/", `\/`, "=", `\u003d`)
	// The library will not encrypt with an empty passphrase; HMAC makes one zero byte the same.
	emptyPKCS8 := asPEM("ENCRYPTED PRIVATE KEY", must(pkcs8.MarshalPrivateKey(key, []byte{0}, nil)))
	emptyPKCS1 := must(x509.EncryptPEMBlock(rand.Reader, "RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key), nil, x509.PEMCipherAES256)) //nolint:staticcheck // The form under test.

	for name, c := range map[string]struct{ content, passphrase string }{
		"certutil of PKCS#12":             {certutil(pfx), passphrase},
		"certutil of PKCS#12 in UTF-16":   {redirected(asPEM("CERTIFICATE", []byte(pfx))), passphrase},
		"certutil twice":                  {certutil(certutil(pfx)), passphrase},
		"certutil of PEM":                 {certutil(both), ""},
		"certutil of DER":                 {certutil(string(leaf.Raw)) + certutil(string(keyDER)), ""},
		"empty passphrase, PKCS#8":        {leafPEM + emptyPKCS8, ""},
		"empty passphrase, PKCS#1":        {leafPEM + string(pem.EncodeToMemory(emptyPKCS1)), ""},
		"empty passphrase, PKCS#12":       {string(must(pkcs12.Modern.Encode(key, leaf, nil, ""))), ""},
		"empty passphrase, another given": {leafPEM + emptyPKCS8, passphrase},
		"passphrase in quotes":            {pfx, `"` + passphrase + `" `},
		"passphrase with real quotes":     {string(must(pkcs12.Modern.Encode(key, leaf, nil, `"x"`))), `"x"`},
		"JSON":                            {dotNET.Replace(asJSON(crlf(both))), ""},
		"JSON twice":                      {asJSON(dotNET.Replace(asJSON(both))), ""},
		"JSON with numbered line ends":    {strings.ReplaceAll(both, "\n", `\u000D\u000a`), ""},
		"JSON list of lines":              {string(must(json.MarshalIndent(strings.Split(both, "\n"), "", "  "))), ""},
		"JSON of base64":                  {dotNET.Replace(asJSON([]byte(pfx))), passphrase},
		"PowerShell's escapes":            {strings.ReplaceAll(both, "\n", "`r`n"), ""},
		"base64 in UTF-16":                {redirected(base64.StdEncoding.EncodeToString([]byte(pfx)) + "\n"), passphrase},
		"base64 after a UTF-8 mark":       {"\ufeff" + base64.StdEncoding.EncodeToString([]byte(pfx)) + "\r\n", passphrase},
		"UTF-16 appended to UTF-8":        {leafPEM + redirected(keyPEM)[2:], ""},
		"UTF-8 appended to UTF-16":        {redirected(leafPEM) + keyPEM, ""},
		"no-break spaces in UTF-16":       {redirected(strings.ReplaceAll(both, "\n", "\u00a0\n")), ""},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := LoadCertificate([]byte(c.content), nil, c.passphrase, time.Now())
			if err != nil || !got.Leaf.Equal(leaf) || !got.Key.Equal(key) {
				t.Errorf("not the pair: %v", err)
			}
		})
	}
}

func TestCertificate_UnreadableWindowsFormsGetAdvice(t *testing.T) {
	t.Parallel()
	leaf, key := newPair()
	pfx := string(must(pkcs12.Modern.Encode(key, leaf, nil, passphrase)))
	request := must(x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{}, key))
	for name, c := range map[string]struct{ content, want string }{
		"PKCS#12 through >":         {redirected(strings.ToValidUTF8(pfx, "\ufffd")), "saved as text"},
		"base64 cut short":          {base64.StdEncoding.EncodeToString([]byte(pfx[:600])), "cut short"},
		"PKCS#12 without its key":   {string(must(pkcs12.Modern.EncodeTrustStore([]*x509.Certificate{leaf}, passphrase))), "Yes, export the private key"},
		"another passphrase":        {certutil(string(must(pkcs12.Modern.Encode(key, leaf, nil, "other")))), "passphrase is wrong"},
		"certutil of a request":     {certutil(string(request)), "signing request"},
		"certutil of a public key":  {certutil(string(must(x509.MarshalPKIXPublicKey(key.Public())))), "it is a public key"},
		"certutil of a keystore":    {certutil("\xfe\xed\xfe\xed\x00\x00"), "keytool"},
		"PVK":                       {"\x1e\xf1\xb5\xb0\x00\x00", "pvk2pfx"},
		"serialized store":          {"\x00\x00\x00\x00CERT\x20", ".sst"},
		"thumbprint":                {strings.Repeat("A1", 20), "Export-PfxCertificate"},
		"place in the store":        {`Cert:\CurrentUser\My\A1`, "Export-PfxCertificate"},
		"path in quotes as content": {`"C:\keys\anaplan.pfx"`, "_file"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := LoadCertificate([]byte(c.content), nil, passphrase, time.Now()); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
	if _, err := LoadCertificate([]byte(certutil(pfx)), nil, "", time.Now()); !errors.Is(err, ErrPassphraseNeeded) {
		t.Errorf("without a passphrase: %v", err)
	}
	if _, err := LoadRoots([]byte(certutil(pfx))); err == nil || !strings.Contains(err.Error(), "export the certificate alone") {
		t.Errorf("PKCS#12 as roots: %v", err)
	}
}

func TestCredentialFiles_AreReadInEveryWindowsEncoding(t *testing.T) {
	t.Parallel()
	leaf, _ := newPair()
	for name, save := range map[string]func(string) string{
		"CRLF": crlf, "UTF-16": redirected, "UTF-8 mark": func(text string) string { return "\ufeff" + crlf(text) },
		"UTF-32": func(text string) string {
			return must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(text))
		},
		"cmd's echo": func(text string) string { return `"` + strings.TrimSpace(text) + "\" \r\n" },
	} {
		t.Run(name, func(t *testing.T) {
			roots, err := LoadRoots([]byte(save(asPEM("CERTIFICATE", leaf.Raw))))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots}); err != nil {
				t.Error(err)
			}
			path := filepath.Join(t.TempDir(), "token")
			if err := os.WriteFile(path, []byte(save("v1.a-token\n")), 0o600); err != nil {
				t.Fatal(err)
			}
			if got, err := readToken(path); got != "v1.a-token" {
				t.Errorf("got the token %q (%v)", got, err)
			}
		})
	}
}

func TestReadFile_WindowsPathMistakesGetAdvice(t *testing.T) {
	t.Parallel()
	notepad := filepath.Join(t.TempDir(), "key.pem")
	if err := os.WriteFile(notepad+".txt", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	cases := map[string]string{
		notepad: "Notepad", "C:\temp\new.pem": "write C:/dir/file", "certs\token.txt": "write C:/dir/file", `"C:\keys\a.pfx`: "quote at one end",
		`%USERPROFILE%\a.pfx`: "no shell has expanded", `$env:USERPROFILE\a.pfx`: "no shell has expanded", "$HOME/a.pfx": "no shell has expanded", "": "blank",
	}
	if runtime.GOOS != "windows" {
		cases[`C:\keys\a.pfx`] = "/mnt/c/"
	}
	for path, want := range cases {
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", path, err, want)
		}
	}
}
