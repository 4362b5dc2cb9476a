package cli_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"io"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const fixtures = "../credential/testdata/"

func read(t *testing.T, file string) string {
	t.Helper()
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, content string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "credential")
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func rotatingTokenFile(t *testing.T) string {
	t.Helper()
	return write(t, mock.DeviceRefreshToken+"\n")
}

func rotating(file string) environment {
	return environment{"oauth_client_id": mock.DeviceClientID, "oauth_refresh_token_file": file}
}

// issue makes a self-signed certificate for the fixtures' key.
func issue(t *testing.T, until time.Time, hosts ...string) (certificatePEM string, key *rsa.PrivateKey) {
	t.Helper()
	key, err := x509.ParsePKCS1PrivateKey([]byte(read(t, fixtures+"pkcs1.der")))
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: until.AddDate(-1, 0, 0), NotAfter: until, DNSNames: hosts}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), key
}

func register(tenant *acctest.Tenant, certificatePEM string) {
	tenant.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).Certificate = certificatePEM })
}

func TestSignIn_EveryFormOfCredentialSignsIn(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	leaf, ca, key := read(t, fixtures+"leaf.pem"), read(t, fixtures+"ca.pem"), read(t, fixtures+"pkcs8.pem")
	register(tenant, leaf)
	forms := map[string]environment{
		"chain, leaf first":  {"certificate": leaf + ca, "private_key": key, "certificate_message_format": "v1"},
		"chain, leaf last":   {"certificate": ca + leaf, "private_key": key},
		"one file":           {"certificate_file": write(t, key+leaf)},
		"Windows file":       {"certificate_file": write(t, "\ufeff"+strings.ReplaceAll(leaf+key, "\n", "\r\n"))},
		"typed line breaks":  {"certificate": strings.ReplaceAll(leaf, "\n", `\n`), "private_key": strings.ReplaceAll(key, "\n", `\n`)},
		"base64 of PKCS#12":  {"certificate": base64.StdEncoding.EncodeToString([]byte(read(t, fixtures+"legacy.p12")))},
		"password":           {"username": mock.OperatorEmail + "\n", "password": mock.OperatorPassword + "\r\n"},
		"token":              {"token": tenant.Token(mock.OperatorEmail) + "\n"},
		"API key":            {"api_key": mock.OperatorAPIKey + "\n", "api_key_owner": mock.OperatorEmail + "\n"},
		"refresh token":      {"oauth_client_id": mock.OAuthClientID + "\n", "oauth_client_secret": mock.OAuthClientSecret + "\n", "oauth_refresh_token": mock.OAuthRefreshToken + "\n"},
		"refresh token file": rotating(write(t, "\ufeff"+mock.DeviceRefreshToken+"\r\n")),
	}
	for _, file := range []string{"modern.p12", "legacy.p12", "open.p12", "keytool.p12", "bag-attributes.pem"} {
		forms[file] = environment{"certificate_file": fixtures + file}
	}
	for _, file := range []string{"pkcs1.pem", "pkcs1.der", "pkcs1-aes.pem", "pkcs8.pem", "pkcs8.der", "pkcs8-aes.pem", "pkcs8-aes.der", "pkcs8-3des.pem", "pkcs8-des.pem"} {
		forms[file] = environment{"certificate_file": fixtures + "leaf.der", "private_key_file": fixtures + file}
	}
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			run(t, at(tenant).with(form).with(environment{"private_key_password": "open sesame\n"}), "doctor").
				exits(0, "Signed in as "+mock.OperatorEmail).lacks("Warning")
		})
	}
}

func TestSignIn_CertificateWarnsNearItsEndAndIsNotSentAfterIt(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	env := at(tenant).with(environment{"private_key_file": fixtures + "pkcs8.pem"})
	env["certificate"], _ = issue(t, time.Now().Add(-time.Hour))
	run(t, env, "doctor").exits(1, "ANAPLAN_CERTIFICATE cannot be used", "expired on", "have a new one issued")
	if requests := tenant.Requests(); len(requests) > 0 {
		t.Errorf("it sent %s", requests[0].Path)
	}
	env["certificate"], _ = issue(t, time.Now().AddDate(0, 0, 29))
	register(tenant, env["certificate"])
	run(t, env, "doctor").exits(0, "Signed in as", "Warning: The certificate expires within 30 days")
}

// program is the built binary with no environment but the one given.
func program(t *testing.T, env environment, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), acctest.ProviderBinary(t), args...)
	cmd.Env = append(env.variables(), "SYSTEMROOT="+os.Getenv("SYSTEMROOT"))
	return cmd
}

func finish(t *testing.T, cmd *exec.Cmd) outcome {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return outcome{t: t, status: cmd.ProcessState.ExitCode(), stdout: string(output)}
}

func TestBinary_IsAPluginWithoutArguments(t *testing.T) {
	t.Parallel()
	finish(t, program(t, nil)).exits(1, "This binary is a plugin")
}

func TestSignIn_RotatingTokenSurvivesAKill(t *testing.T) {
	t.Parallel()
	for moment, path := range map[string]string{"with the lock held": "/oauth/token", "just after the rotation": "/2/0/users/me"} {
		t.Run(moment, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.NewTenant(t)
			env := at(tenant).with(rotating(rotatingTokenFile(t)))
			reached, killed := make(chan struct{}), make(chan struct{})
			tenant.Inject(mock.Fault{Path: path, Effect: mock.Handle(func(http.ResponseWriter, *http.Request) {
				close(reached)
				<-killed
			})})
			cmd := program(t, env, "doctor")
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			go func() {
				_ = cmd.Wait()
				close(killed)
			}()
			select {
			case <-reached:
				_ = cmd.Process.Kill()
				<-killed
			case <-killed:
				t.Fatal("doctor ended before it reached " + path)
			}
			run(t, env, "doctor").exits(0, "Signed in as "+mock.OperatorEmail)
		})
	}
}

// tunnel is a proxy that connects every CONNECT to target, whatever name it asks for.
func tunnel(t *testing.T, target string) (url string, asked *sync.Map) {
	t.Helper()
	asked = new(sync.Map)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.Method+" "+r.Host, true)
		server, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer server.Close()
		caller, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer caller.Close()
		_, _ = io.WriteString(caller, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(caller, server) }()
		_, _ = io.Copy(server, caller)
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL, asked
}

func TestSignIn_EnvironmentsProxyIsUsedAndCAFileIsTrusted(t *testing.T) {
	t.Parallel()
	// Go sends localhost itself past any proxy, but not the names below it.
	const host = "anaplan.localhost"
	tenant := acctest.NewTenant(t)
	certificatePEM, key := issue(t, time.Now().AddDate(0, 6, 0), host)
	block, _ := pem.Decode([]byte(certificatePEM))
	gateway := httptest.NewUnstartedServer(tenant.Server)
	gateway.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{block.Bytes}, PrivateKey: key}}}
	gateway.StartTLS()
	t.Cleanup(gateway.Close)
	proxy, asked := tunnel(t, gateway.Listener.Addr().String())
	_, port, _ := net.SplitHostPort(gateway.Listener.Addr().String())
	authority := net.JoinHostPort(host, port)

	doctor := func(more environment) outcome {
		cmd := program(t, at(tenant).with(operator).with(environment{"endpoint": "https://" + authority}).with(more), "doctor")
		cmd.Env = append(cmd.Env, "HTTPS_PROXY="+proxy)
		return finish(t, cmd)
	}
	doctor(nil).exits(1, "failed Sign-in", "certificate", "ca_file")
	if len(tenant.Requests()) > 0 {
		t.Error("the password went to a server that was not trusted")
	}
	asked.Clear()
	doctor(environment{"ca_file": write(t, certificatePEM)}).exits(0, "Signed in as "+mock.OperatorEmail)
	if _, used := asked.Load("CONNECT " + authority); !used {
		t.Error("the proxy was not used")
	}
}
