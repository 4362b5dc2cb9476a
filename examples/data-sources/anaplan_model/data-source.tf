data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_model" "budget" {
  workspace_id = data.anaplan_workspace.finance.id
  name         = "Budget"
}

output "budget_id" {
  value = data.anaplan_model.budget.id
}
