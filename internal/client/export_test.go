package client

import (
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// AgeAccount makes it seem that the run created the account so long ago.
func (c *Client) AgeAccount(id anaplan.UserID, age time.Duration) {
	c.newUsers.Store(id, time.Now().Add(-age))
}
