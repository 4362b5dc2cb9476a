data "anaplan_user_activity" "pipeline" {
  email = "ci@example.com"
}

output "activity" {
  value = data.anaplan_user_activity.pipeline.summary
}

output "actions" {
  value = data.anaplan_user_activity.pipeline.actions[*].name
}

output "needs_workspace_admin" {
  value = data.anaplan_user_activity.pipeline.needs_workspace_admin
}
