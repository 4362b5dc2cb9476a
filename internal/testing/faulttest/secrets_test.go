package faulttest

import (
	"archive/zip"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// awkward ends a secret with what JSON and Go escape, so that an echo does not spell it as it was given.
const awkward = `<&"\é`

const (
	password     = "horse-battery-staple-7"
	clientSecret = "client-secret-of-the-test"
	passphrase   = "open sesame"
)

func fixture(name string) string {
	return filepath.Join(acctest.Root(), "internal", "credential", "testdata", name)
}

func fixtureText(name string) string { return string(must(os.ReadFile(fixture(name)))) }

// spellings are a secret as it is, and as base64 at each of the three offsets at which it can stand in longer text.
func spellings(secret string) []string {
	all := []string{secret}
	for skip := range 3 {
		whole := secret[skip:]
		whole = whole[:len(whole)/3*3]
		all = append(all, base64.StdEncoding.EncodeToString([]byte(whole)), base64.URLEncoding.EncodeToString([]byte(whole)))
	}
	return all
}

// echo answers with all that the request held, as a careless gateway's error might.
func echo(status int, part func(r *http.Request, body string) string) mock.Effect {
	return mock.Handle(func(w http.ResponseWriter, r *http.Request) {
		said := part(r, string(must(io.ReadAll(r.Body))))
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		// The code and the message are cut short separately, so each carries one spelling.
		_ = json.NewEncoder(w).Encode(map[string]string{"status": "echo " + base64.StdEncoding.EncodeToString([]byte(said)), "statusMessage": "echo " + said})
	})
}

func credentialsOf(r *http.Request, body string) string {
	if name, word, basic := r.BasicAuth(); basic {
		return fmt.Sprint(r.Header.Get("Authorization"), " ", name, ":", word)
	}
	if header := r.Header.Get("Authorization"); header != "" && !strings.HasPrefix(header, "CACertificate") {
		return header
	}
	return body
}

// sentSecrets are the tokens and signatures that a run came by on its way.
func sentSecrets(requests []mock.Request) (secrets []string) {
	for _, r := range requests {
		var body struct {
			RefreshToken string `json:"refresh_token"`
			Signature    string `json:"encodedSignedData"`
		}
		_ = json.Unmarshal([]byte(r.Body), &body) // Most bodies hold neither.
		scheme, value, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if scheme == "CACertificate" {
			value = "" // The certificate is public.
		}
		// An error shows only the start of a long text.
		secrets = append(secrets, value, body.RefreshToken, body.Signature[:min(len(body.Signature), 32)])
	}
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(secrets))), func(s string) bool { return s == "" })
}

func unzipped(file string) string {
	archive := must(zip.OpenReader(file))
	defer archive.Close()
	var text strings.Builder
	for _, entry := range archive.File {
		text.Write(must(io.ReadAll(must(entry.Open()))))
	}
	return text.String()
}

type signIn struct {
	name string
	// settings go into the environment, or with inBlock through ephemeral variables into the provider block.
	// A saved plan holds the configuration's text and its ordinary variables, whatever a provider does.
	settings map[string]string
	inBlock  bool
}

const rotatingFile, readyToken = "refresh-token", "a token of the mock's"

func signIns() []signIn {
	basic := map[string]string{"username": mock.OperatorEmail, "password": password + awkward}
	return []signIn{
		{name: "password", settings: basic},
		{name: "password in the block", settings: basic, inBlock: true},
		{name: "certificate in the block", inBlock: true, settings: map[string]string{
			"certificate": fixtureText("leaf.pem"), "private_key": fixtureText("pkcs8-aes.pem"), "private_key_password": passphrase,
		}},
		{name: "certificate file", settings: map[string]string{"certificate_file": fixture("modern.p12"), "private_key_password": passphrase}},
		{name: "OAuth", settings: map[string]string{
			"oauth_client_id": mock.OAuthClientID, "oauth_client_secret": clientSecret + awkward, "oauth_refresh_token": mock.OAuthRefreshToken,
		}},
		{name: "rotating OAuth", settings: map[string]string{"oauth_client_id": mock.DeviceClientID, "oauth_refresh_token_file": rotatingFile}},
		{name: "API key", settings: map[string]string{"api_key": mock.OperatorAPIKey, "api_key_owner": mock.OperatorEmail}},
		{name: "token", settings: map[string]string{"token": readyToken}},
	}
}

func (s signIn) traced(t *testing.T, tenant *acctest.Tenant) *acctest.CLI {
	cli := acctest.NewCLIWithBinary(t)
	cli.Write(rotatingFile, mock.DeviceRefreshToken)
	cli.Env = append(cli.Env, "TF_LOG=TRACE")
	variables, settings := "", []string{"username = null", "password = null"}
	for name, value := range s.settings {
		if value == readyToken {
			value = tenant.Token(mock.OperatorID)
		}
		if !s.inBlock {
			cli.Env = append(cli.Env, "ANAPLAN_"+strings.ToUpper(name)+"="+value)
			continue
		}
		cli.Env = append(cli.Env, "TF_VAR_"+name+"="+value)
		variables += fmt.Sprintf("variable %q {\n  type = string\n  ephemeral = true\n}\n", name)
		settings = append(settings, name+" = var."+name)
	}
	return cli.Config(tenant.Provider(settings...), variables, accounts("svc", 1).hcl())
}

var requestLine = regexp.MustCompile(`\[DEBUG\].*Anaplan request:.*`)

func TestSecrets_NeverShowEvenInATrace(t *testing.T) {
	t.Parallel()
	for _, s := range signIns() {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			sample := mock.Sample()
			sample.User(mock.OperatorID).Password, sample.User(mock.OperatorID).Certificate = password+awkward, fixtureText("leaf.pem")
			sample.OAuthClient(mock.OAuthClientID).Secret = clientSecret + awkward
			tenant := acctest.Serve(t, sample, mock.Options{})
			cli := s.traced(t, tenant)

			shown := map[string]string{"the plan's output": cli.Plan("-out=saved").Changes().Output}
			shown["the saved plan"] = unzipped(filepath.Join(cli.Dir, "saved"))
			applyOutput := cli.ApplySaved("saved").OK().Output
			shown["the apply's output"], shown["the state"] = applyOutput, cli.State()
			wantRequestLogged(t, applyOutput, "method=POST", "path=/scim/1/0/v2/Users", "status=201", "duration_ms=")

			for name, fault := range map[string]mock.Fault{
				"the first request's error": {Effect: echo(http.StatusUnauthorized, credentialsOf)},
				"a write's error":           {When: mock.Request.IsWrite, Effect: echo(http.StatusBadRequest, credentialsOf)},
			} {
				fault.Times = mock.Always
				tenant.Inject(fault)
				shown[name] = cli.Destroy().Fails("echo").Output
				shown["the state after "+name] = cli.State()
				tenant.ClearFaults()
			}

			secrets := append(sentSecrets(tenant.Requests()), password, clientSecret, passphrase,
				strings.TrimSpace(string(must(os.ReadFile(filepath.Join(cli.Dir, rotatingFile))))),
				strings.Fields(fixtureText("pkcs8-aes.pem"))[8], strings.Fields(fixtureText("pkcs8.pem"))[12])
			for place, text := range shown {
				text = strings.Join(strings.Fields(text), " ")
				for _, secret := range secrets {
					for _, spelling := range spellings(secret) {
						if at := strings.Index(text, spelling); at >= 0 {
							t.Errorf("%s shows %q as %q: %s", place, secret, spelling, text[max(0, at-100):min(len(text), at+100)])
							break
						}
					}
				}
			}
		})
	}
}

func wantRequestLogged(t *testing.T, log string, fields ...string) {
	t.Helper()
	lines := requestLine.FindAllString(log, -1)
	if !slices.ContainsFunc(lines, func(line string) bool {
		return !slices.ContainsFunc(fields, func(field string) bool { return !strings.Contains(line, field) })
	}) {
		t.Errorf("none of the %d debug lines for requests has all of %v", len(lines), fields)
	}
}
