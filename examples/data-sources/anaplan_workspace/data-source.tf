data "anaplan_workspace" "finance" {
  name = "Finance"
}

output "finance_id" {
  value = data.anaplan_workspace.finance.id
}
