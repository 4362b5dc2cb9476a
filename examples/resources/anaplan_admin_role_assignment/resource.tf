data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

resource "anaplan_admin_role_assignment" "auditor" {
  user_id = data.anaplan_user.planner.id
  role    = "tenant_auditor"
}

resource "anaplan_admin_role_assignment" "finance_admin" {
  user_id      = data.anaplan_user.planner.id
  role         = "workspace_admin"
  workspace_id = data.anaplan_workspace.finance.id
}
