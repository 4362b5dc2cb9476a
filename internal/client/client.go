package client

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"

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
	caller     shared[struct{}, Caller]
	workspaces shared[struct{}, []Workspace]
	accounts   shared[struct{}, []SignInRecord]
	people     shared[peopleList, []Person]
	exceptions shared[string, exceptionList]
	roles      roleCache

	// rereads lets concurrent writers prove their writes with one request.
	exceptionRereads batcher[string, struct{}, exceptionList]
	roleRereads      batcher[permission.Role, struct{}, []RoleAssignment]

	callerFacts shared[permission.Role, permission.Fact]
	emails      sync.Map // user ID to e-mail address, from any answer
	expected    sync.Map // grants that this run's plan will make
	enforced    sync.Map // grants that this run made for an authoritative list
	retired     sync.Map // IDs of the users that this run retired
	locks       keyedLocks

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

var idPattern = regexp.MustCompile(`^[0-9a-fA-F]{32}$`)

// ValidID reports whether id has the form of a user, workspace or model ID.
func ValidID(id string) bool { return idPattern.MatchString(id) }

// canonicalID gives a user or workspace ID in the only case that Anaplan recognises.
func canonicalID(id string) (string, error) {
	if !ValidID(id) {
		return "", fmt.Errorf("%q is not an Anaplan ID, which has 32 hexadecimal digits", id)
	}
	return strings.ToLower(id), nil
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
