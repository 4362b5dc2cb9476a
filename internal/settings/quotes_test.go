package settings

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"terraform-provider-anaplan/internal/client/transport"
)

func TestResolve_DropsQuotesAndBlanksAroundEveryPath(t *testing.T) {
	t.Parallel()
	tokenFile := filepath.Join(t.TempDir(), "Jo's token")
	if err := os.WriteFile(tokenFile, []byte("first\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, format := range map[string]string{
		"double quotes": `"%s"`, "single quotes": `'%s'`, "both": `'"%s"'`, "escaped quotes": `\"%s\"`, "curly quotes": "\u201c%s\u201d",
		"trailing blanks": "%s \t\r\n", "quotes and blanks": ` "%s " `, "byte-order mark": "\ufeff%s", "Properties dialog": "\u202a%s",
	} {
		t.Run(name, func(t *testing.T) {
			wrap := func(text string) string { return fmt.Sprintf(format, text) }
			leaf, key, ca, token := wrap(fixtures+"leaf.pem"), wrap(fixtures+"pkcs8.pem"), wrap(fixtures+"ca.pem"), wrap(tokenFile)
			for _, got := range []Resolved{
				mustResolve(t, Attributes{CertificateFile: &leaf, PrivateKeyFile: &key, CAFile: &ca}, nil),
				mustResolve(t, Attributes{}, environment{"certificate_file": leaf, "private_key_file": key, "ca_file": ca}),
			} {
				if pair, ok := got.Client.Credentials.(transport.Certificate); !ok || pair.Leaf.Subject.CommonName != "ci@example.com" || got.Client.RootCAs == nil {
					t.Error("the certificate or the roots were not read")
				}
			}
			for _, got := range []Resolved{
				mustResolve(t, Attributes{OAuthClientID: new("c"), OAuthRefreshTokenFile: &token}, nil),
				mustResolve(t, Attributes{}, environment{"oauth_client_id": "c", "oauth_refresh_token_file": token}),
			} {
				oauth, _ := got.Client.Credentials.(transport.OAuth)
				var redeemed string
				err := oauth.RefreshToken.Exchange(t.Context(), func(current string) (string, error) { redeemed = current; return "", nil })
				if err != nil || redeemed != "first" {
					t.Errorf("redeemed %q (%v)", redeemed, err)
				}
			}
		})
	}
}

func TestResolve_DropsQuotesAroundOtherSettingsButNotAPassword(t *testing.T) {
	t.Parallel()
	got := mustResolve(t, Attributes{}, environment{"region": `"eu3"`, "read_only": `"true" `, "username": `"ci@example.com"`, "password": `"secret"`}).Client
	if want := (transport.Password{Username: "ci@example.com", Password: `"secret"`}); got.Region != "eu3" || !got.ReadOnly || got.Credentials != want {
		t.Errorf("got region %q, read_only %t, or other credentials", got.Region, got.ReadOnly)
	}
}
