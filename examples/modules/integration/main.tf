locals {
  sso      = anytrue([for workspace in var.workspaces : workspace.sso])
  required = provider::anaplan::required_access(var.operations, var.authentication, local.sso)

  needs_exception       = local.required.sso_exception || (var.authentication == "certificate" && var.certificate_needs_exception)
  needs_workspace_admin = local.required.workspace_admin && var.manage_admin_roles

  model_roles = merge([
    for workspace_id, workspace in var.workspaces : {
      for model_id, role in workspace.model_roles : upper(model_id) => { workspace_id = workspace_id, role = role }
    }
  ]...)
}

resource "anaplan_integration_user" "this" {
  email          = var.email
  first_name     = var.first_name
  last_name      = var.last_name
  active         = var.active
  workspace_ids  = keys(var.workspaces)
  authentication = var.authentication
  operations     = var.operations
  sso            = local.sso

  allowed_model_ids = var.restrict_models ? setunion(keys(local.model_roles), [for id in var.other_allowed_model_ids : upper(id)]) : null

  lifecycle {
    precondition {
      condition     = !local.required.model_role || length(local.model_roles) > 0
      error_message = "The operations happen in a model, so the account needs a model role. Name a role for the model in the workspace's model_roles."
    }

    precondition {
      condition     = local.required.model_role || length(local.model_roles) == 0
      error_message = "None of the operations happens in a model, so a model role would be excess. Remove model_roles, or add the operations that need it. Removing a role that the account holds deletes its selective access and its data in modules with the Users dimension, and clears cells that select it."
    }
  }
}

# Keys have one case, so that respelling an ID replaces no grant.
resource "anaplan_exception_user" "this" {
  for_each = toset([for id, workspace in var.workspaces : lower(id) if workspace.sso && local.needs_exception])

  workspace_id = each.key
  user_email   = anaplan_integration_user.this.email
}

resource "anaplan_admin_role_assignment" "tenant" {
  for_each = toset([for role in local.required.admin_roles : role if var.manage_admin_roles])

  user_email = anaplan_integration_user.this.email
  role       = each.key
}

resource "anaplan_admin_role_assignment" "workspace" {
  for_each = toset([for id, workspace in var.workspaces : lower(id) if local.needs_workspace_admin && length(workspace.model_roles) > 0])

  user_email   = anaplan_integration_user.this.email
  role         = "workspace_admin"
  workspace_id = each.key
}

resource "anaplan_model_role_assignment" "this" {
  for_each = local.model_roles

  workspace_id = each.value.workspace_id
  model_id     = each.key
  user_email   = anaplan_integration_user.this.email
  role         = each.value.role
}
