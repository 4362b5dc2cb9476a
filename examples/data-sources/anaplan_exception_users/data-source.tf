data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_exception_users" "finance" {
  workspace_id = data.anaplan_workspace.finance.id
}

output "may_bypass_sso" {
  value = data.anaplan_exception_users.finance.users[*].email
}
