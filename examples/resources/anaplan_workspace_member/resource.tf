data "anaplan_workspace" "sales" {
  name = "Sales"
}

# Removing an address deletes the user's selective access in the workspace and their
# data in modules with the Users dimension, and clears cells that select the user.
resource "anaplan_workspace_member" "sales" {
  for_each = toset(["planner@example.com", "admin@example.com"])

  workspace_id = data.anaplan_workspace.sales.id
  user_email   = each.key
}
