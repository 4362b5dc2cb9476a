// Package acctest runs the real Terraform CLI and the provider against a mock tenant, for tests.
package acctest

import (
	"fmt"
	"maps"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/conformance"
)

const unthrottled = 600_000

// Tenant is a mock tenant on loopback.
type Tenant struct {
	*mock.Server
	URL string
}

// NewTenant serves the sample tenant until the test ends.
func NewTenant(tb testing.TB) *Tenant {
	tb.Helper()
	return Serve(tb, mock.Sample(), mock.Options{})
}

// Serve serves a tenant until the test ends, under the OpenAPI check if that is on.
func Serve(tb testing.TB, tenant *mock.Tenant, options mock.Options) *Tenant {
	tb.Helper()
	server, err := mock.New(tenant, options)
	if err != nil {
		tb.Fatal(err)
	}
	listener := httptest.NewServer(conformance.Wrap(tb, server))
	tb.Cleanup(listener.Close)
	tb.Cleanup(server.Close) // Runs first, and releases hung requests.
	return &Tenant{Server: server, URL: listener.URL}
}

// Client is a new run's client that signs in as the operator and hardly waits between tries.
func (t *Tenant) Client(tb testing.TB, adjust ...func(*transport.Config)) *client.Client {
	tb.Helper()
	config := transport.Config{
		Endpoint: t.URL, Credentials: transport.Password{Username: mock.OperatorEmail, Password: mock.OperatorPassword},
		MaxRetries: 3, RetryWait: time.Millisecond, RequestsPerMinute: unthrottled,
	}
	for _, change := range adjust {
		change(&config)
	}
	api, err := client.New(config)
	if err != nil {
		tb.Fatal(err)
	}
	return api
}

// Provider is the HCL that signs in as the operator. Each setting, such as `read_only = true`,
// is added or replaces a default; `password = null` drops one.
func (t *Tenant) Provider(settings ...string) string {
	values := map[string]string{
		"endpoint": fmt.Sprintf("%q", t.URL), "username": fmt.Sprintf("%q", mock.OperatorEmail),
		"password": fmt.Sprintf("%q", mock.OperatorPassword), "max_retries": "1", "requests_per_minute": "600",
	}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		values[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	var block strings.Builder
	for _, name := range slices.Sorted(maps.Keys(values)) {
		fmt.Fprintf(&block, "  %s = %s\n", name, values[name])
	}
	return RequiredProviders + "provider \"anaplan\" {\n" + block.String() + "}\n"
}

// ProviderAs is Provider for another user.
func (t *Tenant) ProviderAs(email, password string, settings ...string) string {
	return t.Provider(append([]string{fmt.Sprintf("username = %q", email), fmt.Sprintf("password = %q", password)}, settings...)...)
}

// RequiredProviders names the provider's source.
const RequiredProviders = `terraform {
  required_providers {
    anaplan = { source = "` + provider.Address + `" }
  }
}
`
