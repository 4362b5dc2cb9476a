package client

import "time"

// AgeToken makes the run's token due for renewal.
func (c *Client) AgeToken() {
	c.session.mu.Lock()
	defer c.session.mu.Unlock()
	c.session.token.renewAt = time.Time{}
}
