locals {
  grids = "${path.module}/../../quickstart/grids" # The Roles grids of the sample model Budget.
}

data "anaplan_model_roles" "budget" {
  modules_file = "${local.grids}/modules.csv"
  actions_file = "${local.grids}/actions.csv"
  lists_file   = "${local.grids}/lists.csv"
}

output "roles_that_write_sales" {
  value = [for name, role in data.anaplan_model_roles.budget.roles : name if role.modules["Sales"] == "Write"]
}
