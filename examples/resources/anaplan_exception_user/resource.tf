data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

resource "anaplan_exception_user" "planner" {
  workspace_id = data.anaplan_workspace.finance.id
  user_id      = data.anaplan_user.planner.id
}
