package main

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

func tenantFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "tenant.json")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCommand_PrintedVariablesSignInToThePrintedTenant(t *testing.T) {
	var sample bytes.Buffer
	if err := run(t.Context(), []string{"-print-tenant"}, &sample, io.Discard); err != nil {
		t.Fatal(err)
	}
	args := []string{"-tenant", tenantFile(t, sample.String()), "-user", mock.PlainEmail}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, stdout := io.Pipe()
	done := make(chan error, 1)
	go func() {
		done <- run(ctx, args, stdout, io.Discard)
		_ = stdout.Close()
	}()

	variables := map[string]string{}
	for lines := bufio.NewScanner(printed); len(variables) < 3 && lines.Scan(); {
		name, value, _ := strings.Cut(strings.TrimPrefix(lines.Text(), "export "), "=")
		variables[name] = value
	}
	if !strings.HasPrefix(variables["ANAPLAN_ENDPOINT"], "http://127.0.0.1:") || variables["ANAPLAN_USERNAME"] != mock.PlainEmail {
		t.Fatalf("variables = %v", variables)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, variables["ANAPLAN_ENDPOINT"]+"/token/authenticate", nil)
	if err != nil {
		t.Fatal(err)
	}
	request.SetBasicAuth(variables["ANAPLAN_USERNAME"], variables["ANAPLAN_PASSWORD"])
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	if _ = answer.Body.Close(); answer.StatusCode != http.StatusCreated {
		t.Errorf("sign-in: %s", answer.Status)
	}
	stop()
	if err := <-done; err != nil {
		t.Errorf("stopping: %v", err)
	}
}

func TestCommand_OnlyLoopbackAddressesAreAccepted(t *testing.T) {
	for address, want := range map[string]string{
		":8080": "127.0.0.1:8080", "localhost:0": "127.0.0.1:0", "[::1]:0": "[::1]:0",
		"0.0.0.0:0": "", "[::]:0": "", "192.0.2.1:0": "", "localhost.example.com:0": "", "8080": "",
	} {
		if got, err := loopbackAddress(address); got != want || (err == nil) != (want != "") {
			t.Errorf("%s: got %q, %v; want %q", address, got, err, want)
		}
	}
}

func TestCommand_MistakesAreExplained(t *testing.T) {
	for want, args := range map[string][]string{
		"goes after -tenant":        {"tenant.json"},
		"cannot be negative":        {"-rate-limit", "-1"},
		"-roles-api is provisional": {"-roles-api", "off"},
		"-shell is sh":              {"-shell", "fish"},
		"no active user":            {"-user", mock.DeactivatedEmail},
		"nobody could sign in":      {"-tenant", tenantFile(t, "{}")},
		"tenant.json:\n  line 1":    {"-tenant", tenantFile(t, "users:")},
	} {
		if err := run(t.Context(), args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: err = %v, want %q", args, err, want)
		}
	}
}

func TestCommand_PasswordStaysOneWordInEachShell(t *testing.T) {
	for shell, want := range map[string]string{"sh": `export P='it'\''s $HOME'`, "powershell": `$env:P = 'it''s $HOME'`} {
		if got := shells[shell]("P", "it's $HOME"); got != want+"\n" {
			t.Errorf("%s: got %q, want %q", shell, got, want)
		}
	}
}
