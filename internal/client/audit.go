package client

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// AccessEvents lists the changes of the given kinds in the last days, the newest first.
func (c *Client) AccessEvents(ctx context.Context, days int, actions []anaplan.AccessAction) ([]anaplan.AccessEvent, error) {
	// A fixed end keeps new events from shifting the pages.
	end := time.Now()
	start := end.Add(-time.Duration(days) * 24 * time.Hour)
	var events []anaplan.AccessEvent
	for _, category := range api.AuditCategories(actions) {
		found, err := c.api.AccessEvents(ctx, category, start.UnixMilli(), end.UnixMilli())
		if err != nil {
			return nil, c.explainAudit(err)
		}
		events = append(events, found...)
	}
	slices.SortFunc(events, func(a, b anaplan.AccessEvent) int { return cmp.Or(b.Time.Compare(a.Time), strings.Compare(b.ID, a.ID)) })
	return slices.CompactFunc(events, func(a, b anaplan.AccessEvent) bool { return a.ID == b.ID }), nil
}

// EachActivityEvent calls visit once for each thing that a user did in the period, in no order. It keeps no event and shares no read.
func (c *Client) EachActivityEvent(ctx context.Context, from, to time.Time, visit func(anaplan.ActivityEvent)) error {
	return c.explainAudit(c.api.EachActivityEvent(ctx, from.UnixMilli(), to.UnixMilli(), visit))
}

func (c *Client) explainAudit(err error) error {
	if !anaplan.LacksRole(err) || anaplan.IsRefusal(err) {
		return err
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Summary: "The caller cannot read the audit log", Cause: err,
		Reason: "That needs the Tenant Auditor role, which " + c.CallerLabel() + " does not hold.",
		Remedy: "Ask a Tenant Administrator to assign it.",
	}
}
