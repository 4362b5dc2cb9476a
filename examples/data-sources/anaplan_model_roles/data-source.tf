data "anaplan_model_roles" "budget" {
  modules_file  = "${path.module}/budget/Roles Modules.csv"
  actions_file  = "${path.module}/budget/Roles Actions.csv"
  lists_file    = "${path.module}/budget/Roles Lists.csv"
  versions_file = "${path.module}/budget/Roles Versions.csv"
}

output "roles_that_write_sales" {
  value = [for name, role in data.anaplan_model_roles.budget.roles : name if role.modules["Sales"] == "Write"]
}
