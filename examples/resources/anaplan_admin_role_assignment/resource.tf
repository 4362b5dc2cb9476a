resource "anaplan_admin_role_assignment" "auditor" {
  user_email = "planner@example.com"
  role       = "tenant_auditor"
}

data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_admin_role_assignment" "finance_admins" {
  for_each = toset(["planner@example.com", "analyst@example.com"])

  user_email   = each.key
  role         = "workspace_admin"
  workspace_id = data.anaplan_workspace.finance.id
}
