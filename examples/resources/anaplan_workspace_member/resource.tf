data "anaplan_workspace" "sales" {
  name = "Sales"
}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

resource "anaplan_workspace_member" "planner" {
  workspace_id = data.anaplan_workspace.sales.id
  user_id      = data.anaplan_user.planner.id
}
