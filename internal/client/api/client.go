// Package api has one file for each of Anaplan's APIs. A method is one request or one paged list. It
// always asks Anaplan, checks the shape of the answer, and words the refusals of its route. It proves
// neither absence nor success: package client does that.
package api

import (
	"context"
	"net/http"

	"terraform-provider-anaplan/internal/client/transport"
)

// Client makes requests as one caller. It is safe for concurrent use.
type Client struct {
	conn        *transport.Client
	callerLabel func() string
}

// New makes a client. callerLabel names the caller in refusals, and must make no request.
func New(conn *transport.Client, callerLabel func() string) *Client {
	return &Client{conn, callerLabel}
}

// callForNoContent takes only a 204 for success: a gateway's page with a 200 proves nothing.
func (c *Client) callForNoContent(ctx context.Context, r transport.Request) error {
	result, err := c.conn.Do(ctx, r)
	if err == nil && result.Status != http.StatusNoContent {
		return r.ShapeError("the status is %d, not 204", result.Status)
	}
	return err
}

func mapped[From, To any](from []From, convert func(From) To) (to []To) {
	for _, value := range from {
		to = append(to, convert(value))
	}
	return to
}
