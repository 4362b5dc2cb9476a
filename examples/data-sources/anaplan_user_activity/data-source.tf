data "anaplan_model" "budget" {
  name = "Budget"
}

data "anaplan_user_activity" "sales_load" {
  email = "svc-sales-load@example.com"
}

locals {
  # No API gives an import's target or an export's source.
  modules = { "Load sales" = "Sales" }
}

data "anaplan_permission_check" "sales_load" {
  user_id         = data.anaplan_user_activity.sales_load.user_id
  workspace_id    = data.anaplan_model.budget.workspace_id
  model_id        = data.anaplan_model.budget.id
  roles_directory = "${path.module}/budget"
  authentication  = "basic"
  sso             = true

  operations = concat(
    # The log shows no file transfers.
    [{ operation = "upload_file" }],
    [
      for action in data.anaplan_user_activity.sales_load.actions :
      { operation = action.operation, action = action.name, module = try(local.modules[action.name], null) }
      if action.model_id == data.anaplan_model.budget.id
    ],
  )
}

output "activity" {
  value = data.anaplan_user_activity.sales_load.summary
}

output "needs_workspace_admin" {
  value = data.anaplan_user_activity.sales_load.needs_workspace_admin
}

output "smallest_model_role" {
  value = data.anaplan_permission_check.sales_load.smallest_model_role
}
