data "anaplan_permission_check" "sales_load" {
  user_id         = module.sales_load.user_id # This output waits for the grants.
  workspace_id    = data.anaplan_model.budget.workspace_id
  model_id        = data.anaplan_model.budget.id
  roles_directory = "${path.module}/../quickstart/grids"
  authentication  = "basic"
  sso             = true

  operations = [
    { operation = "upload_file" },
    { operation = "run_import", action = "Load sales", module = "Sales" },
  ]
}

check "sales_load" {
  assert {
    condition     = data.anaplan_permission_check.sales_load.all_allowed
    error_message = data.anaplan_permission_check.sales_load.explanation
  }

  assert {
    condition     = length(data.anaplan_permission_check.sales_load.warnings) == 0
    error_message = join("\n", data.anaplan_permission_check.sales_load.warnings)
  }
}

output "excess" {
  value = data.anaplan_permission_check.sales_load.excess[*].reason
}
