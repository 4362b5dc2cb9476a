resource "anaplan_model_access" "forecast" {
  workspace_id = "8a81b09d00000000000000000000f1a1"
  model_id     = "F04ECA570000000000000000000000A2"
  exclusive    = true
  max_removals = 5
  roles = {
    "Analyst@example.com"    = "Loader"
    "consultant@example.org" = "Viewer"
    "leaver@example.com"     = "No Access"
  }
}

resource "anaplan_revoked_grants" "planner" {
  grants = [
    { kind = "workspace_member", user_email = "planner@example.com", workspace_id = "8a81b09d000000000000000000000b03" },
    { kind = "workspace_visitor", user_email = "consultant@example.org", workspace_id = "8a81b09d00000000000000000000f1a1" },
  ]
}

resource "anaplan_integration_user" "etl" {
  email             = "svc-etl@example.com"
  first_name        = "ETL"
  last_name         = "Service"
  workspace_ids     = ["8a81b09d00000000000000000000f1a1"]
  authentication    = "basic"
  operations        = ["upload_file", "run_import"]
  allowed_model_ids = ["B0D6E7000000000000000000000000A1"]
}

resource "anaplan_model_role_assignment" "etl" {
  workspace_id = "8a81b09d00000000000000000000f1a1"
  model_id     = "B0D6E7000000000000000000000000A1"
  user_email   = anaplan_integration_user.etl.email
  role         = "Loader"
}

resource "anaplan_exception_user" "etl" {
  workspace_id = "8a81b09d00000000000000000000f1a1"
  user_email   = anaplan_integration_user.etl.email
}

resource "anaplan_workspace_member" "analyst" {
  workspace_id = "8a81b09d000000000000000000000b03"
  user_email   = "Analyst@example.com"
}

resource "anaplan_admin_role_assignment" "auditor" {
  user_email = "planner@example.com"
  role       = "tenant_auditor"
}

resource "anaplan_exception_users_exclusive" "sales" {
  workspace_id = "8a81b09d0000000000000000000005a2"
  user_emails  = ["ci@example.com", "analyst@example.com"]
}

resource "anaplan_admin_role_assignments_exclusive" "viewers" {
  role        = "view_admin"
  user_emails = ["planner@example.com"]
}
