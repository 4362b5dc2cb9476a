data "anaplan_workspace" "sales" {
  name = "Sales"
}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

# Destroying this deletes the user's selective access in the workspace and their
# data in modules with the Users dimension, and clears cells that select the user.
resource "anaplan_workspace_member" "planner" {
  workspace_id = data.anaplan_workspace.sales.id
  user_id      = data.anaplan_user.planner.id
}
