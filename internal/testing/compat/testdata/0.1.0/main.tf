locals {
  finance  = "8a81b09d00000000000000000000f1a1"
  sales    = "8a81b09d0000000000000000000005a2"
  operator = "8a80da8f000000000000000000000c01"
  planner  = "8a80da8f000000000000000000000b03"
}

resource "anaplan_integration_user" "etl" {
  email          = "Svc-ETL@example.com"
  first_name     = "ETL"
  last_name      = "Service"
  workspace_ids  = [local.finance, upper(local.sales)]
  authentication = "basic"
  operations     = ["upload_file", "run_import", "read_audit"]
  sso            = true
}

resource "anaplan_integration_user" "dormant" {
  email         = "svc-dormant@example.com"
  first_name    = "Dormant"
  last_name     = "Service"
  workspace_ids = []
  active        = false
}

resource "anaplan_workspace_member" "planner" {
  workspace_id = local.sales
  user_id      = local.planner
}

resource "anaplan_exception_user" "etl" {
  workspace_id = local.finance
  user_id      = anaplan_integration_user.etl.id
}

resource "anaplan_admin_role_assignment" "auditor" {
  user_id = anaplan_integration_user.etl.id
  role    = "tenant_auditor"
}

resource "anaplan_admin_role_assignment" "finance_admin" {
  user_id      = local.planner
  role         = "workspace_admin"
  workspace_id = local.finance
}

resource "anaplan_model_role_assignment" "etl" {
  workspace_id = local.finance
  model_id     = "B0D6E7000000000000000000000000A1"
  user_id      = anaplan_integration_user.etl.id
  role         = "Loader"
  users_import = "Import Users"
  users_export = "Export Users"
  email_column = "Email Address"
  role_column  = "Model Role"

  timeouts {
    create = "5m"
  }
}

resource "anaplan_exception_users_exclusive" "sales" {
  workspace_id = local.sales
  user_ids     = [local.operator, anaplan_integration_user.etl.id]
}

resource "anaplan_admin_role_assignments_exclusive" "viewers" {
  role     = "view_admin"
  user_ids = [local.planner]
}
