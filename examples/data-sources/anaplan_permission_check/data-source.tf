data "anaplan_permission_check" "sales_load" {
  email           = "svc-sales-load@example.com"
  workspace_id    = "8a81b09d00000000000000000000f1a1"
  model_id        = "B0D6E7000000000000000000000000A1"
  roles_directory = "${path.module}/budget"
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
    condition     = length(data.anaplan_permission_check.sales_load.excess) == 0
    error_message = join("\n", data.anaplan_permission_check.sales_load.excess[*].reason)
  }

  assert {
    condition     = length(data.anaplan_permission_check.sales_load.warnings) == 0
    error_message = join("\n", data.anaplan_permission_check.sales_load.warnings)
  }
}
