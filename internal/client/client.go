// Package client changes access in Anaplan: it checks the permission rules, writes, and verifies the write.
// One Client serves one run, and its reads are shared by all callers.
//
// Each kind of grant has a file: account.go, membership.go, exception.go, admin_role.go and model_role.go.
// grant.go picks among them, rules.go gathers the facts for the permission rules, write.go verifies a
// write, and invalidate.go brings the caches up to date after it.
package client

import (
	"context"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/defaultaccess"
	"terraform-provider-anaplan/internal/client/directory"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/client/userstab"
)

// Client works on one tenant for one run. It is safe for concurrent use.
type Client struct {
	conn  *transport.Client
	api   *api.Client
	tabs  *userstab.Tabs
	locks cache.Locks
	// defaults knows whom this run has added to which workspace.
	defaults *defaultaccess.Checker

	caller     callerCache
	directory  *directory.Directory
	workspaces workspaceCache
	exceptions exceptionCache
	roles      roleCache
	models     modelCache
	contents   contentsCache
	// revoked says of each exception and role that this run wrote whether it is verified to be gone.
	revoked sync.Map
	// newUsers holds, by ID, when this run created each of its accounts.
	newUsers sync.Map
	// failedOptionalReads holds the names of the optional reads that have failed, so that none is repeated.
	failedOptionalReads sync.Map
}

// New checks the configuration. It makes no request: sign-in happens on first use.
func New(config transport.Config) (*Client, error) {
	conn, err := transport.New(config)
	if err != nil {
		return nil, err
	}
	c := &Client{conn: conn}
	c.api = api.New(conn, c.CallerLabel)
	c.directory = directory.New(conn, c.api, c.knownCallerID)
	c.tabs = userstab.New(conn, c.api, tabAccounts{c}, c.explainInModel)
	c.defaults = defaultaccess.New(conn, c.tabs, defaultsTenant{c})
	return c, nil
}

// Layers gives the packages below the client, for the checks of doctor. They go round the permission rules and the caches.
func (c *Client) Layers() (*transport.Client, *api.Client, *userstab.Tabs) {
	return c.conn, c.api, c.tabs
}

// CheckWritable is ErrReadOnly for a read-only client.
func (c *Client) CheckWritable() error { return c.conn.CheckWritable() }

// Token gives the run's token for use elsewhere. The expiry is zero where it is not known.
func (c *Client) Token(ctx context.Context) (value string, expiresAt time.Time, err error) {
	return c.conn.Token(ctx)
}

// ReadOnly reports whether the client refuses every change.
func (c *Client) ReadOnly() bool { return c.conn.Config().ReadOnly }

// Loopback reports whether the endpoint is on this machine, as the mock is.
func (c *Client) Loopback() bool { return c.conn.Loopback() }

// SignInMethod names the authentication method.
func (c *Client) SignInMethod() string {
	if c.conn.Config().Credentials == nil {
		return ""
	}
	return c.conn.Config().Credentials.Method()
}

func errorOf[T any](_ T, err error) error { return err }
