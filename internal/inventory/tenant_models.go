package inventory

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/review"
)

var errExportUnchecked = &anaplan.Refusal{
	Kind:   anaplan.ErrNotVisible,
	Reason: "The export's roles are listed, but it may be filtered, and the workspace's members and visitors could not be read to check it.",
	Remedy: "Close those gaps first.",
}

var errModelsUnproven = &anaplan.Refusal{
	Kind:   anaplan.ErrNotWorkspaceAdmin,
	Reason: "The caller is not listed as an administrator of this workspace, so Anaplan may leave models out.",
	Remedy: "Give the caller workspace_admin there.",
}

var errSelectiveNeedsExport = &anaplan.Refusal{
	Kind:   anaplan.ErrNoSavedAction,
	Reason: "Only the saved Users export shows selective access, and the model has none.",
	Remedy: "Save one in the model. " + client.ModelSetUpGuide,
}

// listModels needs the workspace's administrators to be recorded already.
func (c *collector) listModels(ctx context.Context, id anaplan.WorkspaceID) {
	place := review.Place{WorkspaceID: id}
	if c.unlisted(id) {
		c.record(review.SourceModels, place, errWorkspaceHidden)
		return
	}
	models, err := c.client.Models(ctx, id)
	c.mu.Lock()
	for _, model := range models {
		model.WorkspaceID = id
		c.tenant.Listed.Models = append(c.tenant.Listed.Models, model)
	}
	administers := slices.ContainsFunc(c.tenant.Holdings, func(h review.Holding) bool {
		return h.Kind == anaplan.KindAdminRole && h.Role == string(anaplan.WorkspaceAdmin) && h.WorkspaceID == id &&
			(h.UserID != "" && h.UserID == c.tenant.Caller.ID || anaplan.SameName(h.Email, c.tenant.Caller.Email))
	})
	c.mu.Unlock()
	if err == nil && !administers {
		err = errModelsUnproven
	}
	c.record(review.SourceModels, place, err)
}

// modelReads has a read for each model that is named or listed. A named model is read even if it is archived, and so becomes a gap.
func (c *collector) modelReads() []func(context.Context) {
	var reads []func(context.Context)
	named := map[anaplan.ModelID]bool{}
	for _, model := range c.options.Models {
		named[model.ModelID] = true
		reads = append(reads, func(ctx context.Context) {
			found, _ := c.client.TryModel(ctx, model.ModelRef) // It only gives the name.
			c.readModel(ctx, review.Model{ID: model.ModelID, Name: found.Name, WorkspaceID: model.WorkspaceID}, model.UsersExport)
		})
	}
	for _, found := range c.tenant.Listed.Models {
		switch model := (review.Model{ID: found.ID, Name: found.Name, WorkspaceID: found.WorkspaceID}); {
		case named[found.ID]:
		case found.State() == anaplan.StateArchived:
			c.tenant.SkippedModels = append(c.tenant.SkippedModels, review.SkippedModel{Model: model, Reason: string(anaplan.StateArchived)})
		default:
			reads = append(reads, func(ctx context.Context) { c.readModel(ctx, model, "") })
		}
	}
	return reads
}

func (c *collector) readModel(ctx context.Context, model review.Model, export string) {
	ref, place := anaplan.ModelRef{WorkspaceID: model.WorkspaceID, ModelID: model.ID}, review.Place{WorkspaceID: model.WorkspaceID, ModelID: model.ID}
	actions := c.options.Defaults
	actions.UsersExport = cmp.Or(export, actions.UsersExport)
	users, err := c.client.ModelUsers(ctx, ref, actions)
	exported := err == nil && actions.UsersExport != ""
	if errors.Is(err, anaplan.ErrNoSavedAction) && c.options.AllModels && export == "" {
		users, err = c.client.ModelUsers(ctx, ref, anaplan.UsersActions{}) // Without an export, this reads who can open the model.
	}
	if model.RolesUnknown = err == nil && !exported; exported {
		err = c.checkExport(ctx, ref, actions)
	}
	// An import block cannot name an export, so it reads through the provider's default.
	model.Manageable = exported && actions.UsersExport == c.options.Defaults.UsersExport
	c.record(review.SourceModelRoles, place, err, mapped(users, func(user anaplan.ModelUser) review.Holding {
		holding := modelHolding(anaplan.KindModelRole, ref, user)
		if exported {
			holding.Role = user.Role
		}
		holding.Unmanageable = !model.Manageable
		return holding
	})...)

	switch {
	case !c.options.SelectiveAccess:
	case exported:
		access, readErr := c.client.SelectiveAccess(ctx, ref, actions)
		model.SelectiveColumns = access.Columns
		c.record(review.SourceSelectiveAccess, place, cmp.Or(err, readErr), mapped(access.Grants, func(g anaplan.SelectiveGrant) review.Holding {
			holding := modelHolding(anaplan.KindSelectiveAccess, ref, g.User)
			holding.Role, holding.Selection, holding.Unmanageable = g.Column, review.Selection{List: g.List, Level: g.Level, Items: g.Items}, true
			return holding
		})...)
	default:
		c.record(review.SourceSelectiveAccess, place, cmp.Or[error](err, errSelectiveNeedsExport))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tenant.Models = append(c.tenant.Models, model)
}

func modelHolding(kind anaplan.GrantKind, ref anaplan.ModelRef, user anaplan.ModelUser) review.Holding {
	return review.Holding{
		Kind: kind, WorkspaceID: ref.WorkspaceID, ModelID: ref.ModelID,
		UserID: user.ID, Email: user.Email, Name: strings.TrimSpace(user.FirstName + " " + user.LastName),
	}
}

// checkExport fails unless the export lists every member and visitor of the workspace.
func (c *collector) checkExport(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) error {
	visitors, err := c.client.WorkspaceVisitors(ctx, ref.WorkspaceID)
	if err != nil || c.accountsErr != nil {
		return errExportUnchecked
	}
	members := mapped(visitors, func(p anaplan.Person) string { return p.Email })
	for _, account := range c.tenant.Accounts {
		if slices.Contains(account.WorkspaceIDs, ref.WorkspaceID) {
			members = append(members, account.Email)
		}
	}
	slices.Sort(members) // The reason names the first who is missing.
	return c.client.CheckModelUsersComplete(ctx, ref, actions, members)
}
