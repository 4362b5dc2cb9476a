data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_workspace_admins" "finance" {
  workspace_id = data.anaplan_workspace.finance.id
}

output "finance_admins" {
  value = data.anaplan_workspace_admins.finance.admins[*].email
}
