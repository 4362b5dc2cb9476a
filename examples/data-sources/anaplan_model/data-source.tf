data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_model" "budget" {
  workspace_id = data.anaplan_workspace.finance.id
  name         = "Budget"
}
