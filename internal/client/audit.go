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
		if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
			return nil, &anaplan.Refusal{
				Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Summary: "The caller cannot read the audit log", Cause: err,
				Reason: "That needs the Tenant Auditor role, which " + c.CallerLabel() + " does not hold.",
				Remedy: "Ask a Tenant Administrator to assign it.",
			}
		}
		if err != nil {
			return nil, err
		}
		events = append(events, found...)
	}
	slices.SortFunc(events, func(a, b anaplan.AccessEvent) int { return cmp.Or(b.Time.Compare(a.Time), strings.Compare(b.ID, a.ID)) })
	return slices.CompactFunc(events, func(a, b anaplan.AccessEvent) bool { return a.ID == b.ID }), nil
}
