package client

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// Client talks to one tenant for one run. It is safe for concurrent use.
type Client struct {
	config    Config
	hosts     hosts
	loopback  bool
	transport *transport
	session   *session

	directory  directory
	caller     shared[struct{}, anaplan.Caller]
	workspaces shared[struct{}, []anaplan.Workspace]
	accounts   shared[struct{}, []anaplan.SignInRecord]
	people     shared[peopleList, []anaplan.Person]
	exceptions shared[anaplan.WorkspaceID, exceptionList]
	roles      roleCache

	// rereads lets concurrent writers prove their writes with one request.
	exceptionRereads batcher[anaplan.WorkspaceID, struct{}, exceptionList]
	roleRereads      batcher[anaplan.Role, struct{}, []anaplan.RoleAssignment]

	callerFacts  shared[anaplan.Role, permission.Fact]
	emails       sync.Map // user ID to e-mail address, from any answer
	failedAdvice sync.Map // names of the failed reads that serve only advice
	locks        keyedLocks

	listsWorkspaces atomic.Bool // a list of users has shown entitlements
	workspaceNames  sync.Map    // workspace ID to name, from users' entitlements

	models modelCache

	newMemberships sync.Map // Grant to *newMembership
	joining        sync.Map // workspace ID to *newMembers
}

// New checks the configuration. It makes no request: sign-in happens on first use.
func New(config Config) (*Client, error) {
	config.Region = cmp.Or(config.Region, DefaultRegion)
	config.RequestTimeout = cmp.Or(config.RequestTimeout, DefaultRequestTimeout)
	config.RetryWait = cmp.Or(config.RetryWait, defaultRetryWait)
	config.RequestsPerMinute = cmp.Or(config.RequestsPerMinute, DefaultRequestsPerMinute)

	regional, err := regionHosts(config.Region)
	if err != nil {
		return nil, err
	}
	c := &Client{config: config, hosts: regional, transport: newTransport(config)}
	if config.Endpoint != "" {
		base, err := ParseEndpoint(config.Endpoint)
		if err != nil {
			return nil, err
		}
		c.hosts = hosts{base.String(), base.String(), base.String(), base.String()}
		c.loopback = isLoopback(base.Hostname())
	}
	c.session = newSession(c)
	return c, nil
}

// ReadOnly reports whether the client refuses every change.
func (c *Client) ReadOnly() bool { return c.config.ReadOnly }

// Loopback reports whether the endpoint is on this machine, as the mock is.
func (c *Client) Loopback() bool { return c.loopback }

// SignInMethod names the way in which the client signs in.
func (c *Client) SignInMethod() string {
	if c.config.Credentials == nil {
		return ""
	}
	return c.config.Credentials.Method()
}

// keyedLocks serialises work on one thing, such as a user, and gives way to Ctrl-C.
type keyedLocks struct{ slots sync.Map }

func (l *keyedLocks) lock(ctx context.Context, key string) (unlock func(), err error) {
	stored, _ := l.slots.LoadOrStore(key, make(chan struct{}, 1))
	slot, _ := stored.(chan struct{})
	select {
	case slot <- struct{}{}:
		return func() { <-slot }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
