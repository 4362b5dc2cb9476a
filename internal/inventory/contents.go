package inventory

import (
	"context"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// markUsersExport tells the Users export by its name or ID, since no API gives an export's source.
func markUsersExport(actions []anaplan.Action, nameOrID string) []anaplan.Action {
	actions = slices.Clone(actions)
	for i, action := range actions {
		if action.Kind == anaplan.ExportAction && (action.ID == nameOrID || permission.SameName(action.Name, nameOrID)) {
			actions[i].Kind = anaplan.UsersExportAction
		}
	}
	return actions
}

// readActions completes the requests with what the model says of their actions.
func (r *accountReader) readActions(ctx context.Context) {
	named := slices.ContainsFunc(r.requests, func(request permission.Request) bool { return request.Action != "" || len(request.Steps) > 0 })
	if r.options.ModelID == "" || !named && !r.account.ModelRoles.Has(permission.GrantAction) {
		return
	}
	actions, err := r.client.ModelActions(ctx, r.model())
	if err != nil {
		r.warnUnread("the model's actions, with which the operations and grids are compared", err)
		return
	}
	r.account.Actions = markUsersExport(actions, r.options.Actions.UsersExport)
	for i, request := range r.requests {
		r.requests[i] = r.complete(ctx, request)
	}
}

func (r *accountReader) complete(ctx context.Context, request permission.Request) permission.Request {
	request.Steps = mapped(request.Steps, func(step permission.Request) permission.Request { return r.complete(ctx, step) })
	action, found := permission.FindAction(r.account.Actions, request)
	switch {
	case !found:
		r.warn(r.account.UnknownAction(request))
		return request
	case action.Kind != anaplan.ProcessAction:
		return request.As(action)
	}
	steps, err := r.client.ProcessSteps(ctx, r.model(), action.ID)
	if err != nil {
		r.warnUnread(fmt.Sprintf("the steps of the process %q", action.Name), err)
		return request
	}
	request, differences := request.WithSteps(markUsersExport(steps, r.options.Actions.UsersExport))
	r.warn(differences...)
	return request
}

// readSources finds out whether the user can open the models that the imports read.
func (r *accountReader) readSources(ctx context.Context) {
	r.account.Sources = map[anaplan.ModelID]permission.Source{r.options.ModelID: {Open: permission.Yes}}
	for _, request := range r.requests {
		for _, step := range append([]permission.Request{request}, request.Steps...) {
			if _, read := r.account.Sources[step.Source]; step.Source != "" && !read {
				r.account.Sources[step.Source] = r.readSource(ctx, step.Source)
			}
		}
	}
}

func (r *accountReader) readSource(ctx context.Context, id anaplan.ModelID) permission.Source {
	source := permission.Source{Label: "model " + string(id)}
	model, err := r.client.TryModel(ctx, anaplan.ModelRef{ModelID: id})
	if err == nil {
		source.Label = fmt.Sprintf("model %q", model.Name)
	}
	role := r.options.SourceRoles[id]
	if role == "" && r.succeeded("the source "+source.Label, err) {
		role = r.roleInSource(ctx, model.Ref(), source.Label)
	}
	if role != "" {
		source.Open = permission.Known(!permission.SameName(role, anaplan.NoAccess))
	}
	return source
}

// roleInSource is empty if the role is not known.
func (r *accountReader) roleInSource(ctx context.Context, ref anaplan.ModelRef, label string) string {
	if user, err := r.findUser(ctx); err == nil && !user.InWorkspace(ref.WorkspaceID) {
		return anaplan.NoAccess
	}
	users, err := r.client.ModelUsers(ctx, ref, r.options.Actions)
	row := slices.IndexFunc(users, func(user anaplan.ModelUser) bool {
		return user.ID != "" && user.ID == r.userID || r.email != "" && anaplan.SameName(user.Email, r.email)
	})
	if !r.succeeded("the role in the source "+label, err) || row < 0 {
		return ""
	}
	return users[row].Role
}

// compareGrids warns of what the model has and the grids lack.
func (r *accountReader) compareGrids(ctx context.Context) {
	var modules []string
	if r.options.ModelID != "" && r.account.ModelRoles.Has(permission.GrantModule) {
		var err error
		if modules, err = r.client.ModuleNames(ctx, r.model()); err != nil && !r.warnedUnread {
			r.warnUnread("the model's modules, with which the grid is compared", err)
		}
	}
	r.warn(r.account.OutdatedGrids(modules)...)
}

func (r *accountReader) warn(lines ...string) {
	for _, line := range lines {
		if line != "" && !slices.Contains(r.warnings, line) {
			r.warnings = append(r.warnings, line)
		}
	}
}

// warnUnread records a failed read that the check can do without.
func (r *accountReader) warnUnread(what string, err error) {
	r.warnedUnread = true
	r.warn(notRead(what, r.options.Explain(err)))
}
