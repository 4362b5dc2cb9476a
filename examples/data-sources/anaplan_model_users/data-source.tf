data "anaplan_model" "budget" {
  name = "Budget"
}

data "anaplan_model_users" "budget" {
  workspace_id = data.anaplan_model.budget.workspace_id
  model_id     = data.anaplan_model.budget.id
}

output "full_access" {
  value = [for user in data.anaplan_model_users.budget.users : user.email if user.role == "Full Access"]
}
