locals {
  email = "svc-sales-load@example.com"

  # The module that each import writes, or each export reads. No API gives it.
  modules = { "Load sales" = "Sales" }
}

data "anaplan_model" "budget" {
  name = "Budget"
}

data "anaplan_user_activity" "sales_load" {
  email = local.email
}

data "anaplan_permission_check" "sales_load" {
  user_id         = data.anaplan_user_activity.sales_load.user_id
  workspace_id    = data.anaplan_model.budget.workspace_id
  model_id        = data.anaplan_model.budget.id
  roles_directory = "${path.module}/grids"
  authentication  = "basic"
  sso             = true

  operations = concat(
    # The audit log does not record file transfers, so add them here.
    [{ operation = "upload_file" }],
    [
      for action in data.anaplan_user_activity.sales_load.actions :
      { operation = action.operation, action = action.name, module = try(local.modules[action.name], null) }
      if action.model_id == data.anaplan_model.budget.id
    ],
  )
}

output "evidence" {
  value = {
    models                = data.anaplan_user_activity.sales_load.models[*].name
    operations            = data.anaplan_user_activity.sales_load.operations
    needs_workspace_admin = data.anaplan_user_activity.sales_load.needs_workspace_admin
    smallest_role         = data.anaplan_permission_check.sales_load.smallest_model_role.name
    role_suffices         = data.anaplan_permission_check.sales_load.smallest_model_role.suffices
  }
}
