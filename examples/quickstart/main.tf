# A nightly load into the Budget model of `anaplan-mock -tenant tenant.json`. `make demo` runs it.

terraform {
  required_providers {
    anaplan = {
      source = "terraform.local/local/anaplan"
    }
  }
}

# The endpoint and the credentials come from the variables that anaplan-mock prints.
provider "anaplan" {}

data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_model" "budget" {
  workspace_id = data.anaplan_workspace.finance.id
  name         = "Budget"
}

module "nightly_load" {
  source = "../modules/integration"

  email          = "svc-nightly-load@example.com"
  first_name     = "Nightly load"
  authentication = "basic"
  operations     = ["upload_file", "run_process"]

  workspaces = {
    (data.anaplan_workspace.finance.id) = {
      sso         = true
      model_roles = { (data.anaplan_model.budget.id) = "Loader" }
    }
  }
}

# What each model role permits, as exported from the model.
data "anaplan_model_roles" "budget" {
  modules_file = "${path.module}/grids/modules.csv"
  actions_file = "${path.module}/grids/actions.csv"
  lists_file   = "${path.module}/grids/lists.csv"
}

# The first two operations are the integration's work. It should not be able to do the others.
data "anaplan_permission_check" "nightly_load" {
  user_id        = module.nightly_load.user_id
  workspace_id   = data.anaplan_workspace.finance.id
  model_id       = data.anaplan_model.budget.id
  model_roles    = data.anaplan_model_roles.budget.roles
  authentication = "basic"
  sso            = true

  operations = [
    { operation = "upload_file" },
    {
      operation = "run_process"
      action    = "Nightly load"
      steps = [
        { operation = "run_delete", action = "Clear products" },
        { operation = "run_import", action = "Load sales", module = "Sales" },
      ]
    },
    { operation = "read_module", module = "Salaries" },
    { operation = "close_model" },
  ]
}

output "user_id" {
  value = module.nightly_load.user_id
}

output "model_role" {
  value = data.anaplan_permission_check.nightly_load.model_role
}

output "permissions" {
  value = [for result in data.anaplan_permission_check.nightly_load.results : "${result.operation}: ${result.verdict}. ${replace(result.reason, "\"", "'")}"]
}
