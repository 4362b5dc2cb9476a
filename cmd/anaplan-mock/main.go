// Command anaplan-mock serves a simulated Anaplan tenant on loopback.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"terraform-provider-anaplan/internal/mock"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	switch {
	case err == nil, errors.Is(err, flag.ErrHelp):
	case errors.Is(err, errUsage):
		os.Exit(2)
	default:
		fmt.Fprintln(os.Stderr, "anaplan-mock:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	set, err := parseFlags(args, stderr)
	if err != nil {
		return err
	}
	tenant, err := loadTenant(set.tenantFile)
	if err != nil {
		return err
	}
	if set.printTenant {
		encoder := json.NewEncoder(stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(tenant)
	}
	user, err := chooseUser(tenant, set.user)
	if err != nil {
		return err
	}
	server, err := mock.New(tenant, set.options)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", set.listen)
	if err != nil {
		return fmt.Errorf("%w; choose another port with -listen, or port 0 for any free one", err)
	}

	endpoint := "http://" + listener.Addr().String()
	if err := printVariables(stdout, set.shell, endpoint, user); err != nil {
		return errors.Join(err, listener.Close())
	}
	_, _ = fmt.Fprintf(stderr, "anaplan-mock: serving at %s; stop it with Ctrl-C\n", endpoint)
	return serve(ctx, listener, server)
}

func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	// The tenant lives in memory, so there is nothing to finish.
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func loadTenant(path string) (*mock.Tenant, error) {
	if path == "" {
		return mock.Sample(), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	tenant, err := mock.ReadTenant(file)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s:\n  %s", path, strings.ReplaceAll(err.Error(), "\n", "\n  "))
	}
	return tenant, nil
}

// chooseUser picks the user whose credentials are printed.
func chooseUser(tenant *mock.Tenant, email string) (*mock.User, error) {
	for _, u := range tenant.Users {
		if (email == "" || strings.EqualFold(u.Email, email)) && u.Password != "" && !u.Deactivated && !u.Locked {
			return u, nil
		}
	}
	if email != "" {
		return nil, fmt.Errorf("-user: the tenant has no active user %s with a password", email)
	}
	return nil, errors.New(`nobody could sign in: give an active user of the tenant a "password"`)
}

// printVariables writes all lines at once, so that a script which sees the first has them all.
func printVariables(w io.Writer, shell, endpoint string, user *mock.User) error {
	assign := shells[shell]
	_, err := io.WriteString(w, assign("ANAPLAN_ENDPOINT", endpoint)+assign("ANAPLAN_USERNAME", user.Email)+assign("ANAPLAN_PASSWORD", user.Password))
	return err
}
