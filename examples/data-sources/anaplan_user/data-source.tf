data "anaplan_user" "planner" {
  email = "planner@example.com"
}

output "planner_workspaces" {
  value = data.anaplan_user.planner.workspace_ids
}
