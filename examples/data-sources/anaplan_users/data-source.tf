data "anaplan_users" "deactivated" {
  active = false
}

output "deactivated_but_still_members" {
  value = [for user in data.anaplan_users.deactivated.users : user.email if length(user.workspace_ids) > 0]
}
