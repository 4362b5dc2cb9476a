# Finds the workspaces and the model of anaplan-mock's sample tenant.

data "anaplan_caller" "this" {
  lifecycle {
    postcondition {
      condition     = self.email == "ci@example.com"
      error_message = "These tests grant access, so they run only against anaplan-mock. Export the variables that it prints."
    }
  }
}

data "anaplan_workspace" "this" {
  for_each = toset(["Finance", "Sandbox"])

  name = each.key
}

data "anaplan_model" "budget" {
  workspace_id = data.anaplan_workspace.this["Finance"].id
  name         = "Budget"
}

output "finance" {
  value = data.anaplan_workspace.this["Finance"].id
}

output "sandbox" {
  value = data.anaplan_workspace.this["Sandbox"].id
}

output "budget" {
  value = data.anaplan_model.budget.id
}
