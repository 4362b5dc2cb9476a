data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_exception_user" "finance" {
  for_each = toset(["planner@example.com", "analyst@example.com"])

  workspace_id = data.anaplan_workspace.finance.id
  user_email   = each.key
}
