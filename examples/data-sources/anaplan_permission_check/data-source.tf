data "anaplan_model" "budget" {
  name = "Budget"
}

data "anaplan_permission_check" "sales_export" {
  email           = "analyst@example.com"
  workspace_id    = data.anaplan_model.budget.workspace_id
  model_id        = data.anaplan_model.budget.id
  roles_directory = "${path.module}/../../quickstart/grids" # The model's exported Roles grids.
  authentication  = "oauth"
  sso             = true

  operations = [
    { operation = "run_export", action = "Export sales", module = "Sales" },
  ]
}

check "sales_export" {
  assert {
    condition     = data.anaplan_permission_check.sales_export.all_allowed
    error_message = data.anaplan_permission_check.sales_export.explanation
  }
}

output "excess" {
  value = data.anaplan_permission_check.sales_export.excess[*].reason
}
